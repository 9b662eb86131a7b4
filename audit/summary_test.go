package audit_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestEvidenceAndSummary(t *testing.T) {
	distance := dissect.Trigger{ID: "dist", Kind: dissect.DistanceTrigger, Distance: 100}
	r := Play(InOrder(
		Full(0, Per, distance, On("cell", dissect.CellTrigger), On("plmn", dissect.PLMNTrigger)),
		Sends(30, "per"), Sends(60, "per cell", At(412, 0)),
		Ask(71, "a"), Sends(72, "", Answering("a")), Ask(73, "b"), Sends(76, "", Answering("b")),
		Ask(77, "c").Answered(78, 480), Full(79, Other).Answered(80, 500),
	), 110, false)
	slices.SortStableFunc(r.Findings, func(a, b audit.Finding) int { return a.Time.Compare(b.Time) })
	for i, want := range []string{
		`the report names "cell", but the cell is 001010-1, as it was in frame 3 [1 3 5]`,
		`moved 412 m since frame 3; the limit is 100 m, but the report does not name "dist" [1 3 5]`,
		`the configuration of frame 17 was refused with 500, and did not take effect [17 18]`,
		`no report for 34 s, from frame 13 until the end of the capture; the limit is 30 s; ` +
			`what passed meanwhile doesn't tell the radio from the handset: the handset's log, or the cell's, would [1 13]`,
	} {
		var numbers []int
		for _, f := range r.Findings[i].Frames {
			numbers = append(numbers, f.Number)
		}
		if got := fmt.Sprint(r.Findings[i].Detail, " ", numbers); got != want {
			t.Errorf(" got %s\nwant %s", got, want)
		}
	}
	want := audit.Summary{
		HandsetService: r.Findings[0].HandsetService, Reports: 4, UsualInterval: 30 * time.Second, Located: 106 * time.Second, Lost: 4 * time.Second,
		Triggers: []audit.TriggerSummary{
			{Trigger: "per", Criterion: "every 30 s", Confirmed: 2, Missed: 1},
			{Trigger: "dist", Criterion: "moved 100 m", Missed: 1},
			{Trigger: "cell", Criterion: "any cell change", Contradicted: 1},
			{Trigger: "plmn", Criterion: "any PLMN change"},
		},
		Requests: audit.Latency{Sent: 2, Answered: 2, Min: time.Second, Mean: 2 * time.Second, Max: 3 * time.Second},
	}
	for i, got := range r.Summaries[0].Triggers {
		if got.Definition.ID == got.Trigger {
			want.Triggers[i].Definition = got.Definition
		}
	}
	if !reflect.DeepEqual(r.Summaries, []audit.Summary{want}) {
		t.Errorf(" got %+v\nwant %+v", r.Summaries, want)
	}
}

func TestSummaryMarksEmergencyTriggers(t *testing.T) {
	got := Play(WithEmergency(Other, Other, SOS), 0, false).Summaries[0].Triggers
	if len(got) != 2 || got[0].EmergencyOnly || !got[1].EmergencyOnly {
		t.Errorf("got %+v", got)
	}
}

func TestSummariesAreOrdered(t *testing.T) {
	a := audit.New(audit.Options{})
	b, c := &timeline.Handset{Identity: "sip:b"}, &timeline.Handset{Identity: "sip:c"}
	for _, s := range []audit.HandsetService{{b, dissect.MCVideo}, {c, dissect.MCPTT}, {b, dissect.MCPTT}} {
		e := Sends(1, "x")[0]
		e.Handset, e.Service = s.Handset, s.Service
		a.Add(&e)
	}
	c.IDs[dissect.MCPTT] = "sip:a"
	var got []audit.HandsetService
	for _, s := range a.Summaries() {
		got = append(got, s.HandsetService)
	}
	if want := []audit.HandsetService{{c, dissect.MCPTT}, {b, dissect.MCPTT}, {b, dissect.MCVideo}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSummariesMayBeHandedOver(t *testing.T) {
	events := InOrder(Full(0, Per), Sends(30, "per"), Sends(60, "per"), Event(timeline.Forgotten, 61, AnyService))
	var handed []audit.Summary
	kept := Play(events, 200, false).Summaries
	left := Play(events, 200, false, func(o *audit.Options) { o.OnSummary = func(s audit.Summary) { handed = append(handed, s) } }).Summaries
	if len(kept) != 1 || !reflect.DeepEqual(handed, kept) || len(left) > 0 {
		t.Errorf("handed over %+v and left %+v, want %+v", handed, left, kept)
	}
}

func TestOnlyWhoWasForgottenIsLimitedByOurMemory(t *testing.T) {
	a := audit.New(audit.Options{Tolerance: audit.DefaultTolerance})
	add := func(name dissect.Identity, steps ...Step) {
		h := &timeline.Handset{Identity: name}
		for _, e := range slices.Concat(steps...) {
			e.Handset = h
			a.Add(&e)
		}
	}
	atLimit := func(e *timeline.Event) { e.Service, e.OwnLimit = 0, true }
	add("sip:back", Full(0, Per), Event(timeline.Forgotten, 1, atLimit))
	add("sip:gone", Full(2, Per), Event(timeline.Forgotten, 3, atLimit))
	add("sip:back", Sends(30, "per"))
	add("sip:new", Sends(31, "per"))
	a.Finish(Clock(32))
	var got [][]audit.Limit
	for _, s := range a.Summaries() {
		got = append(got, s.Limits)
	}
	if want := [][]audit.Limit{{audit.LimitNoConfiguration, audit.LimitMemory}, {audit.LimitMemory}, {audit.LimitNoConfiguration}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
