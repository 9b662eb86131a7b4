package audit

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"locsniff/dissect"
	"locsniff/timeline"
)

// beat is a report at each of the times.
func beat(ids string, times ...float64) (steps []step) {
	for _, t := range times {
		steps = append(steps, sends(t, ids))
	}
	return steps
}

func TestRhythm(t *testing.T) {
	const note, silence = "info no-configuration", ", warning silence"
	checkFiles(t, []scenario{
		{"three times the usual", beat("", 0, 20, 40, 60, 121), 0, note + silence},
		{"not quite", beat("", 0, 20, 40, 60, 119), 0, note},
		{"under 30 s more than the usual", beat("", 0, 5, 10, 15, 49), 0, note},
		{"too few intervals", beat("", 0, 20, 40, 500), 0, note},
		{"the longest of the last eight counts", beat("", 0, 50, 70, 90, 110, 250), 0, note},
		{"the capture ends in it", beat("", 0, 20, 40, 60), 200, note + silence},
		{"three alike are a new rhythm", beat("", 0, 20, 40, 60, 160, 260, 360, 460, 560), 0, note + silence + silence + silence},
	})
}

func TestBursts(t *testing.T) {
	slow := every("per", 60)
	checkFiles(t, []scenario{
		{"after a silence", append(beat("per", 30, 150, 150.1, 150.2, 150.3, 180), full(0, per)), 0, "error periodic-missed per"},
		{"whose last report may be its oldest", []step{
			full(0, per, on("cell", dissect.CellTrigger)), sends(30, "per"),
			sends(150, "per", inCell(2)), sends(150.1, "per"), sends(180, "per", inCell(2), func(e *timeline.Event) { e.Resends = true }),
		}, 200, "error periodic-missed per, warning trigger-missed cell"},
		{"after a pause within the period", []step{full(0, slow, other), sends(10, "x"), sends(65, "per"), sends(65.1, "x"), sends(75, "per")}, 0, ""},
	})
}

func TestAReportMadeBeforeAnEarlierOneIsNoBaseline(t *testing.T) {
	cell := on("cell", dissect.CellTrigger)
	checkFiles(t, []scenario{{"two stragglers", []step{
		full(0, cell, other), sends(40, "cell", measured(40), inCell(2)),
		sends(41, "x", measured(10)), sends(42, "x", measured(20)), sends(50, "x", measured(50), inCell(2)),
	}, 0, ""}})
}

func TestAConfigurationThatTimedOutMayHaveArrived(t *testing.T) {
	renamed := func(status int) []step {
		return []step{full(0, other), full(10, on("y", dissect.OtherTrigger)).answered(42, status), sends(60, "y")}
	}
	check(t, []scenario{
		{"timed out", renamed(408), 100, "warning config-rejected, warning unknown-trigger y"},
		{"refused", renamed(403), 100, "error unknown-trigger y, warning config-rejected"},
		{"seen after its first report", []step{full(0, other), sends(60, "y"), full(63, on("y", dissect.OtherTrigger))}, 100, ""},
	})
}

func TestALoneMissOnARoughRadio(t *testing.T) {
	const missed, doubted = "error trigger-missed cell", "warning trigger-missed cell"
	hole := event(timeline.Undelivered, 5, func(e *timeline.Event) { e.Sends = 11 })
	overUDP := func(e *timeline.Event) { e.Resends = true }
	after := func(steps ...step) []step {
		return append(steps, full(0, on("cell", dissect.CellTrigger), other), sends(10, "x"))
	}
	checkFiles(t, []scenario{
		{"no sign of holes", after(sends(30, "x", inCell(2))), 100, missed},
		{"a hole", after(hole, sends(30, "x", inCell(2))), 100, doubted},
		{"twice", after(hole, sends(30, "x", inCell(2)), sends(50, "x", inCell(3))), 100, missed + ", " + missed},
		{"no room for a report between", after(hole, sends(17, "x", inCell(2))), 100, missed},
		{"it would have been resent", after(hole, sends(30, "x", inCell(2), overUDP)), 100, missed},
	})
}

func TestAnEarlyFiringSetsNoSchedule(t *testing.T) {
	checkFiles(t, []scenario{{"back on its own clock", append(beat("per", 30, 40, 65, 94, 122), full(0, per)), 0, "error periodic-early per"}})
}

func TestTheAnswerToAForgottenRequestIsNotUnsolicited(t *testing.T) {
	steps := []step{full(0, other), ask(20, "oldest")}
	for i := range maxRequests { // long after the oldest was judged
		id := dissect.RequestID(fmt.Sprint(i))
		steps = append(steps, ask(float64(100+i), id), sends(float64(100+i)+0.5, "", answering(id)))
	}
	steps = append(steps, sends(200, "", answering("oldest")))
	checkFiles(t, []scenario{{"forgotten", steps, 0, "error request-unanswered, withheld report-unsolicited"}})
}

func TestCensusCountsTheSilent(t *testing.T) {
	a := New(Options{Tolerance: DefaultTolerance})
	quiet, busy := &timeline.Handset{Identity: "sip:quiet"}, &timeline.Handset{Identity: "sip:busy"}
	add := func(h *timeline.Handset, steps ...step) {
		for _, e := range slices.Concat(steps...) {
			e.Handset = h
			a.Add(&e)
		}
	}
	add(quiet, full(0, per), sends(1, "per"))
	add(busy, full(2, per), sends(30, "per"), sends(60, "per"))
	if got := a.Census(); got != (Census{Active: 1, Silent: 1}) {
		t.Errorf("in the silence: %+v", got)
	}
	add(quiet, sends(70, "per"))
	if got := a.Census(); got != (Census{Active: 2}) {
		t.Errorf("after it: %+v", got)
	}
}

func TestSummariesMayBeHandedOver(t *testing.T) {
	events := inOrder(full(0, per), sends(30, "per"), sends(60, "per"), event(timeline.Forgotten, 61, anyService))
	var handed []Summary
	kept := play(events, 200, false).summaries
	left := play(events, 200, false, func(o *Options) { o.OnSummary = func(s Summary) { handed = append(handed, s) } }).summaries
	if len(kept) != 1 || !reflect.DeepEqual(handed, kept) || len(left) > 0 {
		t.Errorf("handed over %+v and left %+v, want %+v", handed, left, kept)
	}
}

func TestOnlyWhoWasForgottenIsLimitedByOurMemory(t *testing.T) {
	a := New(Options{Tolerance: DefaultTolerance})
	add := func(name dissect.Identity, steps ...step) {
		h := &timeline.Handset{Identity: name}
		for _, e := range slices.Concat(steps...) {
			e.Handset = h
			a.Add(&e)
		}
	}
	atLimit := func(e *timeline.Event) { e.Service, e.OwnLimit = 0, true }
	add("sip:back", full(0, per), event(timeline.Forgotten, 1, atLimit))
	add("sip:gone", full(2, per), event(timeline.Forgotten, 3, atLimit))
	add("sip:back", sends(30, "per"))
	add("sip:new", sends(31, "per"))
	a.Finish(clock(32))
	var got [][]Limit
	for _, s := range a.Summaries() {
		got = append(got, s.Limits)
	}
	if want := [][]Limit{{LimitNoConfiguration, LimitMemory}, {LimitMemory}, {LimitNoConfiguration}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
