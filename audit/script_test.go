package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

var epoch = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)

func duration(s float64) time.Duration { return time.Duration(math.Round(s*1000)) * time.Millisecond }

func clock(s float64) time.Time { return epoch.Add(duration(s)) }

// metresFrom places a point on a flat map whose origin is 100 m west of the antimeridian.
func metresFrom(east, north float64) dissect.Point {
	const perDegree, latitude = 111319.49, -16.8
	return dissect.Point{
		Latitude:  latitude + north/perDegree,
		Longitude: math.Remainder(180+(east-100)/(perDegree*math.Cos(latitude*math.Pi/180)), 360),
	}
}

func plmn(digits string) (p dissect.PLMN) {
	copy(p[:], digits)
	return p
}

func lte(id uint64) dissect.Cell { return dissect.Cell{PLMN: plmn("001010"), ID: id} }

// step is an event and what follows from it, such as its response.
type step []timeline.Event

// option changes the first event of a step.
type option func(*timeline.Event)

func event(kind timeline.EventKind, t float64, options ...option) step {
	e := timeline.Event{Kind: kind, Time: clock(t), Service: dissect.MCPTT, Reason: "a TCP gap"}
	for _, o := range options {
		o(&e)
	}
	return step{e}
}

// transaction makes a request that gets a 200 after 50 ms.
func transaction(kind timeline.EventKind, t float64, options ...option) step {
	s := event(kind, t, options...)
	s[0].Transaction = timeline.Transaction(duration(t+1000)) + timeline.Transaction(kind)
	return s.answered(t+0.05, 200)
}

func (s step) then(kind timeline.EventKind, t float64, status int) step {
	return append(s, timeline.Event{Kind: kind, Time: clock(t), Transaction: s[0].Transaction, Status: status})
}

func (s step) answered(t float64, status int) step { return s[:1:1].then(timeline.Answered, t, status) }

func (s step) unanswered() step { return s[:1] }

func (s step) resent(t float64) step {
	return s.then(timeline.Resent, t, 0).then(timeline.Answered, t+0.05, 200)
}

func asks(fields dissect.Fields, interval float64) *dissect.Information {
	return &dissect.Information{Fields: fields, MinimumInterval: duration(interval)}
}

const usualFields = dissect.Coordinate | dissect.ServingECGI

func configure(t float64, c dissect.Configuration) step {
	return transaction(timeline.Configured, t, func(e *timeline.Event) { e.Configuration = &c })
}

// full asks for the coordinate and the cell, at most every 5 s.
func full(t float64, triggers ...dissect.Trigger) step {
	return configure(t, dissect.Configuration{Information: asks(usualFields, 5), Triggers: triggers})
}

func update(t float64, triggers ...dissect.Trigger) step {
	return configure(t, dissect.Configuration{Update: true, Triggers: triggers})
}

func withEmergency(normal dissect.Trigger, emergency ...dissect.Trigger) step {
	return configure(0, dissect.Configuration{
		Information: asks(usualFields, 5), EmergencyInformation: asks(usualFields, 4),
		Triggers: []dissect.Trigger{normal}, EmergencyTriggers: emergency, HasEmergencyTriggers: true,
	})
}

func ask(t float64, id dissect.RequestID, options ...option) step {
	return transaction(timeline.Requested, t, append(options, func(e *timeline.Event) { e.Request.ID = id })...)
}

// sends is a report from the origin and cell 1 that names the given triggers.
func sends(t float64, ids string, options ...option) step {
	return transaction(timeline.Reported, t, append([]option{func(e *timeline.Event) {
		e.Standalone, e.Fix = true, &timeline.Fix{Carrier: "MESSAGE"}
		e.Fix.Location = dissect.Location{Known: usualFields, Point: metresFrom(0, 0), ECGI: lte(1)}
		for id := range strings.FieldsSeq(ids) {
			e.Fix.Triggers = append(e.Fix.Triggers, dissect.TriggerID(id))
		}
	}}, options...)...)
}

func at(east, north float64) option {
	return func(e *timeline.Event) { e.Fix.Point = metresFrom(east, north) }
}

func inCell(id uint64) option { return func(e *timeline.Event) { e.Fix.ECGI.ID = id } }

func inPLMN(digits string) option { return func(e *timeline.Event) { e.Fix.ECGI.PLMN = plmn(digits) } }

func answering(id dissect.RequestID) option { return func(e *timeline.Event) { e.Fix.ReportID = id } }

