package locsniff_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"locsniff"
	"locsniff/audit"
	"locsniff/capture"
	"locsniff/drive"
	"locsniff/keys"
)

const (
	samplePath = "samples/drive-test.pcapng"
	keysPath   = "samples/keys.csv"
)

func sample() locsniff.Options {
	return locsniff.Options{Captures: []string{samplePath}, Keys: []string{keysPath}}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func analyze(t *testing.T, options locsniff.Options) *locsniff.Result {
	t.Helper()
	result, err := locsniff.Analyze(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// rows writes a result as sorted lines, so that two can be compared.
func rows(r *locsniff.Result) []string {
	var all []string
	for _, f := range r.Fixes {
		all = append(all, fmt.Sprint("fix ", f.Frame.Number, f.Point, f.Protection))
	}
	for _, f := range r.Findings {
		all = append(all, fmt.Sprint("finding ", f.User(), f.Name, f.Cause, f.Detail))
	}
	for _, f := range r.Firings {
		all = append(all, fmt.Sprint("firing ", f.User(), f.Time, f.Trigger, f.Verdict))
	}
	for _, i := range r.Incidents {
		all = append(all, fmt.Sprint("incident ", i.Start, i.Cause, i.Users()))
	}
	for _, s := range r.Spans {
		all = append(all, fmt.Sprint("span ", s.User(), s.Start, s.End, s.State))
	}
	for _, d := range r.Deliveries {
		all = append(all, fmt.Sprint("delivery ", d.Frame.Number, d.Kind, d.Status))
	}
	for _, s := range r.Summaries {
		all = append(all, fmt.Sprint("summary ", s.User(), s.Reports, s.Limits, s.Located, s.Lost, s.Unobserved))
		for _, t := range s.Triggers {
			all = append(all, fmt.Sprint("trigger ", s.User(), t.Trigger, t.Criterion, t.Confirmed, t.Contradicted, t.Unverifiable, t.Missed))
		}
	}
	slices.Sort(all)
	return all
}

// pipeLike hides every method but Read.
func pipeLike(content []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(content)} }

func TestReadersGiveWhatFilesDo(t *testing.T) {
	want := rows(analyze(t, sample()))
	packets, store := read(t, samplePath), read(t, keysPath)
	for name, in := range map[string]locsniff.Input{
		"a path": {Name: samplePath}, "read by offset": {Reader: bytes.NewReader(packets)}, "read once": {Reader: pipeLike(packets)},
	} {
		got := rows(analyze(t, locsniff.Options{CaptureInputs: []locsniff.Input{in}, KeyInputs: []locsniff.Input{{Reader: pipeLike(store)}}}))
		if !slices.Equal(got, want) {
			t.Errorf("%s: %d rows differ from the file's %d", name, len(got), len(want))
		}
	}
}

func TestTolerances(t *testing.T) {
	found := func(tolerance *time.Duration, timeout time.Duration, name audit.Name) (n int) {
		options := sample()
		options.Tolerance, options.RequestTimeout = tolerance, timeout
		for _, f := range analyze(t, options).Findings {
			if f.Name == name {
				n++
			}
		}
		return n
	}
	if n := found(nil, 0, audit.PeriodicMissed); n != 1 {
		t.Errorf("by default, %d periodic reports are missed, and the sample has 1", n)
	}
	if n := found(new(time.Duration(0)), 0, audit.PeriodicMissed); n <= 1 {
		t.Errorf("with no tolerance, the sample's jitter gives only %d missed reports", n)
	}
	if n := found(nil, time.Hour, audit.RequestUnanswered); n != 0 {
		t.Errorf("%d requests are unanswered after an hour, in a capture of 16 minutes", n)
	}
}

func TestErrorsHaveAKindACauseAndAHint(t *testing.T) {
	text := func(content string) []locsniff.Input {
		return []locsniff.Input{{Name: "x", Reader: strings.NewReader(content)}}
	}
	log, err := drive.Read(strings.NewReader("time,lat,lon\n2001-01-01 10:00:00,41.4,2.1\n2001-01-01 10:00:01,41.4,2.1\n"), "old.csv", drive.Options{})
	if err != nil {
		t.Fatal(err)
	}
	gps := []drive.UserLog{{User: "medic12", Log: log}}
	for name, test := range map[string]struct {
		options     locsniff.Options
		kind, cause error
		hinted      bool
	}{
		"no such capture":  {locsniff.Options{Captures: []string{"nowhere.pcap"}}, locsniff.ErrCapture, fs.ErrNotExist, false},
		"not a capture":    {locsniff.Options{Captures: []string{keysPath}}, locsniff.ErrCapture, capture.ErrNotCapture, true},
		"not a key file":   {locsniff.Options{KeyInputs: text("Dear Sir or Madam")}, locsniff.ErrKeys, keys.ErrNotKeyFile, true},
		"no configuration": {locsniff.Options{Configuration: text("<location-info/>")[0]}, locsniff.ErrConfiguration, nil, true},
		"empty input":      {locsniff.Options{CaptureInputs: []locsniff.Input{{}}}, locsniff.ErrOptions, nil, false},
		"negative":         {locsniff.Options{Tolerance: new(-time.Second)}, locsniff.ErrOptions, nil, false},
		"GPS and a pipe":   {locsniff.Options{CaptureInputs: []locsniff.Input{{Reader: pipeLike(nil)}}, GPS: gps}, locsniff.ErrOptions, nil, true},
		"GPS of other day": {locsniff.Options{Captures: []string{samplePath}, Keys: []string{keysPath}, GPS: gps}, locsniff.ErrGPS, nil, false},
		"GPS with no log":  {locsniff.Options{Captures: []string{samplePath}, GPS: []drive.UserLog{{User: "medic12"}}}, locsniff.ErrOptions, nil, false},
	} {
		result, err := locsniff.Analyze(t.Context(), test.options)
		if result != nil || !errors.Is(err, test.kind) || test.cause != nil && !errors.Is(err, test.cause) {
			t.Errorf("%s: got %v, want %v caused by %v", name, err, test.kind, test.cause)
		}
		if test.hinted && locsniff.Hint(err) == "" {
			t.Errorf("%s: %v has no hint", name, err)
		}
	}
}

func TestACancelledAnalysisGivesNoPartialResult(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := locsniff.Analyze(ctx, sample()); result != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", result, err)
	}
}

func TestAConfigurationMayComeFromAWindowsEditor(t *testing.T) {
	const body = `<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Configuration ConfigScope="Full">
		<TriggeringCriteria><PeriodicReport TriggerId="periodic">20</PeriodicReport></TriggeringCriteria>
	</Configuration></location-info>`
	result, err := locsniff.Analyze(t.Context(), locsniff.Options{
		CaptureInputs: []locsniff.Input{{Reader: fromMidShift("samples/outages.pcap")}},
		Configuration: locsniff.Input{Reader: transform.NewReader(strings.NewReader(body), unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder())},
	})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(result.Findings, func(f audit.Finding) bool { return f.Name == audit.PeriodicMissed }) {
		t.Error("no finding rests on the configuration")
	}
}
