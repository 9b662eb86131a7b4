package rules_test

import (
	"testing"
	"time"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
)

// outAndBack drives east at 20 m/s from 20 s on, turns after that many seconds, and parks where it began.
type outAndBack float64

func (turn outAndBack) At(t time.Time) (dissect.Point, bool) {
	driven := t.Sub(Epoch).Seconds() - 20
	return MetresFrom(20*max(0, min(driven, 2*float64(turn)-driven)), 0), true
}

func TestTheTrueTrackShowsWhatTheReportsCannot(t *testing.T) {
	far := dissect.Trigger{ID: "far", Kind: dissect.DistanceTrigger, Distance: 100}
	for _, c := range []struct {
		name    string
		track   outAndBack
		names   string
		want    string
		verdict audit.Verdict
	}{
		{"went there and back", 30, "x", "warning trigger-overdue far", audit.Unverifiable},
		{"too briefly beyond the limit", 9, "x", "", audit.Unverifiable},
		{"named it", 30, "far", "", audit.Confirmed},
		{"named it, and stood still", 0, "far", "", audit.Unverifiable},
	} {
		events := InOrder(Full(0, far, Other), Sends(10, "x"), Sends(100, c.names))
		r := Play(events, 200, false, func(o *audit.Options) { o.Track = func(audit.HandsetService) audit.Track { return c.track } })
		if verdict := r.Firings[1].Verdict; Brief(r.Findings) != c.want || verdict != c.verdict {
			t.Errorf("%s: the firing is %v, with\n%s", c.name, verdict, Details(r.Findings))
		}
	}
}

// intoTheSquare drives east at 10 m/s from 200 m outside it at 20 s, and parks at its centre.
type intoTheSquare struct{}

func (intoTheSquare) At(t time.Time) (dissect.Point, bool) {
	return MetresFrom(min(max(10*t.Sub(Epoch).Seconds()-400, -200), 200), 200), true
}

func TestACrossingThatTheReportsShowIsRaisedOnce(t *testing.T) {
	events := InOrder(Full(0, Area(dissect.Enter, Square), Other),
		Sends(10, "x", At(-200, 200)), Sends(46, "x", At(60, 200)), Sends(100, "x", At(200, 200)))
	r := Play(events, 200, false, func(o *audit.Options) { o.Track = func(audit.HandsetService) audit.Track { return intoTheSquare{} } })
	if Brief(r.Findings) != "error trigger-missed t" {
		t.Errorf("got\n%s", Details(r.Findings))
	}
}

func TestAnEmergencyNearAnEdgeStartsTheDriveAfresh(t *testing.T) {
	events := InOrder(Full(0, Area(dissect.Enter, Square), Other),
		Sends(10, "x", At(-200, 200)), Sends(40, "x", At(0, 200), Emergency), Sends(100, "x", At(200, 200), Emergency))
	r := Play(events, 200, false, func(o *audit.Options) { o.Track = func(audit.HandsetService) audit.Track { return intoTheSquare{} } })
	for _, f := range r.Findings {
		if f.Name == audit.TriggerOverdue {
			t.Errorf("the crossing was before the emergency's first report, but: %s", f.Detail)
		}
	}
}
