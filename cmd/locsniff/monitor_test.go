package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/internal/evidence"
	"locsniff/internal/test/rig"
	"locsniff/internal/test/testtool"
)

// csvRows returns these columns of each row, or all of them, in sorted order.
func csvRows(t *testing.T, text string, columns ...string) (rows []string) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	rig.Must(t, err)
	for _, record := range records[1:] {
		var fields []string
		for i, field := range record {
			if columns == nil || slices.Contains(columns, records[0][i]) {
				fields = append(fields, field)
			}
		}
		rows = append(rows, strings.Join(fields, ","))
	}
	slices.Sort(rows)
	return rows
}

func monitorRows(t *testing.T, dir, kind string, columns ...string) (rows []string) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(dir, kind, "*.csv"))
	for _, path := range paths {
		text, err := os.ReadFile(path)
		rig.Must(t, err)
		rows = append(rows, csvRows(t, string(text), columns...)...)
	}
	slices.Sort(rows)
	return rows
}

const sampleKeys = "--keys=../../samples/keys.csv"

func runMonitor(t *testing.T, dir, capture string, flags ...string) {
	t.Helper()
	args := append([]string{"monitor", sampleKeys, "--dir", dir, "--packets", "1G", "--rotate", "1m", capture}, flags...)
	if out, err := exec.Command("locsniff", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

// rowsOf runs a command with the sample's keys.
func rowsOf(t *testing.T, columns []string, args ...string) []string {
	t.Helper()
	return csvRows(t, stdoutOf(t, append(args, "--keys=samples/keys.csv", "--stream", "-f", "csv")...), columns...)
}

// cutSample writes the packets of the drive test that are in a span after its start, that much later.
func cutSample(t *testing.T, from, until, later time.Duration) []byte {
	t.Helper()
	sample, err := os.ReadFile("../../samples/drive-test.pcapng")
	rig.Must(t, err)
	in, err := pcapgo.NewNgReader(bytes.NewReader(sample), pcapgo.DefaultNgReaderOptions)
	rig.Must(t, err)
	var cut bytes.Buffer
	out := pcapgo.NewWriter(&cut)
	rig.Must(t, out.WriteFileHeader(1<<18, in.LinkType()))
	data, info, err := in.ReadPacketData()
	for start := info.Timestamp; err == nil; data, info, err = in.ReadPacketData() {
		if age := info.Timestamp.Sub(start); age >= from && age < until {
			info.Timestamp = info.Timestamp.Add(later)
			rig.Must(t, out.WritePacket(info, data))
		}
	}
	return cut.Bytes()
}

func TestTheFolderGivesTheRowsThatTheMonitorWrote(t *testing.T) {
	for _, sample := range []string{"drive-test.pcapng", "outages.pcap", "dispatch.pcap"} {
		dir := t.TempDir()
		runMonitor(t, dir, "../../samples/"+sample)
		rig.Same(t, sample, rowsOf(t, nil, "audit", dir), monitorRows(t, dir, "audit"))
		rig.Same(t, sample, rowsOf(t, nil, "timeline", dir), monitorRows(t, dir, "timeline"))
		verdicts := []string{"time", "user", "severity", "finding", "cause"}
		rig.Same(t, sample, monitorRows(t, dir, "audit", verdicts...), rowsOf(t, verdicts, "audit", "samples/"+sample))
		if sample == "dispatch.pcap" && len(monitorRows(t, dir, "deliveries")) == 0 {
			t.Error("no delivery was written")
		}
	}
}

func TestASpanNeedsNoFileFromLongBefore(t *testing.T) {
	dir := t.TempDir()
	runMonitor(t, dir, "../../samples/drive-test.pcapng")
	files := evidence.Folder(dir).Files()
	rig.Must(t, os.WriteFile(files[1].Packets(), []byte("spoiled"), 0o600))
	out, err := exec.Command("locsniff", "audit", sampleKeys, dir, "--since", "14:15").CombinedOutput()
	if err != nil || bytes.Contains(out, []byte("corrupt")) || !bytes.Contains(out, []byte("6 of 6 users fully audited")) {
		t.Errorf("%v: %s", err, out)
	}

	// These had the log-ons, the key uploads and the configurations.
	for _, f := range files[:9] {
		rig.Must(t, os.Remove(f.Packets()))
	}
	fixes := []string{"time", "user", "latitude", "protection"}
	rig.Same(t, "fixes", rowsOf(t, fixes, "timeline", dir), rowsOf(t, fixes, "timeline", "samples/drive-test.pcapng", "--since", "14:09"))
	written := slices.DeleteFunc(monitorRows(t, dir, "audit"), func(row string) bool { return row < "2026-03-17T14:09" })
	rig.Same(t, "findings", rowsOf(t, nil, "audit", dir), written)
}

func TestARestartKnowsWhatTheLastRunKnew(t *testing.T) {
	const stop, downtime = 5 * time.Minute, 40 * 24 * time.Hour
	dir, inputs := t.TempDir(), t.TempDir()
	runMonitor(t, dir, rig.WriteFile(t, inputs, "1.pcap", cutSample(t, 0, stop, 0)))
	runMonitor(t, dir, rig.WriteFile(t, inputs, "2.pcap", cutSample(t, stop, 2*stop, downtime)))
	runMonitor(t, dir, rig.WriteFile(t, inputs, "3.pcap", cutSample(t, 2*stop, time.Hour, downtime)))

	fixes := []string{"user", "latitude", "protection"}
	rig.Same(t, "fixes", monitorRows(t, dir, "timeline", fixes...), rowsOf(t, fixes, "timeline", "samples/drive-test.pcapng"))
	findings := strings.Join(monitorRows(t, dir, "audit", "user", "finding"), "\n")
	if !strings.Contains(findings, "medic12@example.org,request-unanswered") || strings.Contains(findings, "no-configuration") {
		t.Errorf("the findings are\n%s", findings)
	}
	seconds := map[string]time.Duration{}
	for _, row := range monitorRows(t, dir, "spans", "user", "state", "duration_s") {
		if fields := strings.Split(row, ","); strings.Contains(fields[0], "medic12") {
			length, _ := time.ParseDuration(fields[2] + "s")
			seconds[fields[1]] += length
		}
	}
	if (seconds["unobserved"]-downtime).Abs() > 2*time.Minute || seconds["located"]+seconds["lost"] > time.Hour {
		t.Errorf("medic12's time is %v", seconds)
	}
}

// Two of the first run's users are gone in the second. Nobody saw the others fall silent with them.
func TestARestartIsNoOutage(t *testing.T) {
	dir := t.TempDir()
	runMonitor(t, dir, "../../samples/drive-test.pcapng")
	runMonitor(t, dir, "../../samples/dispatch.pcap")
	rig.Same(t, "written", monitorRows(t, dir, "incidents", "cause"), []string{"server"})
	rig.Same(t, "read", rowsOf(t, []string{"cause"}, "audit", "--incidents", dir), []string{"server"})
}

func TestRowsLeadToThePacketsInWireshark(t *testing.T) {
	tshark := testtool.Need(t, "tshark")
	dir := t.TempDir()
	runMonitor(t, dir, "../../samples/outages.pcap", "--rotate", "1h")
	file := evidence.Folder(dir).Files()[0].Packets()
	out, err := exec.Command(tshark, "-r", file, "-Y", `sip.Method == "MESSAGE"`, "-T", "fields", "-e", "frame.number").Output()
	rig.Must(t, err)
	for _, row := range monitorRows(t, dir, "timeline", "frame", "file") {
		if frame, name, _ := strings.Cut(row, ","); name != file || !slices.Contains(strings.Fields(string(out)), frame) {
			t.Fatalf("%s is no MESSAGE", row)
		}
	}
}
