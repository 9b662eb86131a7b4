package audit

import (
	"slices"
	"strings"
	"testing"

	"locsniff/dissect"
	"locsniff/timeline"
)

// square spans the antimeridian.
var square = &dissect.Area{Corners: []dissect.Point{metresFrom(0, 0), metresFrom(400, 0), metresFrom(400, 400), metresFrom(0, 400)}}

func area(tr dissect.Transition, a *dissect.Area) dissect.Trigger {
	return dissect.Trigger{ID: "t", Kind: dissect.AreaTrigger, Transition: tr, Area: a}
}

func onNR(id uint64) option {
	return func(e *timeline.Event) {
		withNR(id)(e)
		e.Fix.Known, e.Fix.ECGI = e.Fix.Known&^dissect.ServingECGI, dissect.Cell{}
	}
}

func withNR(id uint64) option {
	return func(e *timeline.Event) {
		e.Fix.Known |= dissect.ServingNCGI
		e.Fix.NCGI = dissect.Cell{PLMN: plmn("001010"), NR: true, ID: id}
	}
}

func inTA(code uint32) option {
	return func(e *timeline.Event) { e.TrackingArea = dissect.TrackingArea{PLMN: plmn("00101"), Code: code} }
}

func inMBMS(n dissect.BroadcastArea) option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.MBMSArea = e.Fix.Known|dissect.MBMSArea, n }
}

func inMBSFN(n dissect.BroadcastArea) option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.MBSFNArea = e.Fix.Known|dissect.MBSFNArea, n }
}

func both(a, b option) option { return func(e *timeline.Event) { a(e); b(e) } }

type changeCase struct {
	name          string
	trigger       dissect.Trigger
	before, after option
	want          outcome
}

// checkChange plays two reports. The second either names the trigger, which gives a verdict, or leaves it out.
func checkChange(t *testing.T, c changeCase) {
	t.Helper()
	c.trigger.ID = "t"
	run := func(ids string) result {
		r := play(inOrder(full(0, other, c.trigger), sends(10, "x", c.before), sends(60, ids, c.after)), 70, false)
		r.findings = slices.DeleteFunc(r.findings, func(f Finding) bool { return strings.HasPrefix(string(f.Name), "field-") })
		return r
	}
	want := map[outcome]struct {
		verdict        Verdict
		named, unnamed string
	}{
		proven:    {Confirmed, "", "error trigger-missed t"},
		probable:  {Confirmed, "", "warning trigger-missed t"},
		likely:    {Confirmed, "", ""},
		undecided: {Unverifiable, "", ""},
		against:   {Contradicted, "warning trigger-spurious t", ""},
	}[c.want]
	named, unnamed := run("t"), run("x")
	if f := named.firings[1]; f.Verdict != want.verdict || f.Reason == "" || brief(named.findings) != want.named {
		t.Errorf("%s (%s), named: %s because %s, with %q; want %s with %q", c.name, f.Criterion, f.Verdict, f.Reason, brief(named.findings), want.verdict, want.named)
	}
	if got := brief(unnamed.findings); got != want.unnamed {
		t.Errorf("%s (%s), not named: %q, want %q", c.name, Describe(&c.trigger), got, want.unnamed)
	}
}

func TestEveryTransitionOfEveryKind(t *testing.T) {
	arc := &dissect.Area{Arc: &dissect.Arc{Center: metresFrom(0, 0), Radius: 200, IncludedAngle: 90}}
	nothing := func(*timeline.Event) {}
	for _, k := range []struct {
		trigger             dissect.Trigger
		in, out, far, blank option
	}{
		{dissect.Trigger{Kind: dissect.CellTrigger, Cell: lte(7)}, inCell(7), inCell(8), inCell(9), unreadable(dissect.ServingECGI)},
		{dissect.Trigger{Kind: dissect.CellTrigger, Cell: dissect.Cell{PLMN: plmn("001010"), NR: true, ID: 7}}, onNR(7), onNR(8), onNR(9), without(usualFields)},
		{dissect.Trigger{Kind: dissect.TrackingAreaTrigger, TrackingArea: dissect.TrackingArea{PLMN: plmn("001010"), Code: 7}}, inTA(7), inTA(8), inTA(9), nothing},
		{dissect.Trigger{Kind: dissect.PLMNTrigger, PLMN: plmn("001010")}, inPLMN("001010"), inPLMN("001020"), inPLMN("002010"), without(usualFields)},
		{dissect.Trigger{Kind: dissect.MBMSAreaTrigger, BroadcastArea: 0}, inMBMS(0), inMBMS(8), inMBMS(9), nothing},
		{dissect.Trigger{Kind: dissect.MBSFNAreaTrigger, BroadcastArea: 7}, inMBSFN(7), inMBSFN(8), inMBSFN(9), inMBMS(7)},
		{area(0, square), at(200, 200), at(-60, 200), at(500, 200), unreadable(dissect.Coordinate)},
		{area(0, arc), at(80, 80), at(-70, 80), at(900, 900), without(dissect.Coordinate)},
	} {
		elsewhere := proven
		if k.trigger.Kind == dissect.AreaTrigger {
			elsewhere = against
		}
		for _, c := range []struct {
			name          string
			before, after option
			want          [3]outcome // any, enter, exit
		}{
			{"comes in", k.out, k.in, [...]outcome{proven, proven, against}},
			{"goes out", k.in, k.out, [...]outcome{proven, against, proven}},
			{"stays in", k.in, k.in, [...]outcome{against, against, against}},
			{"moves elsewhere", k.out, k.far, [...]outcome{elsewhere, against, against}},
			{"was unknown", k.blank, k.in, [...]outcome{undecided, undecided, undecided}},
			{"is unknown", k.in, k.blank, [...]outcome{undecided, undecided, undecided}},
		} {
			for transition, want := range c.want {
				k.trigger.Transition = dissect.Transition(transition)
				checkChange(t, changeCase{c.name, k.trigger, c.before, c.after, want})
			}
		}
	}
}

