package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestEvidenceAndSummary(t *testing.T) {
	distance := dissect.Trigger{ID: "dist", Kind: dissect.DistanceTrigger, Distance: 100}
	r := play(inOrder(
		full(0, per, distance, on("cell", dissect.CellTrigger), on("plmn", dissect.PLMNTrigger)),
		sends(30, "per"), sends(60, "per cell", at(412, 0)),
		ask(71, "a"), sends(72, "", answering("a")), ask(73, "b"), sends(76, "", answering("b")),
		ask(77, "c").answered(78, 480), full(79, other).answered(80, 500),
	), 110, false)
	slices.SortStableFunc(r.findings, func(a, b Finding) int { return a.Time.Compare(b.Time) })
	for i, want := range []string{
		`the report names "cell", but the cell is 001010-1, as it was in frame 3 [1 3 5]`,
		`moved 412 m since frame 3; the limit is 100 m, but the report does not name "dist" [1 3 5]`,
		`the configuration of frame 17 was refused with 500, and did not take effect [17 18]`,
		`no report for 34 s, from frame 13 until the end of the capture; the limit is 30 s; ` +
			`what passed meanwhile doesn't tell the radio from the handset: the handset's log, or the cell's, would [1 13]`,
	} {
		var numbers []int
		for _, f := range r.findings[i].Frames {
			numbers = append(numbers, f.Number)
		}
		if got := fmt.Sprint(r.findings[i].Detail, " ", numbers); got != want {
			t.Errorf(" got %s\nwant %s", got, want)
		}
	}
	want := Summary{
		Subject: r.findings[0].Subject, Reports: 4, UsualInterval: 30 * time.Second,
		Triggers: []TriggerSummary{
			{Trigger: "per", Criterion: "every 30 s", Confirmed: 2, Missed: 1},
			{Trigger: "dist", Criterion: "moved 100 m", Missed: 1},
			{Trigger: "cell", Criterion: "any cell change", Contradicted: 1},
			{Trigger: "plmn", Criterion: "any PLMN change"},
		},
		Requests: Latency{Sent: 2, Answered: 2, Min: time.Second, Mean: 2 * time.Second, Max: 3 * time.Second},
	}
	if !reflect.DeepEqual(r.summaries, []Summary{want}) {
		t.Errorf(" got %+v\nwant %+v", r.summaries, want)
	}
}

func TestSummaryMarksEmergencyTriggers(t *testing.T) {
	got := play(withEmergency(other, other, sos), 0, false).summaries[0].Triggers
	if len(got) != 2 || got[0].EmergencyOnly || !got[1].EmergencyOnly {
		t.Errorf("got %+v", got)
	}
}

