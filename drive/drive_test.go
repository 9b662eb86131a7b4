package drive

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/timeline"
)

// The vehicle of these tests drives east along the equator from start, at 10 m/s, so every distance can be worked out by hand.
const (
	speed           = 10
	metresPerDegree = 6378137 * math.Pi / 180
	medic           = "sip:medic1@example.org"
)

var start = time.Date(2026, 3, 4, 10, 0, 0, 0, time.UTC)

func after(seconds float64) time.Time {
	return start.Add(time.Duration(seconds * float64(time.Second)))
}

func place(east, north float64) dissect.Point {
	return dissect.Point{Latitude: north / metresPerDegree, Longitude: 1 + east/metresPerDegree}
}

// table writes a log with a point for each second of the spans, which are pairs of seconds.
func table(layout string, spans ...int) string {
	text := "time;lat;lon\n"
	for span := range slices.Chunk(spans, 2) {
		for s := span[0]; s <= span[1]; s++ {
			text += fmt.Sprintf("%s;0;%.9f\n", after(float64(s)).Format(layout), place(speed*float64(s), 0).Longitude)
		}
	}
	return text
}

func read(t testing.TB, text string, options Options) *Log {
	t.Helper()
	log, err := Read(strings.NewReader(text), "car.csv", options)
	if err != nil {
		t.Fatal(err)
	}
	return log
}

// fixAt arrives at a second, and says where the vehicle was lag seconds before, but so many metres north.
func fixAt(second, lag, north float64) *timeline.Fix {
	f := &timeline.Fix{Time: after(second), User: medic, SIPIdentity: "sip:ue1@ims.example.org"}
	f.Known, f.Point = dissect.Coordinate, place(speed*(second-lag), north)
	return f
}

func every10s(from, to int, lag float64) (fixes []*timeline.Fix) {
	for s := from; s <= to; s += 10 {
		fixes = append(fixes, fixAt(float64(s), lag, 0))
	}
	return fixes
}

func resultOf(t *testing.T, text string, fixes []*timeline.Fix) *Result {
	t.Helper()
	tracks, err := Match([]UserLog{{Log: read(t, text, Options{})}}, fixes)
	if err != nil {
		t.Fatal(err)
	}
	return tracks.Compare(fixes, Scope{})[0]
}

func wantFigure(t *testing.T, name string, got Figure, want float64) {
	t.Helper()
	if !got.Known || math.Abs(got.Value-want) > 0.051 {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func wantMessage(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error()+"\n"+hint.Of(err), part) {
			t.Errorf("%v (%s) lacks %q", err, hint.Of(err), part)
		}
	}
}

func TestTruePositionIsKnownOnlyBetweenNearPoints(t *testing.T) {
	track := resultOf(t, table(time.RFC3339, 0, 0, 10, 10, 21, 21), every10s(0, 10, 0)).Track
	for second, want := range map[float64]bool{-0.001: false, 0: true, 2.5: true, 10: true, 10.001: false, 21: true, 21.001: false} {
		got, known := track.At(after(second))
		if known != want || known && got.DistanceTo(place(speed*second, 0)) > 0.01 {
			t.Errorf("at %v s: %v, %v", second, got, known)
		}
	}
	if _, known := track.At(time.Time{}); known {
		t.Error("known in the year 1")
	}
}

func TestTheShortWayAcrossTheAntimeridian(t *testing.T) {
	text := "time,lat,lon\n2026-03-04T10:00:00Z,1,179.9999\n2026-03-04T10:00:04Z,1,-179.9997\n"
	got, _ := resultOf(t, text, every10s(0, 0, 0)).Track.At(after(2))
	if math.Abs(got.Longitude+179.9999) > 1e-9 {
		t.Errorf("got %v", got)
	}
}

func TestSummary(t *testing.T) {
	var fixes []*timeline.Fix
	for i := 1; i <= 20; i++ { // 1 to 20 m off, and each says that it is within 9.5 m
		f := fixAt(float64(100+10*i), 0, float64(i))
		f.Known, f.HorizontalCode = f.Known|dissect.HorizontalAccuracy, 7
		fixes = append(fixes, f)
	}
	fixes = append(fixes, fixAt(350, 0, 0)) // in a tunnel
	s := resultOf(t, table(time.RFC3339, 0, 300, 400, 410), fixes).Summary
	if s.Fixes != 21 || s.Compared != 20 {
		t.Errorf("%d fixes, %d compared", s.Fixes, s.Compared)
	}
	wantFigure(t, "p50", s.ErrorP50, 10)
	wantFigure(t, "p67", s.ErrorP67, 14)
	wantFigure(t, "p95", s.ErrorP95, 19)
	wantFigure(t, "max", s.ErrorMax, 20)
	wantFigure(t, "within accuracy", s.WithinAccuracy, 45)
	wantFigure(t, "gap", s.LongestGap, 50)
	wantFigure(t, "distance", s.Distance, 1.9)
	// Of 191 seconds, rank 182 is the tenth of the 19 in which the position is 9 s old.
	wantFigure(t, "shown", s.ShownErrorP95, math.Hypot(90, 10))
}