func TestOpenReadings(t *testing.T) {
	anyCell, anyPLMN := on("", dissect.CellTrigger), on("", dissect.PLMNTrigger)
	enterPLMN := dissect.Trigger{Kind: dissect.PLMNTrigger, Transition: dissect.Enter, PLMN: plmn("214070")}
	distance := dissect.Trigger{Kind: dissect.DistanceTrigger, Distance: 100}
	arc := &dissect.Arc{Center: metresFrom(0, 0), Radius: 200, IncludedAngle: 360}
	exact := func(e *timeline.Event) { e.Fix.Known |= dissect.HorizontalAccuracy }
	accuracy := func(e *timeline.Event) { exact(e); e.Fix.HorizontalCode = 20 } // 57 m
	for _, c := range []changeCase{
		{"LTE to NR", anyCell, inCell(1), onNR(1), likely},
		{"NR to LTE", anyCell, onNR(1), inCell(1), likely},
		{"the NR leg", anyCell, withNR(1), withNR(2), likely},
		{"leaves for NR", dissect.Trigger{Kind: dissect.CellTrigger, Transition: dissect.Exit, Cell: lte(1)}, inCell(1), onNR(2), likely},
		{"a 5G tracking area", on("", dissect.TrackingAreaTrigger), inTA(1), both(inTA(2), onNR(1)), likely},
		{"the same ID in another PLMN", anyCell, inCell(1), inPLMN("002010"), proven},
		{"padding in a cell", anyCell, inPLMN("214070"), inPLMN("214007"), undecided},
		{"padding", anyPLMN, inPLMN("214070"), inPLMN("214007"), undecided},
		{"five digits", anyPLMN, inPLMN("001010"), both(without(dissect.ServingECGI), inTA(1)), undecided},
		{"three-digit MNCs", anyPLMN, inPLMN("310411"), inPLMN("310412"), proven},
		{"padded unlike the trigger", enterPLMN, inPLMN("214001"), inPLMN("214007"), likely},
		{"far", distance, at(0, 0), at(211, 0), proven},
		{"far, if fixes with no accuracy are good", distance, at(0, 0), at(131, 0), probable},
		{"far by their accuracy", distance, exact, both(at(131, 0), exact), proven},
		{"within the margins", distance, at(0, 0), at(129, 0), likely},
		{"within the accuracy", distance, at(0, 0), both(at(185, 0), accuracy), likely},
		{"beyond the accuracy", distance, exact, both(at(190, 0), accuracy), proven},
		{"an unreadable accuracy", distance, at(0, 0), both(at(500, 0), unreadable(dissect.HorizontalAccuracy)), likely},
		{"there and back", distance, at(0, 0), at(0, 0), undecided},
		{"no coordinate", distance, at(0, 0), without(dissect.Coordinate), undecided},
		{"just inside", area(dissect.Enter, square), at(-50, 200), at(9, 200), likely},
		{"clear inside", area(dissect.Enter, square), at(-51, 200), at(51, 200), proven},
		{"clear by less than 50 m", area(dissect.Enter, square), at(-11, 200), at(11, 200), probable},
		{"at the edge", area(dissect.Enter, square), at(-50, 200), at(-9, 200), undecided},
		{"perhaps just back in", area(dissect.Enter, square), at(50, 200), at(2, 200), undecided},
		{"within the border", area(dissect.Enter, &dissect.Area{Corners: square.Corners, Border: 50}), at(-100, 200), at(55, 200), likely},
		{"out if the radius is in metres", area(dissect.Exit, &dissect.Area{Arc: arc}), at(0, 0), at(300, 0), likely},
		{"out if it is in 5 m steps", area(dissect.Exit, &dissect.Area{Arc: arc}), at(300, 0), at(1100, 0), likely},
		{"into one of two shapes", area(dissect.Enter, &dissect.Area{Corners: square.Corners, Arc: arc}), at(-2000, 0), at(-50, 0), likely},
		{"into both", area(dissect.Enter, &dissect.Area{Corners: square.Corners, Arc: arc}), at(-2000, 0), at(60, 60), proven},
		{"an unreadable cell", dissect.Trigger{Kind: dissect.CellTrigger, Transition: dissect.Enter, Unreadable: true, Cell: lte(2)}, inCell(1), inCell(2), undecided},
		{"any area, with none", area(dissect.AnyChange, nil), at(-50, 200), at(200, 200), undecided},
		{"a later release's", other, at(0, 0), both(at(900, 0), inCell(2)), undecided},
	} {
		checkChange(t, c)
	}
}

