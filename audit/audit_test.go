package audit_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestTickRaisesEachSilenceOnTime(t *testing.T) {
	var now time.Time
	raised := map[dissect.Identity][]time.Duration{}
	a := audit.New(audit.Options{Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout, OnFinding: func(f audit.Finding) {
		raised[f.User()] = append(raised[f.User()], now.Sub(Epoch))
	}})
	for name, steps := range map[dissect.Identity]Step{"slow": Full(0, Per), "fast": Full(0, SOS), "asked": Ask(0, "r"), "idle": Full(0, Other)} {
		h := &timeline.Handset{Identity: name}
		for _, e := range steps {
			e.Handset = h
			a.Add(&e)
		}
	}
	for now = Epoch; now.Before(Clock(100)); now = now.Add(250 * time.Millisecond) {
		a.Add(&timeline.Event{Kind: timeline.Running, Time: now})
		a.Tick(now)
	}
	a.Finish(now)
	// A silence is given a minute, and a Request the time in which SIP may yet answer.
	want := map[dissect.Identity][]time.Duration{"slow": {Seconds(92.5)}, "fast": {Seconds(70.25)}, "asked": {Seconds(45.25)}}
	if !reflect.DeepEqual(raised, want) {
		t.Errorf("got %v, want %v", raised, want)
	}
}

func TestCensusCountsTheSilent(t *testing.T) {
	a := audit.New(audit.Options{Tolerance: audit.DefaultTolerance})
	quiet, busy := &timeline.Handset{Identity: "sip:quiet"}, &timeline.Handset{Identity: "sip:busy"}
	add := func(h *timeline.Handset, steps ...Step) {
		for _, e := range slices.Concat(steps...) {
			e.Handset = h
			a.Add(&e)
		}
	}
	add(quiet, Full(0, Per), Sends(1, "per"))
	add(busy, Full(2, Per), Sends(30, "per"), Sends(60, "per"))
	if got := a.Census(); got != (audit.Census{Active: 1, Silent: 1}) {
		t.Errorf("in the silence: %+v", got)
	}
	add(quiet, Sends(70, "per"))
	if got := a.Census(); got != (audit.Census{Active: 2}) {
		t.Errorf("after it: %+v", got)
	}
}

// Five handsets report every 30 s, and from 100 s to 140 s the audit gets only ticks.
func TestAStalledPipeIsNoSilentCapture(t *testing.T) {
	for _, stalled := range []bool{true, false} {
		var incidents, findings int
		a := audit.New(audit.Options{
			Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout,
			OnIncident: func(audit.Incident) { incidents++ }, OnFinding: func(audit.Finding) { findings++ },
		})
		var steps []Step
		for n := range 5 {
			h := &timeline.Handset{Identity: dissect.Identity(fmt.Sprint("sip:", n))}
			own := Full(float64(n), Per)
			for seconds := float64(n + 30); seconds < 300; seconds += 30 {
				if stalled || seconds < 100 || seconds > 140 {
					own = append(own, Sends(seconds, "per")...)
				}
			}
			for i := range own {
				own[i].Handset = h
			}
			steps = append(steps, own)
		}
		for _, e := range InOrder(steps...) {
			if e.Time.After(Clock(100)) {
				a.Tick(Clock(140))
			}
			a.Add(&e)
		}
		a.Finish(Clock(275))
		if stalled && incidents+findings > 0 || !stalled && incidents != 1 {
			t.Errorf("with stalled %v: %d incidents and %d findings", stalled, incidents, findings)
		}
	}
}

// fleet returns a function that gives the auditor the next ordinary report and its response.
func fleet(tb testing.TB, users int) func() {
	a := audit.New(audit.Options{Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout, OnFinding: func(f audit.Finding) { tb.Fatal(f.Detail) }})
	out := Area(dissect.Exit, &dissect.Area{Arc: &dissect.Arc{Center: MetresFrom(0, 0), Radius: 900, IncludedAngle: 200}})
	out.ID = "out"
	handsets := make([]timeline.Handset, users)
	for i := range handsets {
		for _, e := range Full(0, Per, On("cell", dissect.CellTrigger), On("plmn", dissect.PLMNTrigger), On("group", dissect.GroupCallTrigger),
			dissect.Trigger{ID: "dist", Kind: dissect.DistanceTrigger, Distance: 100}, Area(dissect.Enter, Square), out) {
			e.Handset = &handsets[i]
			a.Add(&e)
		}
	}
	rounds := make([]Step, 16)
	for i := range rounds {
		rounds[i] = Sends(0, "per", At(200+50*math.Sin(float64(i)), 200))
	}
	n := 0
	return func() {
		round := n / users
		for i := range rounds[round%len(rounds)] {
			e := &rounds[round%len(rounds)][i]
			e.Handset, e.Time, e.Frame = &handsets[n%users], Epoch.Add(time.Duration(round+1)*30*time.Second), capture.Frame{Number: n + 1}
			a.Add(e)
		}
		n++
	}
}

func TestOrdinaryReportDoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(100, fleet(t, 1)); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkReport(b *testing.B) {
	next := fleet(b, 1000)
	b.ReportAllocs()
	for b.Loop() {
		next()
	}
}
