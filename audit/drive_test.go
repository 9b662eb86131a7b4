package audit

import (
	"testing"
	"time"

	"locsniff/dissect"
)

// outAndBack drives east at 20 m/s from 20 s on, turns after that many seconds, and parks where it began.
type outAndBack float64

func (turn outAndBack) At(t time.Time) (dissect.Point, bool) {
	driven := t.Sub(epoch).Seconds() - 20
	return metresFrom(20*max(0, min(driven, 2*float64(turn)-driven)), 0), true
}

func TestTheTrueTrackShowsWhatTheReportsCannot(t *testing.T) {
	far := dissect.Trigger{ID: "far", Kind: dissect.DistanceTrigger, Distance: 100}
	for _, c := range []struct {
		name    string
		track   outAndBack
		names   string
		want    string
		verdict Verdict
	}{
		{"went there and back", 30, "x", "warning trigger-overdue far", Unverifiable},
		{"too briefly beyond the limit", 9, "x", "", Unverifiable},
		{"named it", 30, "far", "", Confirmed},
		{"named it, and stood still", 0, "far", "", Unverifiable},
	} {
		events := inOrder(full(0, far, other), sends(10, "x"), sends(100, c.names))
		r := play(events, 200, false, func(o *Options) { o.Track = func(Subject) Track { return c.track } })
		if verdict := r.firings[1].Verdict; brief(r.findings) != c.want || verdict != c.verdict {
			t.Errorf("%s: the firing is %v, with\n%s", c.name, verdict, details(r.findings))
		}
	}
}

// intoTheSquare drives east at 10 m/s from 200 m outside it at 20 s, and parks at its centre.
type intoTheSquare struct{}

func (intoTheSquare) At(t time.Time) (dissect.Point, bool) {
	return metresFrom(min(max(10*t.Sub(epoch).Seconds()-400, -200), 200), 200), true
}

func TestACrossingThatTheReportsShowIsRaisedOnce(t *testing.T) {
	events := inOrder(full(0, area(dissect.Enter, square), other),
		sends(10, "x", at(-200, 200)), sends(46, "x", at(60, 200)), sends(100, "x", at(200, 200)))
	r := play(events, 200, false, func(o *Options) { o.Track = func(Subject) Track { return intoTheSquare{} } })
	if brief(r.findings) != "error trigger-missed t" {
		t.Errorf("got\n%s", details(r.findings))
	}
}

func TestAnEmergencyNearAnEdgeStartsTheDriveAfresh(t *testing.T) {
	events := inOrder(full(0, area(dissect.Enter, square), other),
		sends(10, "x", at(-200, 200)), sends(40, "x", at(0, 200), emergency), sends(100, "x", at(200, 200), emergency))
	r := play(events, 200, false, func(o *Options) { o.Track = func(Subject) Track { return intoTheSquare{} } })
	for _, f := range r.findings {
		if f.Name == TriggerOverdue {
			t.Errorf("the crossing was before the emergency's first report, but: %s", f.Detail)
		}
	}
}