func TestBaseline(t *testing.T) {
	const missed = "error trigger-missed cell"
	cell := on("cell", dissect.CellTrigger)
	between := func(steps ...step) []step {
		return append(steps, full(0, other, cell), sends(10, "x"), sends(30, "x", inCell(2)), sends(40, "x", inCell(2)))
	}
	in, out := area(dissect.Enter, square), area(dissect.Exit, square)
	out.ID = "u"
	alias := dissect.Trigger{ID: "inner", Element: "GeographicalArea"}
	check(t, []scenario{
		{"missed", between(), 0, missed},
		{"named as soon as the interval allows", between(sends(35, "cell", inCell(2))), 0, ""},
		{"named later than that", []step{full(0, other, cell), sends(10, "x"), sends(30, "x", inCell(2)), sends(50, "cell", inCell(2))}, 0, missed + ", warning trigger-spurious cell"},
		{"the capture ends first", []step{full(0, other, cell), sends(10, "x"), sends(30, "x", inCell(2))}, 0, "warning trigger-missed cell"},
		{"a call may not reset it", []step{full(0, other, cell), sends(10, "x"), sends(20, "", inInvite, inCell(2)), sends(30, "x")}, 50, ""},
		{"missed either way", []step{full(0, other, cell), sends(10, "x"), sends(20, "", inInvite), sends(30, "x", inCell(2))}, 50, missed},
		{"the report between was overtaken", []step{
			full(0, other, cell), sends(10, "x", measured(10)), sends(30, "x", inCell(2), measured(30)), sends(45, "cell", inCell(2), measured(20)), sends(50, "x", measured(50)),
		}, 70, ""},
		{"an answer is a baseline", between(ask(19, "r"), sends(20, "", answering("r"))), 0, missed},
		{"but need not name it", between(ask(19, "r"), sends(20, "", answering("r"), inCell(2))), 0, ""},
		{"nor need a call", between(sends(20, "", inInvite, inCell(2))), 0, ""},
		{"a configuration", between(update(20, other)), 0, ""},
		{"a refused configuration", between(update(20, other).answered(21, 500)), 0, missed + ", warning config-rejected"},
		{"a report that crossed one", between(update(20, other), sends(21, "x")), 0, ""},
		{"an emergency", between(sends(20, "x", emergency)), 0, ""},
		{"a loss", between(event(timeline.LostFrom, 20)), 0, "withheld trigger-missed cell"},
		{"another service's loss", between(event(timeline.LostFrom, 20, func(e *timeline.Event) { e.Service = dissect.MCVideo })), 0, missed},
		{"an unknown trigger", []step{full(0, other, cell), sends(10, "x"), sends(30, "old", inCell(2))}, 0, "error unknown-trigger old"},
		{"an Update replaces it", []step{full(0, other, cell), update(1, on("cell", dissect.PLMNTrigger)), sends(10, "x"), sends(30, "x", inCell(2))}, 0, ""},
		{"held over an answer", []step{full(0, other, cell), sends(10, "x"), ask(11, "r"), sends(12, "", answering("r"), inCell(2)), sends(17, "cell", inCell(2))}, 0, ""},
		{"in and out", []step{full(0, other, in, out), sends(10, "x", at(-50, 0)), sends(30, "t u", at(-50, 0))}, 0, ""},
		{"an area's second ID", []step{full(0, other, in, alias), sends(10, "x", at(-50, 0)), sends(30, "inner", at(200, 200))}, 0, ""},
	})
	r := play(inOrder(full(0, other, out, area(dissect.AnyChange, nil)), sends(10, "x", at(-50, 0)), sends(30, "t", at(200, 200))), 0, false)
	if f := r.firings[1]; f.Verdict != Confirmed || len(r.findings) > 0 {
		t.Errorf("any area: %s because %s\n%s", f.Verdict, f.Reason, details(r.findings))
	}
}

