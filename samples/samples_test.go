// Package samples_test checks the sample, and locsniff's reading of it, against the simulator.
package samples_test

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"locsniff/internal/test/testtool"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/field"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/product"
	"locsniff/samples/internal/scenario"
	"locsniff/samples/internal/sim"
	"locsniff/samples/internal/testenv"
)

const sampleCapture, sampleKeys = "drive-test.pcapng", "keys.csv"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func keyStore(t *testing.T, truth sim.Truth) []byte {
	t.Helper()
	var b bytes.Buffer
	must(t, mc.WriteKeys(&b, truth.Keys))
	return b.Bytes()
}

func driveTest(t *testing.T) (sim.Truth, []scenario.Fault) {
	t.Helper()
	truth, faults, err := scenario.DriveTest(io.Discard)
	must(t, err)
	return truth, faults
}

// run returns a program's output, given that it exits as expected.
func run(t *testing.T, exit int, program string, args ...string) *bytes.Buffer {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != exit {
		t.Fatalf("%v: %v, want exit status %d\n%s%s", cmd.Args, err, exit, &stdout, &stderr)
	}
	return &stdout
}

func TestCommittedFilesAreCurrent(t *testing.T) {
	files, err := scenario.Samples()
	must(t, err)
	for name, want := range files {
		if len(want) >= 1_000_000 {
			t.Errorf("%s has %d bytes; keep it under 1 MB", name, len(want))
		}
		got, err := os.ReadFile(name)
		must(t, err)
		if !bytes.Equal(got, want) {
			t.Errorf("%s is not what the simulator makes: run go run ./samples/generate", name)
		}
	}
}

func TestTsharkReadsTheSample(t *testing.T) {
	testtool.Need(t, "tshark")
	truth, _ := driveTest(t)
	count := func(filter string) int {
		out := run(t, 0, "tshark", "-r", sampleCapture, "-Y", filter,
			"-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE")
		return strings.Count(out.String(), "\n")
	}
	if n := count("sip.Method"); n != truth.Requests {
		t.Errorf("tshark finds %d SIP requests, want %d", n, truth.Requests)
	}
	// Releases that know MCData's media types take a protected message for a clear one.
	const unsound = `(_ws.malformed || _ws.expert.severity >= "Warning") && !(sip contains "mcdata-payload")`
	if n := count(unsound); n != 0 {
		t.Errorf("%d frames match %s", n, unsound)
	}
}

// TestTsharkReadsTheMixes holds the trial's traffic against a decoder that isn't locsniff.
func TestTsharkReadsTheMixes(t *testing.T) {
	testtool.Need(t, "tshark")
	m := calm(3)
	m.Middle, m.ThirdParty = network.Proxy, true
	m.Taps = append(m.Taps, network.Tap{Name: "core", Core: true, Runs: m.Taps[0].Runs})
	m.Console = field.Console{Dialect: sim.ByList, Queries: []field.Query{{At: time.Minute, Users: []int{0, 1}}}}
	m.Users[0].Events, m.Users[0].Requests = []field.Event{{Kind: field.Crash, Span: trouble}}, []time.Duration{trouble.From + time.Minute}
	m.Users[1].Events = []field.Event{{Kind: field.HungInCall, Span: trouble}}
	p, err := m.PlayInto(t.TempDir())
	must(t, err)
	var seen string
	for _, capture := range p.Captures {
		seen += run(t, 0, "tshark", "-r", capture, "-T", "fields", "-e", "_ws.col.Info", "-e", "sip.from.addr", "-e", "xml.tag", "-e", "_ws.malformed").String()
	}
	for _, wanted := range []string{"Port unreachable", "Floor Request", string(network.RegistrarURI), "<mcptt-reporting-uri>", `<entry uri="sip:unit01@example.org"/>`} {
		if !strings.Contains(seen, wanted) {
			t.Errorf("tshark shows no %s", wanted)
		}
	}
	if strings.Contains(seen, "Malformed") {
		t.Error("tshark finds a malformed packet")
	}
}

