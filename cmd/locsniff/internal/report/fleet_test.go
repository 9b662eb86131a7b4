package report

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/basemap"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

var (
	shiftStart = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)
	leeds      = dissect.Point{Latitude: 53.8, Longitude: -1.55}
)

const step = 30 * time.Second

// fleet is a synthetic shift. Each user wanders from near one of the homes, and reports every 30 s.
// Every third user, from the first, falls silent for 5 minutes halfway; every 50th, from the second, ends in an emergency.
func fleet(users, fixesEach int, homes ...dissect.Point) *Data {
	d := &Data{
		Captures: []string{"shift.pcapng"}, Inputs: []string{"shift.pcapng"}, Start: shiftStart, End: shiftStart.Add(time.Duration(fixesEach+11) * step),
		Packets: int64(4 * users * fixesEach), Version: "test",
		Anomalies: []anomaly.Entry{{
			Note: anomaly.Note{Kind: &anomaly.Kind{
				Name: "tcp-gap", Impact: anomaly.Lossy, Summary: "bytes of a TCP stream are missing", Hint: "capture with a larger buffer",
			}},
			Count: 3, First: anomaly.Place{File: "shift.pcapng", Number: 7},
		}},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for u := range users {
		handset := &timeline.Handset{Identity: dissect.Identity(fmt.Sprintf("sip:+44770090%04d@ims.example.org", u))}
		handset.IDs[dissect.MCPTT] = dissect.Identity(fmt.Sprintf("sip:unit%04d@mc.example.org", u))
		w := walker{Data: d, HandsetService: audit.HandsetService{Handset: handset, Service: dissect.MCPTT}, number: u, users: users, random: random}
		w.walk(homes[u%len(homes)], fixesEach)
	}
	return d
}

type walker struct {
	*Data
	audit.HandsetService
	number, users int
	random        *rand.Rand
}

func (w *walker) frame(i int) capture.Frame {
	return capture.Frame{File: "shift.pcapng", Number: 1 + (i+1)*w.users + w.number}
}

func (w *walker) walk(home dissect.Point, count int) {
	w.configure(home)
	spread := 0.006 * math.Sqrt(float64(w.users))
	at := dissect.Point{Latitude: home.Latitude + spread*(w.random.Float64()-0.5), Longitude: home.Longitude + 3*spread*(w.random.Float64()-0.5)}
	heading := 2 * math.Pi * w.random.Float64()
	now := shiftStart.Add(time.Duration(1+w.number%25) * time.Second)
	summary := audit.TriggerSummary{Trigger: "tick", Criterion: "every 30 s"}
	located := audit.Span{HandsetService: w.HandsetService, Start: shiftStart}
	for i := range count {
		heading += 0.4 * w.random.NormFloat64()
		at.Latitude += 0.0007 * math.Cos(heading)
		at.Longitude = math.Remainder(at.Longitude+0.0012*math.Sin(heading), 360)
		if w.number%3 == 0 && i == count/2 && i > 0 {
			since := now.Add(-step)
			now = now.Add(9 * step)
			summary.Missed++
			located.End = since.Add(step)
			last := w.Fixes[len(w.Fixes)-1]
			w.Spans = append(w.Spans, located, audit.Span{
				HandsetService: w.HandsetService, Start: located.End, End: now, State: audit.Lost, Finding: audit.PeriodicMissed, Place: audit.Place{Fix: last, Cell: last.ECGI},
			})
			located.Start = now
			w.Findings = append(w.Findings, audit.Finding{
				HandsetService: w.HandsetService, Time: now, Since: since, Severity: audit.Error, Name: audit.PeriodicMissed, Trigger: "tick",
				Detail: "no report for 300 s; the limit is 30 s", Frames: []capture.Frame{w.frame(i - 1), w.frame(i)},
			})
		}
		w.report(i, now, at, w.number%50 == 1 && i >= count-3)
		summary.Confirmed++
		now = now.Add(step)
	}
	located.End = now
	w.Spans = append(w.Spans, located)
	w.Summaries = append(w.Summaries, audit.Summary{
		HandsetService: w.HandsetService, Reports: count, Triggers: []audit.TriggerSummary{summary, {Trigger: "cordon", Criterion: "enter polygon"}},
	})
}

func (w *walker) configure(home dissect.Point) {
	corner := func(north, east float64) dissect.Point {
		return dissect.Point{Latitude: home.Latitude + north, Longitude: math.Remainder(home.Longitude+east, 360)}
	}
	w.Events = append(w.Events, timeline.Event{
		Kind: timeline.Configured, Time: shiftStart, Frame: w.frame(-1), Handset: w.Handset, Service: w.Service,
		Configuration: &dissect.Configuration{
			Information: &dissect.Information{Fields: dissect.Coordinate | dissect.ServingECGI, MinimumInterval: 5 * time.Second},
			Triggers: []dissect.Trigger{
				{ID: "tick", Kind: dissect.PeriodicTrigger, Period: step},
				{ID: "cordon", Kind: dissect.AreaTrigger, Transition: dissect.Enter, Area: &dissect.Area{
					Corners: []dissect.Point{corner(0.003, -0.008), corner(0.004, 0.006), corner(0, 0.002), corner(-0.004, 0.007), corner(-0.003, -0.007)},
				}},
				{ID: "plume", Kind: dissect.AreaTrigger, Transition: dissect.Exit, Area: &dissect.Area{
					Arc: &dissect.Arc{Center: corner(0, 0.012), Radius: 300, OffsetAngle: 40, IncludedAngle: 70},
				}},
			},
		},
	})
}

func (w *walker) report(i int, now time.Time, at dissect.Point, emergency bool) {
	now = now.Add(time.Duration(w.random.IntN(200_000)) * time.Microsecond * time.Duration(min(1, i%5)))
	fix := &timeline.Fix{Time: now, Frame: w.frame(i), User: w.User(), SIPIdentity: w.Handset.Identity, Carrier: "MESSAGE", Sightings: 1}
	fix.Report = dissect.Report{Service: w.Service, Protection: dissect.Decrypted, Emergency: emergency, Triggers: []dissect.TriggerID{"tick"}}
	fix.Location = dissect.Location{
		Known: dissect.Coordinate | dissect.HorizontalAccuracy | dissect.ServingECGI | dissect.MeasuredAt,
		Point: at, HorizontalCode: dissect.AccuracyCode(6 + w.random.IntN(12)), MeasuredAt: now.Truncate(time.Second),
		ECGI: dissect.Cell{PLMN: dissect.PLMN([]byte("001010")), ID: uint64((at.Latitude+90)*100)%1000<<14 | uint64((at.Longitude+180)*60)%64},
	}
	w.Fixes = append(w.Fixes, fix)
	w.Firings = append(w.Firings, audit.Firing{
		HandsetService: w.HandsetService, Time: now, Trigger: "tick", Criterion: "every 30 s", Verdict: audit.Confirmed,
		Reason: fmt.Sprintf("30 s after frame %d", w.frame(i-1).Number), Frames: []capture.Frame{w.frame(i - 1), w.frame(i)},
	})
}

// withoutCoordinates leaves the fixes their cells only.
func withoutCoordinates(d *Data) *Data {
	for _, f := range d.Fixes {
		f.Known &^= dissect.Coordinate | dissect.HorizontalAccuracy
		f.Point = dissect.Point{}
	}
	return d
}

// withOutage makes the silences of all but the last silent user an outage of one cell. The last is the handset's own fault.
func withOutage(d *Data) *Data {
	shared := d.Findings[:len(d.Findings)-1]
	incident := audit.Incident{
		ID: 7, Start: shared[0].Since, End: shared[0].Time, Cause: audit.CauseCell, Place: "001010-13762638",
		Findings: len(shared), Detail: "nobody reported from the cell",
	}
	for i := range shared {
		f := &shared[i]
		f.Cause, f.Incident = audit.CauseCell, incident.ID
		incident.Touched, incident.Frames = append(incident.Touched, f.HandsetService), append(incident.Frames, f.Frames[0])
	}
	d.Findings[len(shared)].Cause = audit.CauseHandset
	for i := range d.Spans {
		s := &d.Spans[i]
		if s.State == audit.Lost {
			f := d.Findings[slices.IndexFunc(d.Findings, func(f audit.Finding) bool { return f.HandsetService == s.HandsetService })]
			s.Cause, s.Incident = f.Cause, f.Incident
		}
	}
	d.Incidents, d.Explain = []audit.Incident{incident}, tell
	return d
}

// tell stands in for explain's Teller.
func tell(f audit.Finding) explain.Episode {
	return explain.Episode{
		Title:      "no report for 5 min",
		Paragraphs: []explain.Paragraph{{Label: "Error", Text: f.Detail}, {Label: "Check next", Text: "Ask about " + string(f.User()) + "."}},
		Ladder: explain.Ladder{
			Lanes: []explain.Lane{{Address: "2001:db8:aaaa:bbbb:cccc:dddd:eeee:7", Side: "handset side"}, {Address: "192.0.2.1", Side: "network side"}},
			Rows: []explain.Row{
				{Time: f.Since, Frame: f.Frames[0], From: 0, To: 1, Label: "MESSAGE report (" + string(f.Trigger) + ")", Evidence: true},
				{Time: f.Since, Frame: capture.Frame{File: "shift.pcapng", Number: 9999}, From: 1, To: 0, Label: "200 OK"},
				{Remark: "nothing for 5 min"},
			},
		},
	}
}

// withDrive gives the first user a GPS log of 10 Hz. It runs 20 m north of their fixes, and on for an hour after the last.
func withDrive(t testing.TB, d *Data) *Data {
	own := slices.DeleteFunc(slices.Clone(d.Fixes), func(f *timeline.Fix) bool { return f.User != d.Fixes[0].User })
	var log bytes.Buffer
	log.WriteString("time,latitude,longitude\n")
	for i, f := range own {
		next, end := f, f.MeasuredAt.Add(time.Hour)
		if i+1 < len(own) {
			next, end = own[i+1], own[i+1].MeasuredAt
		}
		for at := f.MeasuredAt; at.Before(end); at = at.Add(100 * time.Millisecond) {
			share := float64(at.Sub(f.MeasuredAt)) / float64(end.Sub(f.MeasuredAt))
			fmt.Fprintf(&log, "%s,%.8f,%.8f\n", at.Format(time.RFC3339Nano),
				f.Point.Latitude+share*(next.Point.Latitude-f.Point.Latitude)+20/111_250.0, f.Point.Longitude+share*(next.Point.Longitude-f.Point.Longitude))
		}
	}
	read, err := drive.Read(&log, "van.csv", drive.Options{})
	if err != nil {
		t.Fatal(err)
	}
	tracks, err := drive.Match([]drive.UserLog{{User: string(own[0].User), Log: read}}, d.Fixes)
	if err != nil {
		t.Fatal(err)
	}
	d.Drives = tracks.Compare(d.Fixes, drive.Scope{})
	return d
}

// withBasemap puts a road through Leeds, and a lake with an island north of it.
func withBasemap(t testing.TB, d *Data) *Data {
	square := func(half float64) orb.LineString {
		return orb.LineString(orb.Point{leeds.Longitude, leeds.Latitude + 0.006}.Bound().Pad(half).ToRing())
	}
	var err error
	d.Basemap, err = NewBasemap(&basemap.Map{
		Credit: "© OpenStreetMap contributors",
		Features: []basemap.Feature{
			{Class: basemap.Highway, Name: "Ring Road", Lines: []orb.LineString{{{-1.7, leeds.Latitude}, {-1.4, leeds.Latitude}}}},
			{Class: basemap.Water, Lines: []orb.LineString{square(0.004), square(0.001)}},
		},
		Places: []basemap.Place{{Name: "<b>Town</b>", Rank: basemap.Town, At: orb.Point{-1.54, 53.797}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return d
}