func TestSummariesAreOrdered(t *testing.T) {
	a := New(Options{})
	b, c := &timeline.Handset{Identity: "sip:b"}, &timeline.Handset{Identity: "sip:c"}
	for _, s := range []Subject{{b, dissect.MCVideo}, {c, dissect.MCPTT}, {b, dissect.MCPTT}} {
		e := sends(1, "x")[0]
		e.Handset, e.Service = s.Handset, s.Service
		a.Add(&e)
	}
	c.IDs[dissect.MCPTT] = "sip:a"
	var got []Subject
	for _, s := range a.Summaries() {
		got = append(got, s.Subject)
	}
	if want := []Subject{{c, dissect.MCPTT}, {b, dissect.MCPTT}, {b, dissect.MCVideo}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTickRaisesEachSilenceOnTime(t *testing.T) {
	var now time.Time
	raised := map[dissect.Identity][]time.Duration{}
	a := New(Options{Tolerance: DefaultTolerance, RequestTimeout: DefaultRequestTimeout, OnFinding: func(f Finding) {
		raised[f.User()] = append(raised[f.User()], now.Sub(epoch))
	}})
	for name, steps := range map[dissect.Identity]step{"slow": full(0, per), "fast": full(0, sos), "asked": ask(0, "r"), "idle": full(0, other)} {
		h := &timeline.Handset{Identity: name}
		for _, e := range steps {
			e.Handset = h
			a.Add(&e)
		}
	}
	for now = epoch; now.Before(clock(100)); now = now.Add(250 * time.Millisecond) {
		a.Add(&timeline.Event{Kind: timeline.Running, Time: now})
		a.Tick(now)
	}
	a.Finish(now)
	// A silence is given a minute, and a Request the time in which SIP may yet answer.
	want := map[dissect.Identity][]time.Duration{"slow": {duration(92.25)}, "fast": {duration(70.25)}, "asked": {duration(45.25)}}
	if !reflect.DeepEqual(raised, want) {
		t.Errorf("got %v, want %v", raised, want)
	}
}

func TestWithheld(t *testing.T) {
	r := play(inOrder(full(0, per, other), sends(5, "x").answered(6, 403), sends(10, "x", measured(-90)).answered(11, 407)), 100, false)
	for i, f := range r.findings {
		r.findings[i] = f.Withheld("the capture dropped 3 packets").Withheld("it did so again")
	}
	const want = "error report-rejected, warning stale-fix, withheld periodic-missed per, withheld report-rejected"
	if got := brief(r.findings); got != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}

// Events in any order, with ever new IDs and no responses, must neither panic nor grow the state.
func TestStateIsBounded(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	a := New(Options{RequestTimeout: 10 * time.Minute, OnFinding: func(Finding) {}, OnFiring: func(Firing) {}})
	h := new(timeline.Handset)
	for i := range 6000 {
		now, id := float64(i+random.IntN(20)), fmt.Sprint(i)
		trigger := dissect.Trigger{
			ID: dissect.TriggerID(id), Kind: dissect.TriggerKind(random.IntN(13)), Transition: dissect.Transition(random.IntN(3)),
			Period: duration(float64(random.IntN(3))), Area: []*dissect.Area{nil, {}, square}[random.IntN(3)],
		}
		choices := []step{
			update(now, trigger), update(now, trigger, trigger), ask(now, dissect.RequestID(id)),
			sends(now, fmt.Sprint(i-random.IntN(9), i-random.IntN(9)), at(float64(random.IntN(500)), 50)),
			calls(now, timeline.Call{Kind: dissect.CallKind(random.IntN(3))}), event(timeline.EventKind(8+random.IntN(2)), now),
		}
		s := choices[random.IntN(len(choices))]
		s = []step{s, s.unanswered(), s.answered(now, 407), s.answered(now, 407).resent(now), s.answered(now, 500)}[random.IntN(5)]
		for _, e := range s {
			e.Handset = h
			a.Add(&e)
		}
		if i > 3000 {
			a.Tick(clock(now))
		}
	}
	s := a.handsets.Get(h).subjects[dissect.MCPTT]
	for name, n := range map[string][2]int{
		"offers": {len(s.offers()), maxOffers}, "rules": {len(s.plan.normal.rules), maxRules}, "rows": {len(s.tally.rows), maxRows + 1},
		"requests": {len(s.rare.requests.list), maxRequests}, "deliveries": {len(s.transit.deliveries), maxDeliveries},
		"losses": {len(s.handset.rare.losses), 2 * maxLosses}, "waiting tasks": {a.agenda.Len(), 1000},
	} {
		if n[0] > n[1] {
			t.Errorf("%d %s, over the cap of %d", n[0], name, n[1])
		}
	}
}

// fleet returns a function that gives the auditor the next ordinary report and its response.
func fleet(tb testing.TB, users int) func() {
	a := New(Options{Tolerance: DefaultTolerance, RequestTimeout: DefaultRequestTimeout, OnFinding: func(f Finding) { tb.Fatal(f.Detail) }})
	out := area(dissect.Exit, &dissect.Area{Arc: &dissect.Arc{Center: metresFrom(0, 0), Radius: 900, IncludedAngle: 200}})
	out.ID = "out"
	handsets := make([]timeline.Handset, users)
	for i := range handsets {
		for _, e := range full(0, per, on("cell", dissect.CellTrigger), on("plmn", dissect.PLMNTrigger), on("group", dissect.GroupCallTrigger),
			dissect.Trigger{ID: "dist", Kind: dissect.DistanceTrigger, Distance: 100}, area(dissect.Enter, square), out) {
			e.Handset = &handsets[i]
			a.Add(&e)
		}
	}
	rounds := make([]step, 16)
	for i := range rounds {
		rounds[i] = sends(0, "per", at(200+50*math.Sin(float64(i)), 200))
	}
	n := 0
	return func() {
		round := n / users
		for i := range rounds[round%len(rounds)] {
			e := &rounds[round%len(rounds)][i]
			e.Handset, e.Time, e.Frame = &handsets[n%users], epoch.Add(time.Duration(round+1)*30*time.Second), capture.Frame{Number: n + 1}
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

func TestTheAgendaLetsGoOfForgottenHandsets(t *testing.T) {
	const users = 20_000
	a := New(Options{Tolerance: DefaultTolerance, OnSummary: func(Summary) {}})
	kept := new(timeline.Handset)
	for i := range users {
		h := kept
		if i > 0 {
			h = new(timeline.Handset)
		}
		a.Expect([]*timeline.Handset{h, kept})
		for _, e := range full(0, per) {
			e.Handset = h
			a.Add(&e)
		}
		if h != kept {
			a.Add(&timeline.Event{Kind: timeline.Forgotten, Handset: h, Time: epoch})
		}
	}
	waiting := a.agenda.Len()
	a.agenda.DeleteFunc(func(t task) bool { return t.(*subject).Handset != kept })
	if waiting > users/10 || a.agenda.Len() == 0 {
		t.Errorf("%d alarms wait, and %d of them are of the handset that stayed", waiting, a.agenda.Len())
	}
}

// Five handsets report every 30 s, and from 100 s to 140 s the audit gets only ticks.
func TestAStalledPipeIsNoSilentCapture(t *testing.T) {
	for _, stalled := range []bool{true, false} {
		var incidents, findings int
		a := New(Options{
			Tolerance: DefaultTolerance, RequestTimeout: DefaultRequestTimeout,
			OnIncident: func(Incident) { incidents++ }, OnFinding: func(Finding) { findings++ },
		})
		var steps []step
		for n := range 5 {
			h := &timeline.Handset{Identity: dissect.Identity(fmt.Sprint("sip:", n))}
			own := full(float64(n), per)
			for seconds := float64(n + 30); seconds < 300; seconds += 30 {
				if stalled || seconds < 100 || seconds > 140 {
					own = append(own, sends(seconds, "per")...)
				}
			}
			for i := range own {
				own[i].Handset = h
			}
			steps = append(steps, own)
		}
		for _, e := range inOrder(steps...) {
			if e.Time.After(clock(100)) {
				a.Tick(clock(140))
			}
			a.Add(&e)
		}
		a.Finish(clock(275))
		if stalled && incidents+findings > 0 || !stalled && incidents != 1 {
			t.Errorf("with stalled %v: %d incidents and %d findings", stalled, incidents, findings)
		}
	}
}