func TestLocsniffFindsTheTruth(t *testing.T) {
	binary := testenv.Locsniff(t, "..")
	check := func(t *testing.T, capture, keys string, truth sim.Truth, faults []scenario.Fault) {
		checkTimeline(t, run(t, 0, binary, "timeline", "-f", "csv", "--keys", keys, capture), truth.Fixes)
		checkAudit(t, run(t, min(len(faults), 1), binary, "audit", "-f", "csv", "--keys", keys, capture), faults)
	}
	t.Run("sample", func(t *testing.T) {
		truth, faults := driveTest(t)
		check(t, sampleCapture, sampleKeys, truth, faults)
	})
	t.Run("outage sample", func(t *testing.T) { testOutageSample(t, binary) })
	t.Run("causes", func(t *testing.T) { testCauses(t, binary) })
	t.Run("tap down", func(t *testing.T) { testTapDown(t, binary) })
	t.Run("fleet", func(t *testing.T) {
		var pcap bytes.Buffer
		truth, err := scenario.Fleet{Users: 40, Reports: 3000, VoicePackets: 2000}.WritePcap(&pcap)
		must(t, err)
		capture, keys := filepath.Join(t.TempDir(), "fleet.pcap"), filepath.Join(t.TempDir(), "keys.csv")
		must(t, os.WriteFile(capture, pcap.Bytes(), 0o600))
		must(t, os.WriteFile(keys, keyStore(t, truth), 0o600))
		check(t, capture, keys, truth, nil)
	})
}

func checkTimeline(t *testing.T, output *bytes.Buffer, fixes []sim.Fix) {
	t.Helper()
	slices.SortStableFunc(fixes, func(a, b sim.Fix) int { return cmp.Compare(a.User, b.User) })
	n := 0
	must(t, product.EachRow(output, func(row product.Row) {
		if n++; n > len(fixes) {
			return
		}
		fix := fixes[n-1]
		for column, want := range expectedRow(fix) {
			if row[column] != want {
				t.Fatalf("row %d: %s is %q, want %q\n%v", n, column, row[column], want, row)
			}
		}
		if !withinStep(row["latitude"], fix.Position.Latitude, 90.0/(1<<23)) ||
			!withinStep(row["longitude"], fix.Position.Longitude, 360.0/(1<<24)) {
			t.Fatalf("row %d is not at %v\n%v", n, fix.Position, row)
		}
	}))
	if n != len(fixes) {
		t.Errorf("got %d rows, want %d", n, len(fixes))
	}
}

// withinStep allows for a code that was rounded down, then printed to six decimals.
func withinStep(printed string, truth city.Angle, step float64) bool {
	const rounding = 0.51e-6
	got, err := strconv.ParseFloat(printed, 64)
	short := truth.Degrees() - got
	return err == nil && short > -rounding && short < step+rounding
}

func expectedRow(f sim.Fix) product.Row {
	stamp := func(t time.Time) string { return t.Format("2006-01-02T15:04:05.000000Z") }
	cells := func(list ...city.Cell) string {
		var names []string
		for _, c := range list {
			names = append(names, fmt.Sprint(mc.PLMN, "-", c))
		}
		return strings.Join(names, "|")
	}
	row := product.Row{
		"time": stamp(f.Time), "user": string(f.User), "service": string(f.Service), "source": string(f.Source),
		"emergency": strconv.FormatBool(f.Emergency), "triggers": strings.Join(f.Triggers, "|"), "report_id": f.ID,
		"neighbour_cells": cells(f.Neighbours...), "protection": "clear",
		"serving_cell": "", "horizontal_accuracy_m": "", "altitude_m": "", "measured_at": "",
	}
	if f.Encrypted {
		row["protection"] = "decrypted"
	}
	if f.Source == sim.FromReport {
		row["serving_cell"] = cells(f.Serving)
		row["horizontal_accuracy_m"] = fmt.Sprintf("%.1f", 10*(math.Pow(1.1, float64(f.Accuracy))-1))
	}
	if f.Altitude != 0 {
		row["altitude_m"] = fmt.Sprint(f.Altitude / city.Metre)
	}
	if !f.Measured.IsZero() {
		row["measured_at"] = stamp(f.Measured)
	}
	return row
}

// checkAudit wants each planted fault once, and no other error or warning.
func checkAudit(t *testing.T, output *bytes.Buffer, planted []scenario.Fault) {
	t.Helper()
	must(t, product.EachRow(output, func(row product.Row) {
		i := slices.Index(planted, scenario.Fault{User: mc.URI(row["user"]), Finding: row["finding"], Trigger: row["trigger"]})
		if i >= 0 && row["severity"] == "error" {
			planted = slices.Delete(planted, i, i+1)
		} else if row["severity"] != "info" {
			t.Errorf("not planted: %v", row)
		}
	}))
	for _, f := range planted {
		t.Errorf("not found: %v", f)
	}
}