func calls(t float64, c timeline.Call) step {
	return transaction(timeline.Called, t, func(e *timeline.Event) { e.Call = c })
}

func TestSignallingEvents(t *testing.T) {
	const spurious, warned = "warning trigger-spurious t", "warning trigger-missed t"
	group := timeline.Call{Kind: dissect.GroupCall, Outgoing: true}
	private := timeline.Call{Kind: dissect.PrivateCall, Outgoing: true}
	logOn, first := event(timeline.LoggedOn, -1, anyService), sends(10, "x")
	for _, c := range []struct {
		name    string
		kind    dissect.TriggerKind
		steps   []step
		verdict Verdict // of naming it in a report at 40 s
		named   string
		unnamed string
	}{
		{"log-on", dissect.LogOnTrigger, []step{logOn}, Confirmed, "", warned},
		{"log-on before the capture", dissect.LogOnTrigger, nil, Unverifiable, "", ""},
		{"log-on named twice", dissect.LogOnTrigger, []step{logOn, sends(10, "t")}, Contradicted, spurious, ""},
		{"a refresh", dissect.LogOnTrigger, []step{first, event(timeline.LoggedOn, 20)}, Confirmed, "", ""},
		{"configuration", dissect.ConfigurationTrigger, nil, Confirmed, "", warned},
		{"an Update", dissect.ConfigurationTrigger, []step{sends(10, "t"), update(20, other)}, Confirmed, "", warned},
		{"an answer resets it", dissect.ConfigurationTrigger, []step{ask(3, "r"), sends(4, "", answering("r"))}, Confirmed, "", ""},
		{"configuration named twice", dissect.ConfigurationTrigger, []step{sends(10, "t")}, Contradicted, spurious, ""},
		{"group call", dissect.GroupCallTrigger, []step{first, calls(20, group)}, Confirmed, "", "error trigger-missed t"},
		{"held", dissect.GroupCallTrigger, []step{first, calls(14, group)}, Confirmed, "", warned},
		{"just now", dissect.GroupCallTrigger, []step{first, calls(39, group)}, Confirmed, "", ""},
		{"failed", dissect.GroupCallTrigger, []step{first, calls(20, group).answered(21, 403)}, Confirmed, "", ""},
		{"incoming", dissect.GroupCallTrigger, []step{first, calls(20, timeline.Call{Kind: dissect.GroupCall})}, Confirmed, "", ""},
		{"of no known kind", dissect.GroupCallTrigger, []step{first, calls(20, timeline.Call{Outgoing: true})}, Unverifiable, "", ""},
		{"an emergency call", dissect.GroupCallTrigger, []step{first, calls(20, timeline.Call{Kind: dissect.GroupCall, Outgoing: true, Emergency: true})}, Unverifiable, "", ""},
		{"named in the INVITE", dissect.GroupCallTrigger, []step{first, calls(20, group), sends(20, "t", inInvite)}, Unverifiable, "", ""},
		{"named before the INVITE", dissect.GroupCallTrigger, []step{first, sends(20, "t", inInvite), calls(20, group)}, Confirmed, "", ""},
		{"the wrong kind", dissect.GroupCallTrigger, []step{first, calls(20, private)}, Contradicted, spurious, ""},
		{"a lost call", dissect.GroupCallTrigger, []step{first, event(timeline.LostFrom, 20)}, Unverifiable, "", ""},
		{"private call", dissect.PrivateCallTrigger, []step{first, calls(20, private)}, Confirmed, "", "error trigger-missed t"},
		{"still ringing", dissect.PrivateCallTrigger, []step{first, calls(20, private).answered(39, 200)}, Confirmed, "", warned},
		{"no known outcome", dissect.PrivateCallTrigger, []step{first, calls(20, private).unanswered()}, Confirmed, "", warned},
		{"no private call", dissect.PrivateCallTrigger, []step{first, calls(20, group)}, Contradicted, spurious, ""},
	} {
		steps := append(slices.Clone(c.steps), full(0, other, on("t", c.kind)))
		named := append(slices.Clone(steps), sends(40, "t"))
		check(t, []scenario{{c.name + ", named", named, 0, c.named}, {c.name + ", not named", append(steps, sends(40, "x")), 50, c.unnamed}})
		r := play(inOrder(named...), 0, false)
		if f := r.firings[len(r.firings)-1]; f.Verdict != c.verdict {
			t.Errorf("%s: %s because %s, want %s", c.name, f.Verdict, f.Reason, c.verdict)
		}
	}
}
