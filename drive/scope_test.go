package drive

import (
	"slices"
	"testing"
	"time"

	"locsniff/audit"
	"locsniff/timeline"
)

func span(from, to float64, limit audit.Limit) audit.Span {
	return audit.Span{HandsetService: audit.HandsetService{Handset: &timeline.Handset{Identity: medic}}, Start: after(from), End: after(to), Limit: limit}
}

func TestTheDriveIsTheTimeOnDutyWithinTheLog(t *testing.T) {
	for name, c := range map[string]struct {
		fixes           []*timeline.Fix
		scope           Scope
		gap, kilometres float64
	}{
		"stops for good":       {every10s(0, 300, 0), Scope{Spans: []audit.Span{span(0, 310, ""), span(310, 900, "")}}, 600, 9},
		"stops, with no spans": {every10s(0, 300, 0), Scope{End: after(900)}, 600, 9},
		"the log ends first":   {every10s(0, 300, 0), Scope{End: after(5000)}, 900, 12},
		"logs off":             {every10s(0, 300, 0), Scope{Spans: []audit.Span{span(0, 305, "")}, End: after(900)}, 10, 3.05},
		"starts late":          {every10s(200, 300, 0), Scope{Spans: []audit.Span{span(0, 300, "")}}, 200, 3},
		"the tap is down": {
			slices.Concat(every10s(0, 100, 0), every10s(500, 600, 0)),
			Scope{Spans: []audit.Span{span(0, 105, ""), span(105, 495, audit.LimitNoTap), span(495, 600, "")}}, 10, 2.1,
		},
		"narrowed to the silence": {every10s(0, 300, 0), Scope{End: after(900), Since: after(400), Until: after(500)}, 100, 1},
	} {
		tracks, err := Match([]UserLog{{Log: read(t, table(time.RFC3339, 0, 1200), Options{})}}, c.fixes)
		if err != nil {
			t.Fatal(err)
		}
		r := tracks.Compare(c.fixes, c.scope)[0]
		if (r.Untapped == 390*time.Second) != (name == "the tap is down") {
			t.Errorf("%s: %v with no tap", name, r.Untapped)
		}
		s := r.Summary
		wantFigure(t, name+": gap", s.LongestGap, c.gap)
		wantFigure(t, name+": distance", s.Distance, c.kilometres)
	}
}

func TestAUserWhoIsSilentForTheWholeScopeMissesARequirement(t *testing.T) {
	fixes := every10s(0, 300, 0)
	tracks, err := Match([]UserLog{{Log: read(t, table(time.RFC3339, 0, 600), Options{})}}, fixes)
	if err != nil {
		t.Fatal(err)
	}
	requirement, _ := ParseRequirement("longest_gap_s<=1000")
	results := tracks.Compare(fixes, Scope{End: after(600), Since: after(400)})
	wantMessage(t, Judge(results, []Requirement{requirement})[0].Miss, medic, "no fix could be compared")
	wantFigure(t, "shown", results[0].Summary.ShownErrorP95, 2890) // the 190th of 200 seconds is 289 s after the last fix
	if got, want := results[0].Stale(), []Stretch{{after(400), after(600)}}; !slices.Equal(got, want) {
		t.Errorf("stale %v, want %v", got, want)
	}
	wantMessage(t, Judge(nil, []Requirement{requirement})[0].Miss, "no fix could be compared")
}

func TestARecipientHasOnlyWhatWasDeliveredToThem(t *testing.T) {
	const console = "sip:dispatch@example.org"
	fixes := every10s(0, 300, 0)
	var deliveries []*timeline.Delivery
	for i, f := range fixes {
		d := &timeline.Delivery{Report: f.Report, Time: f.Time, User: medic, Recipient: console}
		if i > 20 {
			d.Status = 486
		} else if i > 10 {
			d.Recipient = "sip:other@example.org"
		}
		deliveries = append(deliveries, d)
	}
	tracks, err := Match([]UserLog{{Log: read(t, table(time.RFC3339, 0, 300), Options{})}}, fixes)
	if err != nil {
		t.Fatal(err)
	}
	s := tracks.Compare(fixes, Scope{Recipient: console, Deliveries: deliveries})[0].Summary
	wantFigure(t, "the handset's gap", s.LongestGap, 10)
	wantFigure(t, "the recipient's gap", s.DeliveryGap, 200)
	wantFigure(t, "shown", s.ShownErrorP95, 1840) // the 285th of 300 seconds is 184 s after the last delivery
}