func TestErrorIsTakenWhenThePositionWasMeasured(t *testing.T) {
	stamped, unstamped := fixAt(50, 4, 0), fixAt(60, 4, 0)
	stamped.Known, stamped.MeasuredAt = stamped.Known|dissect.MeasuredAt, after(46)
	got := resultOf(t, table(time.RFC3339, 0, 100), []*timeline.Fix{stamped, unstamped}).Fixes
	age, known := got[0].Age()
	if got[0].Error > 0.01 || age != 4*time.Second || !known || math.Abs(float64(got[1].Error)-40) > 0.01 {
		t.Errorf("errors %v and %v, age %v", got[0].Error, got[1].Error, age)
	}
}

func TestLagIsFoundAndNotApplied(t *testing.T) {
	log := table(time.RFC3339, 0, 300)
	rapid.Check(t, func(r *rapid.T) {
		lag := float64(rapid.IntRange(-600, 600).Draw(r, "tenths")) / 10
		s := resultOf(t, log, every10s(100, 200, lag)).Summary
		wantFigure(t, "lag", s.Lag, lag)
		wantFigure(t, "error", s.ErrorP50, speed*math.Abs(lag))
	})
}

func TestAVehicleThatStandsStillHasNoLagAndNoDistance(t *testing.T) {
	text, fixes := "time,lat,lon\n", every10s(70, 130, 0)
	for s := range 200 {
		text += fmt.Sprintf("%d,%.9f,1\n", start.Unix()+int64(s), place(0, float64(s%2*3)).Latitude)
	}
	for _, f := range fixes {
		f.Point = place(5, 0)
	}
	if s := resultOf(t, text, fixes).Summary; s.Lag.Known || s.Distance.Value > 0.005 {
		t.Errorf("lag %v, distance %v", s.Lag, s.Distance)
	}
}

func TestASilenceShowsOnlyInWhatTheDispatcherSaw(t *testing.T) {
	fixes := slices.Concat(every10s(0, 100, 0), every10s(200, 300, 0))
	for _, f := range fixes {
		f.Known, f.ECGI = f.Known|dissect.ServingECGI, dissect.Cell{ID: 9 - uint64(f.Time.Sub(start)/(200*time.Second))}
	}
	r := resultOf(t, table(time.RFC3339, 0, 300), fixes)
	wantFigure(t, "error", r.Summary.ErrorMax, 0)
	wantFigure(t, "shown", r.Summary.ShownErrorP95, 840) // 15 of the 301 seconds are worse: 85 to 99 s old
	if got, want := r.Stale(), []Stretch{{after(120), after(200)}}; !slices.Equal(got, want) {
		t.Errorf("stale %v, want %v", got, want)
	}
	cells := r.ByCell()
	if len(cells) != 2 || cells[0].Cell.ID != 9 || cells[0].Fixes != 11 || !cells[1].First.Equal(after(200)) {
		t.Fatalf("cells %+v", cells)
	}
	wantFigure(t, "first cell's gap", cells[0].LongestGap, 100)
	wantFigure(t, "second cell's gap", cells[1].LongestGap, 10)
	wantFigure(t, "first cell's distance", cells[0].Distance, 2)
}

func TestAnEncryptedPositionIsNoSilence(t *testing.T) {
	fixes := every10s(0, 100, 0)
	for _, f := range fixes[1:10] {
		f.Known, f.Unreadable = 0, dissect.Coordinate
	}
	r := resultOf(t, table(time.RFC3339, 0, 100), fixes)
	wantFigure(t, "shown", r.Summary.ShownErrorP95, 90)
	if r.Summary.Compared != 2 || len(r.Stale()) > 0 {
		t.Errorf("%d compared, stale %v", r.Summary.Compared, r.Stale())
	}
}

func TestRequirements(t *testing.T) {
	s := &Summary{User: medic, Fixes: 3, Compared: 2, ErrorP95: figure(50.04), Lag: Figure{}}
	for text, miss := range map[string]string{
		"error_p95_m<=50": "", "  ERROR_P95_M ≥ 50  ": "", "'compared=2'": "", "fixes>2": "",
		"error_p95_m<50": medic + " misses error_p95_m<50: it is 50.0", "fixes==2": "it is 3", "lag_s<=2": "lag_s is unknown",
	} {
		r, err := ParseRequirement(text)
		if err != nil {
			t.Fatal(err)
		}
		if err = r.Check(s); miss != "" {
			wantMessage(t, err, miss)
		} else if err != nil {
			t.Error(err)
		}
		wantMessage(t, r.Check(&Summary{Fixes: 3}), "no fix could be compared")
	}
	for text, why := range map[string]string{"p95<5": "error_p50_m, error_p67_m", "fixes": "in quotes", "fixes<5m": "no unit", "fixes<NaN": "not a number"} {
		_, err := ParseRequirement(text)
		wantMessage(t, err, why)
	}
}