func without(f dissect.Fields) option { return func(e *timeline.Event) { e.Fix.Known &^= f } }

func unreadable(f dissect.Fields) option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.Unreadable = e.Fix.Known&^f, e.Fix.Unreadable|f }
}

func measured(t float64) option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.MeasuredAt = e.Fix.Known|dissect.MeasuredAt, clock(t) }
}

func emergency(e *timeline.Event)  { e.Fix.Emergency = true }
func encrypted(e *timeline.Event)  { e.Fix.Protection = dissect.Decrypted }
func inInvite(e *timeline.Event)   { e.Standalone, e.Fix.Carrier = false, "INVITE" }
func anyService(e *timeline.Event) { e.Service = 0 }

// everyone marks an event that is given no handset.
func everyone(e *timeline.Event) { e.Service, e.Status = 0, -1 }

func every(id dissect.TriggerID, s float64) dissect.Trigger {
	return dissect.Trigger{ID: id, Kind: dissect.PeriodicTrigger, Period: duration(s)}
}

func on(id dissect.TriggerID, kind dissect.TriggerKind) dissect.Trigger {
	return dissect.Trigger{ID: id, Kind: kind}
}

// other is a trigger that can be named at any time.
var other = on("x", dissect.OtherTrigger)

type result struct {
	findings  []Finding
	firings   []Firing
	summaries []Summary
}

// inOrder merges the steps by time.
func inOrder(steps ...step) []timeline.Event {
	events := slices.Concat(steps...)
	slices.SortStableFunc(events, func(a, b timeline.Event) int { return a.Time.Compare(b.Time) })
	return events
}

// play audits one handset's events, with a Tick every 250 ms if it is live. An end of 0 is the last event.
func play(events []timeline.Event, end float64, live bool, changes ...func(*Options)) (r result) {
	options := Options{
		Tolerance: DefaultTolerance, RequestTimeout: DefaultRequestTimeout,
		OnFinding: func(f Finding) { r.findings = append(r.findings, f) },
		OnFiring:  func(f Firing) { r.firings = append(r.firings, f) },
	}
	for _, change := range changes {
		change(&options)
	}
	a := New(options)
	handset, now := &timeline.Handset{Identity: "sip:medic12@example.org"}, epoch
	tickUntil := func(t time.Time) {
		for ; live && now.Before(t); now = now.Add(250 * time.Millisecond) {
			a.Tick(now)
		}
	}
	for i, e := range events {
		tickUntil(e.Time)
		if e.Frame = (capture.Frame{Number: i + 1}); e.Status >= 0 {
			e.Handset = handset
		}
		a.Add(&e)
	}
	finish := clock(end)
	if end == 0 {
		finish = events[len(events)-1].Time
	}
	tickUntil(finish)
	a.Finish(finish)
	r.summaries = a.Summaries()
	return r
}

// brief lists findings as "error periodic-missed per", and a withheld one as "withheld periodic-missed per".
func brief(findings []Finding) string {
	var list []string
	for _, f := range findings {
		kind := f.Severity.String() + " " + string(f.Name)
		if f.Name == Inconclusive {
			kind = "withheld " + strings.Fields(f.Detail)[0]
		}
		list = append(list, strings.TrimSpace(fmt.Sprint(kind, " ", f.Trigger)))
	}
	slices.Sort(list)
	return strings.Join(list, ", ")
}

type scenario struct {
	name  string
	steps []step
	end   float64
	want  string
}

// check wants the same findings from a file and from a live source.
func check(t *testing.T, scenarios []scenario) {
	t.Helper()
	checkAs(t, scenarios, false, true)
}

// checkFiles is for captures in which the excuse comes after the deadline.
func checkFiles(t *testing.T, scenarios []scenario) {
	t.Helper()
	checkAs(t, scenarios, false)
}

func checkAs(t *testing.T, scenarios []scenario, modes ...bool) {
	t.Helper()
	for _, s := range scenarios {
		for _, live := range modes {
			if r := play(inOrder(s.steps...), s.end, live); brief(r.findings) != s.want {
				t.Errorf("%s (live: %t):\n got %s\nwant %s\n%s", s.name, live, brief(r.findings), s.want, details(r.findings))
			}
		}
	}
}

func details(findings []Finding) (text string) {
	for _, f := range findings {
		text += fmt.Sprintf("\t%s: %s %s: %s\n", f.Time.Sub(epoch), f.Severity, f.Name, f.Detail)
	}
	return text
}
