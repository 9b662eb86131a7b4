// Package script lets a test of the audit say in a line what happens to a handset, and what must be found.
// Times are seconds from the start of the capture. Tests import it with a dot.
package script

import (
	"math"
	"strings"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Epoch is when every script starts.
var Epoch = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)

// Seconds converts a number of seconds.
func Seconds(s float64) time.Duration { return time.Duration(math.Round(s*1000)) * time.Millisecond }

// Clock returns the time of a script's second.
func Clock(s float64) time.Time { return Epoch.Add(Seconds(s)) }

// Step is an event and what follows from it, such as its response.
type Step []timeline.Event

// Option changes the first event of a step.
type Option func(*timeline.Event)

// Event is a step of one event.
func Event(kind timeline.EventKind, t float64, options ...Option) Step {
	e := timeline.Event{Kind: kind, Time: Clock(t), Service: dissect.MCPTT, Reason: "a TCP gap", Reliable: true}
	for _, o := range options {
		o(&e)
	}
	return Step{e}
}

// transaction makes a request that gets a 200 after 50 ms.
func transaction(kind timeline.EventKind, t float64, options ...Option) Step {
	s := Event(kind, t, options...)
	s[0].Transaction = timeline.Transaction(Seconds(t+1000)) + timeline.Transaction(kind)
	return s.Answered(t+0.05, 200)
}

// Then adds an event of the same transaction.
func (s Step) Then(kind timeline.EventKind, t float64, status int, options ...Option) Step {
	e := timeline.Event{Kind: kind, Time: Clock(t), Transaction: s[0].Transaction, Status: status}
	for _, o := range options {
		o(&e)
	}
	return append(s, e)
}

// Answered replaces the response.
func (s Step) Answered(t float64, status int, options ...Option) Step {
	return s[:1:1].Then(timeline.Answered, t, status, options...)
}

// Unanswered takes the response away.
func (s Step) Unanswered() Step { return s[:1] }

// TimedOut has the request sent that many times and never answered, until the sender gives up after 32 s.
func (s Step) TimedOut(sends int) Step {
	first := s[0]
	kind := timeline.Undelivered
	if first.Kind == timeline.Reported {
		kind = timeline.Unanswered
	}
	return Step{first, {
		Kind: kind, Time: first.Time.Add(32 * time.Second), Transaction: first.Transaction, Since: first.Time, Sends: sends, Reliable: first.Reliable,
	}}
}

// Resent has the request sent again, and accepted.
func (s Step) Resent(t float64) Step {
	return s.Then(timeline.Resent, t, 0).Then(timeline.Answered, t+0.05, 200)
}

// UsualFields is what the scripts' configurations ask for, and their reports have.
const UsualFields = dissect.Coordinate | dissect.ServingECGI

// Asks is the fields and the minimum interval of a configuration.
func Asks(fields dissect.Fields, interval float64) *dissect.Information {
	return &dissect.Information{Fields: fields, MinimumInterval: Seconds(interval)}
}

// Configure sends a configuration.
func Configure(t float64, c dissect.Configuration) Step {
	return transaction(timeline.Configured, t, func(e *timeline.Event) { e.Configuration = &c })
}

// Full asks for the position and the cell, at most every 5 s.
func Full(t float64, triggers ...dissect.Trigger) Step {
	return Configure(t, dissect.Configuration{Information: Asks(UsualFields, 5), Triggers: triggers})
}

// Update adds triggers.
func Update(t float64, triggers ...dissect.Trigger) Step {
	return Configure(t, dissect.Configuration{Update: true, Triggers: triggers})
}

// WithEmergency is a Full at the start that has criteria for emergencies too.
func WithEmergency(normal dissect.Trigger, emergency ...dissect.Trigger) Step {
	return Configure(0, dissect.Configuration{
		Information: Asks(UsualFields, 5), EmergencyInformation: Asks(UsualFields, 4),
		Triggers: []dissect.Trigger{normal}, EmergencyTriggers: emergency, HasEmergencyTriggers: true,
	})
}

// Ask sends a location Request.
func Ask(t float64, id dissect.RequestID, options ...Option) Step {
	return transaction(timeline.Requested, t, append(options, func(e *timeline.Event) { e.Request.ID = id })...)
}

// Calls starts a call.
func Calls(t float64, c timeline.Call) Step {
	return transaction(timeline.Called, t, func(e *timeline.Event) { e.Call = c })
}

// Sends is a report over TCP, from the origin and cell 1, that names the given triggers.
func Sends(t float64, ids string, options ...Option) Step {
	return transaction(timeline.Reported, t, append([]Option{func(e *timeline.Event) {
		e.Standalone, e.Fix = true, &timeline.Fix{Carrier: "MESSAGE", Time: e.Time}
		e.Fix.Location = dissect.Location{Known: UsualFields, Point: MetresFrom(0, 0), ECGI: LTE(1)}
		for id := range strings.FieldsSeq(ids) {
			e.Fix.Triggers = append(e.Fix.Triggers, dissect.TriggerID(id))
		}
	}}, options...)...)
}

// Alert is an emergency alert with a report in it.
func Alert(t float64) Step {
	report := Sends(t, "", Emergency, func(e *timeline.Event) { e.Standalone = false })
	return append(Event(timeline.Alerted, t, func(e *timeline.Event) { e.Fix = report[0].Fix }), report...)
}

// LogOn is a service authorisation that is not a refresh.
func LogOn(t float64) Step {
	return Event(timeline.LoggedOn, t, func(e *timeline.Event) { e.Afresh = true })
}

// KeepAlives is a sign of life every 20 s, from one time up to another.
func KeepAlives(from, until float64) (signs Step) {
	for t := from; t <= until; t += 20 {
		signs = append(signs, Event(timeline.Heard, t, func(e *timeline.Event) { e.Sign = &capture.Sign{Kind: capture.KeepAlive} })...)
	}
	return signs
}

// Beat is a report at each of the times.
func Beat(ids string, times ...float64) (steps []Step) {
	for _, t := range times {
		steps = append(steps, Sends(t, ids))
	}
	return steps
}

// Regular is a report that names Per every 30 s, from one time up to another.
func Regular(from, until float64, options ...Option) (reports Step) {
	for t := from; t <= until; t += 30 {
		reports = append(reports, Sends(t, "per", options...)...)
	}
	return reports
}

// Of joins steps, and gives them to a new handset of that user. Other steps are medic12's.
func Of(user dissect.Identity, steps ...Step) Step {
	h, all := &timeline.Handset{Identity: user}, Step(InOrder(steps...))
	for i := range all {
		all[i].Handset = h
	}
	return all
}
