package pipeline

import (
	"bytes"
	"io"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/keys"
)

func TestPace(t *testing.T) {
	const wrong = -1e7 // a clock that is months behind
	began := time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)
	at := func(seconds float64) time.Time { return began.Add(time.Duration(seconds * float64(time.Second))) }
	// Each packet has its own time, and that of the wall clock when it comes. A minute after the last, there is a tick.
	for name, c := range map[string]struct {
		packets [][2]float64
		live    bool
	}{
		"a local tap":                    {[][2]float64{{0, 0.2}}, true},
		"a growing file, once caught up": {[][2]float64{{-3600, 0}, {-1, 0.1}}, true},
		"a tap whose clock is wrong":     {[][2]float64{{wrong, 0}, {wrong + 3, 3.4}, {wrong + 6, 6}}, true},
		"the same after a backlog":       {[][2]float64{{wrong - 60, 0}, {wrong, 0}, {wrong + 30, 30}, {wrong + 60, 60}}, true},
		"the same, which then stalls":    {[][2]float64{{wrong, 0}, {wrong + 3, 3}, {wrong + 6, 6}, {wrong + 9, 30}}, true},
		"a stored capture":               {[][2]float64{{wrong, 0}, {wrong + 3, 0}, {wrong + 6, 0}, {wrong + 9, 0}}, false},
		"its first moments":              {[][2]float64{{wrong, 0}, {wrong + 0.3, 0}, {wrong + 0.6, 0}}, false},
		"a pause as long as its own gap": {[][2]float64{{wrong, 0}, {wrong + 30, 30}, {wrong + 60, 30}}, false},
	} {
		var p pace
		for _, times := range c.packets {
			p.pulse(at(times[0]), at(times[1]))
		}
		last := c.packets[len(c.packets)-1]
		if p.tick(at(last[0]+60), at(last[1]+60)); p.live != c.live {
			t.Errorf("%s: live is %v", name, p.live)
		}
	}
}

// pause is a reader that has nothing to give, and says so only when its channel is closed.
type pause chan struct{}

func (p pause) Read([]byte) (int, error) {
	<-p
	return 0, io.EOF
}

func TestAPauseInAStoredCaptureChangesNoFinding(t *testing.T) {
	sample, err := os.ReadFile("../../samples/outages.pcap")
	if err != nil {
		t.Fatal(err)
	}
	findings := func(pipe io.Reader, onTick func(time.Time)) (details []string) {
		store, err := keys.Load()
		if err != nil {
			t.Fatal(err)
		}
		judging := audit.Options{Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout}
		judging.OnFinding = func(f audit.Finding) { details = append(details, string(f.User())+": "+f.Detail) }
		source := capture.Options{Paths: []string{"-"}, Stdin: pipe, Follow: onTick != nil}
		if _, err := Run(t.Context(), Options{Capture: source, Keys: store, Audit: &judging, OnIdle: func() {}, OnTick: onTick}); err != nil {
			t.Fatal(err)
		}
		return details
	}
	sample = sample[:len(sample)*3/4] // so that it ends in an outage, which the pause would lengthen
	want := findings(bytes.NewReader(sample), nil)

	ticked := make(pause)
	resume := sync.OnceFunc(func() { close(ticked) })
	got := findings(io.MultiReader(bytes.NewReader(sample), ticked), func(time.Time) { resume() })
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}