func TestTheCaptureSettlesTheDates(t *testing.T) {
	fixes := every10s(10, 50, 0)
	for _, layout := range []string{"02/01/2006 15:04:05", "01/02/2006 15:04:05", "06-01-02 15:04:05", time.TimeOnly} {
		wantFigure(t, layout, resultOf(t, table(layout, 0, 60), fixes).Summary.ErrorMax, 0)
	}
	// With fixes on 4 March and on 3 April, nothing says which day is meant.
	const month = 30 * 24 * 3600
	for _, layout := range []string{"02/01/2006 15:04:05", time.TimeOnly} {
		_, err := Match([]UserLog{{Log: read(t, table(layout, 0, 60), Options{})}}, slices.Concat(fixes, every10s(month+10, month+50, 0)))
		wantMessage(t, err, "car.csv", "ambiguous")
	}
}

func TestALogThatCoversNoFix(t *testing.T) {
	refusal := func(layout string, options Options, shift time.Duration) error {
		fixes := every10s(10, 50, 0)
		for _, f := range fixes {
			f.Time = f.Time.Add(shift)
		}
		_, err := Match([]UserLog{{Log: read(t, table(layout, 0, 60), options)}}, fixes)
		return err
	}
	wantMessage(t, refusal(time.DateTime, Options{}, -2*time.Hour), "10:00:00 to 2026-03-04 10:01:00", "08:00:10 to 2026-03-04 08:00:50", "--tz=+02:00")
	wantMessage(t, refusal(time.DateTime, Options{Zone: time.FixedZone("", 3600)}, -330*time.Minute), "--tz=+05:30")
	wantMessage(t, refusal(time.RFC3339, Options{}, 3*time.Hour), "--gps-offset=3h")
	wantMessage(t, refusal(time.RFC3339, Options{}, gpsEra), "1,024 weeks", "--gps-offset=172032h")
	wantMessage(t, refusal("02/01/2006 15:04:05", Options{}, 100*time.Hour), "day first", "month first", "same drive")
	if err := refusal(time.RFC3339, Options{Offset: 3 * time.Hour}, 3*time.Hour); err != nil {
		t.Error(err)
	}
}

func TestALongLogInTheWrongZoneIsDoubted(t *testing.T) {
	tracks, err := Match([]UserLog{{Log: read(t, table(time.DateTime, 0, 4000), Options{})}}, every10s(10, 50, -3600))
	if err != nil || len(tracks.Warnings) != 1 {
		t.Fatal(err, tracks)
	}
	wantMessage(t, tracks.Warnings[0], "36.0 km", "--tz=+01:00")
}

func TestWhoseLog(t *testing.T) {
	var fixes []*timeline.Fix
	for user, handset := range map[dissect.Identity]dissect.Identity{
		medic: "sip:ue1@ims", "sip:medic12@example.org": "sip:ue12@ims", "sip:medic12@data.example.org": "sip:ue12@ims", "": "",
	} {
		for _, f := range every10s(10, 50, 0) {
			f.User, f.SIPIdentity = user, handset
			fixes = append(fixes, f)
		}
	}
	early, late := read(t, table(time.RFC3339, 0, 30), Options{}), read(t, table(time.RFC3339, 31, 60), Options{})
	owners := func(logs ...UserLog) (string, error) {
		tracks, err := Match(logs, fixes)
		if err != nil {
			return "", err
		}
		var names []string
		for _, r := range tracks.Compare(fixes, Scope{}) {
			names = append(names, fmt.Sprint(r.User[len("sip:"):], " ", r.Summary.Compared))
		}
		for _, warning := range tracks.Warnings {
			names = append(names, warning.Error())
		}
		return strings.Join(names, ", "), nil
	}
	for want, logs := range map[string][]UserLog{
		"medic1@example.org 5": {{"Medic1", early}, {"ue1", late}},
		"medic12@data.example.org 3, medic12@example.org 3, GPS log car.csv: \"c12\" matches sip:medic12@data.example.org, sip:medic12@example.org": {{"c12", early}},
		"medic12@data.example.org 3, medic12@example.org 3, medic1@example.org 2":                                                                   {{"", late}, {"medic12", early}},
	} {
		if got, err := owners(logs...); got != want || err != nil {
			t.Errorf("got %q (%v), want %q", got, err, want)
		}
	}
	for user, why := range map[string]string{"": "--gps USER=LOG", "medic": "more of the user's name", "engine7": "there are sip:medic12@"} {
		_, err := owners(UserLog{user, early})
		wantMessage(t, err, why)
	}

	tracks, _ := Match([]UserLog{{"medic1", early}}, fixes)
	h := &timeline.Handset{Identity: "sip:ue1@ims"}
	service := audit.HandsetService{Handset: h, Service: dissect.MCPTT}
	before := tracks.Of(service)
	h.IDs[dissect.MCPTT] = "sip:medic12@example.org"
	if before == nil || tracks.Of(service) != nil {
		t.Error("a handset has the track until it shows itself to be another user's")
	}
}
