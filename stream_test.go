package locsniff_test

import (
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"locsniff"
)

func gather(t *testing.T, options locsniff.Options) *locsniff.Result {
	t.Helper()
	all, ended := &locsniff.Result{}, false
	for item, err := range locsniff.Stream(t.Context(), options) {
		switch {
		case err != nil || ended:
			t.Fatalf("got %v, after the end: %v", err, ended)
		case item.Fix != nil:
			all.Fixes = append(all.Fixes, item.Fix)
		case item.Finding != nil:
			all.Findings = append(all.Findings, *item.Finding)
		case item.Firing != nil:
			all.Firings = append(all.Firings, *item.Firing)
		case item.Incident != nil:
			all.Incidents = append(all.Incidents, *item.Incident)
		case item.Span != nil:
			all.Spans = append(all.Spans, *item.Span)
		case item.Delivery != nil:
			all.Deliveries = append(all.Deliveries, item.Delivery)
		default:
			all.Summaries, ended = item.End.Summaries, true
		}
	}
	return all
}

func TestAStreamGivesWhatAnalyzeDoes(t *testing.T) {
	for _, options := range []locsniff.Options{sample(), {Captures: []string{"samples/outages.pcap"}}, {Captures: []string{"samples/dispatch.pcap"}}} {
		if got, want := rows(gather(t, options)), rows(analyze(t, options)); !slices.Equal(got, want) {
			t.Errorf("%s: the stream's %d rows differ from Analyze's %d", options.Captures, len(got), len(want))
		}
	}
}

// wantNoPipeline fails if any goroutine is still dissecting or auditing.
func wantNoPipeline(t *testing.T) {
	t.Helper()
	stacks := make([]byte, 1<<20)
	stacks = stacks[:runtime.Stack(stacks, true)]
	for _, function := range []string{"pipeline.Run(", "pipeline.(*queue)"} {
		if strings.Contains(string(stacks), function) {
			t.Errorf("%s is still running:\n%s", function, stacks)
		}
	}
}

// stalled returns options whose capture brings the sample's first half, and then neither ends nor goes on.
func stalled(t *testing.T) locsniff.Options {
	capture := read(t, samplePath)
	r, w := io.Pipe()
	t.Cleanup(func() { r.Close() })
	go w.Write(capture[:len(capture)/2]) //nolint:errcheck // it fails when the test closes the pipe
	return locsniff.Options{CaptureInputs: []locsniff.Input{{Reader: r}}}
}

func TestABreakStopsAStreamThatWaitsForItsReader(t *testing.T) {
	for _, live := range []bool{false, true} {
		options, fixes := stalled(t), 0
		options.Live = live
		for item, err := range locsniff.Stream(t.Context(), options) {
			if err != nil {
				t.Fatal(err)
			}
			if item.Fix != nil {
				fixes++
			}
			if fixes == 20 {
				break
			}
		}
		wantNoPipeline(t)
	}
}

func TestAPanicInTheLoopStopsTheStream(t *testing.T) {
	defer func() {
		if recover() != "mine" {
			t.Error("the panic was lost")
		}
		wantNoPipeline(t)
	}()
	for _, err := range locsniff.Stream(t.Context(), sample()) {
		if err != nil {
			t.Error(err)
		}
		panic("mine")
	}
}

// The audit would take the cancelling for the end of the capture, and must not be heard on that.
func TestACancelledStreamEndsWithOnlyItsError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var after []error
	for _, err := range locsniff.Stream(ctx, stalled(t)) {
		if ctx.Err() != nil {
			after = append(after, err)
		}
		cancel()
	}
	if len(after) != 1 || !errors.Is(after[0], context.Canceled) {
		t.Errorf("after the cancelling came %v", after)
	}
}

func TestAStreamYieldsItsErrorOnce(t *testing.T) {
	for kind, options := range map[error]locsniff.Options{
		locsniff.ErrCapture: {Captures: []string{"nowhere.pcap"}},
		locsniff.ErrKeys:    {Keys: []string{"nowhere.csv"}},
	} {
		var got []error
		for _, err := range locsniff.Stream(t.Context(), options) {
			got = append(got, err)
		}
		if len(got) != 1 || !errors.Is(got[0], kind) {
			t.Errorf("got %v, want %v", got, kind)
		}
	}
}
