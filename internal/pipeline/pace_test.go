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
	const year, week = 365 * 24 * time.Hour, 7 * 24 * time.Hour
	began := time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)
	// All times count from the start of the run.
	for name, c := range map[string]struct {
		first, reached, wall time.Duration
		live                 bool
	}{
		"a local tap":                           {0, time.Minute, time.Minute, true},
		"a tap whose clock is wrong":            {-year, -year + time.Minute, time.Minute, true},
		"the same, which gains 5 s a day":       {-year, -year + week + 35*time.Second, week, true},
		"a growing file, once it has caught up": {-time.Hour, time.Minute, time.Minute, true},
		"the same before that":                  {-time.Hour, -time.Minute, time.Second, false},
		"a stored capture":                      {-year, -year + time.Minute, time.Second, false},
		"the same after a long pause":           {-year, -year + time.Hour + time.Minute, time.Hour, false},
	} {
		p := pace{began: began}
		p.pulse(began.Add(c.first))
		p.pulse(began.Add(c.reached))
		if p.tick(began.Add(c.reached), began.Add(c.wall)); p.live != c.live {
			t.Errorf("%s: live is %v", name, p.live)
		}
		p.isInterface = true
		if p.tick(began.Add(c.reached), began.Add(c.wall)); !p.live {
			t.Errorf("%s: an interface is not live", name)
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
