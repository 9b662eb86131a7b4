package rules_test

import (
	"slices"
	"strings"
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

// outcome is what two reports say of a condition.
type outcome int

const (
	against outcome = iota
	undecided
	likely
	probable
	proven
)

type changeCase struct {
	name          string
	trigger       dissect.Trigger
	before, after Option
	want          outcome
}

// checkChange plays two reports. The second either names the trigger, which gives a verdict, or leaves it out.
func checkChange(t *testing.T, c changeCase) {
	t.Helper()
	c.trigger.ID = "t"
	run := func(ids string) Result {
		r := Play(InOrder(Full(0, Other, c.trigger), Sends(10, "x", c.before), Sends(60, ids, c.after)), 70, false)
		r.Findings = slices.DeleteFunc(r.Findings, func(f audit.Finding) bool { return strings.HasPrefix(string(f.Name), "field-") })
		return r
	}
	want := map[outcome]struct {
		verdict        audit.Verdict
		named, unnamed string
	}{
		proven:    {audit.Confirmed, "", "error trigger-missed t"},
		probable:  {audit.Confirmed, "", "warning trigger-missed t"},
		likely:    {audit.Confirmed, "", ""},
		undecided: {audit.Unverifiable, "", ""},
		against:   {audit.Contradicted, "warning trigger-spurious t", ""},
	}[c.want]
	named, unnamed := run("t"), run("x")
	if f := named.Firings[1]; f.Verdict != want.verdict || f.Reason == "" || Brief(named.Findings) != want.named {
		t.Errorf("%s (%s), named: %s because %s, with %q; want %s with %q", c.name, f.Criterion, f.Verdict, f.Reason, Brief(named.Findings), want.verdict, want.named)
	}
	if got := Brief(unnamed.Findings); got != want.unnamed {
		t.Errorf("%s (%s), not named: %q, want %q", c.name, audit.Describe(&c.trigger), got, want.unnamed)
	}
}

func TestEveryTransitionOfEveryKind(t *testing.T) {
	arc := &dissect.Area{Arc: &dissect.Arc{Center: MetresFrom(0, 0), Radius: 200, IncludedAngle: 90}}
	nothing := func(*timeline.Event) {}
	for _, k := range []struct {
		trigger             dissect.Trigger
		in, out, far, blank Option
	}{
		{dissect.Trigger{Kind: dissect.CellTrigger, Cell: LTE(7)}, InCell(7), InCell(8), InCell(9), Unreadable(dissect.ServingECGI)},
		{dissect.Trigger{Kind: dissect.CellTrigger, Cell: dissect.Cell{PLMN: PLMN("001010"), NR: true, ID: 7}}, OnNR(7), OnNR(8), OnNR(9), Without(UsualFields)},
		{dissect.Trigger{Kind: dissect.TrackingAreaTrigger, TrackingArea: dissect.TrackingArea{PLMN: PLMN("001010"), Code: 7}}, InTA(7), InTA(8), InTA(9), nothing},
		{dissect.Trigger{Kind: dissect.PLMNTrigger, PLMN: PLMN("001010")}, InPLMN("001010"), InPLMN("001020"), InPLMN("002010"), Without(UsualFields)},
		{dissect.Trigger{Kind: dissect.MBMSAreaTrigger, BroadcastArea: 0}, InMBMS(0), InMBMS(8), InMBMS(9), nothing},
		{dissect.Trigger{Kind: dissect.MBSFNAreaTrigger, BroadcastArea: 7}, InMBSFN(7), InMBSFN(8), InMBSFN(9), InMBMS(7)},
		{Area(0, Square), At(200, 200), At(-60, 200), At(500, 200), Unreadable(dissect.Coordinate)},
		{Area(0, arc), At(80, 80), At(-70, 80), At(900, 900), Without(dissect.Coordinate)},
	} {
		elsewhere := proven
		if k.trigger.Kind == dissect.AreaTrigger {
			elsewhere = against
		}
		for _, c := range []struct {
			name          string
			before, after Option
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
	anyCell, anyPLMN := On("", dissect.CellTrigger), On("", dissect.PLMNTrigger)
	enterPLMN := dissect.Trigger{Kind: dissect.PLMNTrigger, Transition: dissect.Enter, PLMN: PLMN("214070")}
	distance := dissect.Trigger{Kind: dissect.DistanceTrigger, Distance: 100}
	arc := &dissect.Arc{Center: MetresFrom(0, 0), Radius: 200, IncludedAngle: 360}
	exact := func(e *timeline.Event) { e.Fix.Known |= dissect.HorizontalAccuracy }
	accuracy := func(e *timeline.Event) { exact(e); e.Fix.HorizontalCode = 20 } // 57 m
	for _, c := range []changeCase{
		{"LTE to NR", anyCell, InCell(1), OnNR(1), likely},
		{"NR to LTE", anyCell, OnNR(1), InCell(1), likely},
		{"the NR leg", anyCell, WithNR(1), WithNR(2), likely},
		{"leaves for NR", dissect.Trigger{Kind: dissect.CellTrigger, Transition: dissect.Exit, Cell: LTE(1)}, InCell(1), OnNR(2), likely},
		{"a 5G tracking area", On("", dissect.TrackingAreaTrigger), InTA(1), Both(InTA(2), OnNR(1)), likely},
		{"the same ID in another PLMN", anyCell, InCell(1), InPLMN("002010"), proven},
		{"padding in a cell", anyCell, InPLMN("214070"), InPLMN("214007"), undecided},
		{"padding", anyPLMN, InPLMN("214070"), InPLMN("214007"), undecided},
		{"five digits", anyPLMN, InPLMN("001010"), Both(Without(dissect.ServingECGI), InTA(1)), undecided},
		{"three-digit MNCs", anyPLMN, InPLMN("310411"), InPLMN("310412"), proven},
		{"padded unlike the trigger", enterPLMN, InPLMN("214001"), InPLMN("214007"), likely},
		{"far", distance, At(0, 0), At(211, 0), proven},
		{"far, if fixes with no accuracy are good", distance, At(0, 0), At(131, 0), probable},
		{"far by their accuracy", distance, exact, Both(At(131, 0), exact), proven},
		{"within the margins", distance, At(0, 0), At(129, 0), likely},
		{"within the accuracy", distance, At(0, 0), Both(At(185, 0), accuracy), likely},
		{"beyond the accuracy", distance, exact, Both(At(190, 0), accuracy), proven},
		{"an unreadable accuracy", distance, At(0, 0), Both(At(500, 0), Unreadable(dissect.HorizontalAccuracy)), likely},
		{"there and back", distance, At(0, 0), At(0, 0), undecided},
		{"no coordinate", distance, At(0, 0), Without(dissect.Coordinate), undecided},
		{"just inside", Area(dissect.Enter, Square), At(-50, 200), At(9, 200), likely},
		{"clear inside", Area(dissect.Enter, Square), At(-51, 200), At(51, 200), proven},
		{"clear by less than 50 m", Area(dissect.Enter, Square), At(-11, 200), At(11, 200), probable},
		{"at the edge", Area(dissect.Enter, Square), At(-50, 200), At(-9, 200), undecided},
		{"perhaps just back in", Area(dissect.Enter, Square), At(50, 200), At(2, 200), undecided},
		{"within the border", Area(dissect.Enter, &dissect.Area{Corners: Square.Corners, Border: 50}), At(-100, 200), At(55, 200), likely},
		{"out if the radius is in metres", Area(dissect.Exit, &dissect.Area{Arc: arc}), At(0, 0), At(300, 0), likely},
		{"out if it is in 5 m steps", Area(dissect.Exit, &dissect.Area{Arc: arc}), At(300, 0), At(1100, 0), likely},
		{"into one of two shapes", Area(dissect.Enter, &dissect.Area{Corners: Square.Corners, Arc: arc}), At(-2000, 0), At(-50, 0), likely},
		{"into both", Area(dissect.Enter, &dissect.Area{Corners: Square.Corners, Arc: arc}), At(-2000, 0), At(60, 60), proven},
		{"an unreadable cell", dissect.Trigger{Kind: dissect.CellTrigger, Transition: dissect.Enter, Unreadable: true, Cell: LTE(2)}, InCell(1), InCell(2), undecided},
		{"any area, with none", Area(dissect.AnyChange, nil), At(-50, 200), At(200, 200), undecided},
		{"a later release's", Other, At(0, 0), Both(At(900, 0), InCell(2)), undecided},
	} {
		checkChange(t, c)
	}
}
