package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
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
		Captures: []string{"shift.pcapng"}, Start: shiftStart, End: shiftStart.Add(time.Duration(fixesEach+11) * step),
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
		w := walker{Data: d, Subject: audit.Subject{Handset: handset, Service: dissect.MCPTT}, number: u, users: users, random: random}
		w.walk(homes[u%len(homes)], fixesEach)
	}
	return d
}

type walker struct {
	*Data
	audit.Subject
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
	for i := range count {
		heading += 0.4 * w.random.NormFloat64()
		at.Latitude += 0.0007 * math.Cos(heading)
		at.Longitude = math.Remainder(at.Longitude+0.0012*math.Sin(heading), 360)
		if w.number%3 == 0 && i == count/2 && i > 0 {
			since := now.Add(-step)
			now = now.Add(9 * step)
			summary.Missed++
			w.Findings = append(w.Findings, audit.Finding{
				Subject: w.Subject, Time: now, Since: since, Severity: audit.Error, Name: audit.PeriodicMissed, Trigger: "tick",
				Detail: "no report for 300 s; the limit is 30 s", Frames: []capture.Frame{w.frame(i - 1), w.frame(i)},
			})
		}
		w.report(i, now, at, w.number%50 == 1 && i >= count-3)
		summary.Confirmed++
		now = now.Add(step)
	}
	w.Summaries = append(w.Summaries, audit.Summary{
		Subject: w.Subject, Reports: count, Triggers: []audit.TriggerSummary{summary, {Trigger: "cordon", Criterion: "enter polygon"}},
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
		Subject: w.Subject, Time: now, Trigger: "tick", Criterion: "every 30 s", Verdict: audit.Confirmed,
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
