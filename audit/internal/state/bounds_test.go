package state

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// nobody observes and witnesses nothing.
type nobody struct{ Observer }

func (nobody) Configured(*Configuration)     {}
func (nobody) ConfigurationRefused(*Refusal) {}
func (nobody) Reported(*Report)              {}
func (nobody) ReportFailed(*FailedReport)    {}
func (nobody) RequestOverdue(*Request)       {}
func (nobody) Silent(*Silence)               {}
func (nobody) Unconfigured(*Wait)            {}
func (nobody) Unreachable(*OutOfReach)       {}
func (nobody) Alerted(*Alert)                {}
func (nobody) Closed(Moment)                 {}
func (nobody) TookOver(Observer)             {}
func (nobody) TimeReached(instant.Time)      {}
func (nobody) ReportLate(*Silence) Follower  { return nobody{} }
func (nobody) CaptureSilent(*Blackout)       {}
func (nobody) SilenceEnded()                 {}

func unwatchedFleet() *Fleet {
	return NewFleet(Settings{RequestTimeout: 10 * time.Minute, Witness: nobody{}, Observe: func(*Service) Observer { return nobody{} }, OnTally: func(*Tally) {}})
}

// Events in any order, with ever new IDs and few responses, must neither panic nor grow the state.
func TestStateIsBounded(t *testing.T) {
	random, f, id := rand.New(rand.NewPCG(1, 2)), unwatchedFleet(), new(timeline.Handset)
	kinds := []timeline.EventKind{timeline.Configured, timeline.Configured, timeline.Requested, timeline.Reported, timeline.Called, timeline.LostFrom, timeline.LostTowards}
	for i := range 6000 {
		name := fmt.Sprint(i)
		trigger := dissect.Trigger{ID: dissect.TriggerID(name), Kind: dissect.TriggerKind(random.IntN(13)), Period: time.Duration(random.IntN(3)) * time.Second}
		e := timeline.Event{
			Kind: kinds[random.IntN(len(kinds))], Time: time.Unix(int64(1e9+i+random.IntN(20)), 0), Handset: id, Service: dissect.MCPTT,
			Transaction: timeline.Transaction(i + 1), Request: dissect.Request{ID: dissect.RequestID(name)}, Fix: new(timeline.Fix),
			Configuration: &dissect.Configuration{Update: true, Triggers: []dissect.Trigger{trigger}},
		}
		f.Add(&e)
		e.Kind, e.Status = timeline.Answered, []int{0, 0, 200, 407, 500}[random.IntN(5)]
		if e.Status != 0 {
			f.Add(&e)
		}
		if i > 3000 {
			f.Clock.Tick(instant.Of(e.Time))
		}
	}
	s := f.Find(id).services[dissect.MCPTT]
	for name, n := range map[string][2]int{
		"configurations": {len(s.Config.unsettled), maxUnsettled}, "triggers": {len(s.Config.InForce.normal.Triggers), maxTriggers},
		"rows": {len(s.Tally.Rows), maxRows + 1}, "requests": {len(s.Requests.list), maxRequests},
		"reports": {len(s.Outbox.waiting), maxUnanswered}, "losses": {len(s.Handset.rare.losses), 2 * maxLosses},
		"tasks": {f.Clock.Waiting(), 1000},
	} {
		if n[0] > n[1] {
			t.Errorf("%d %s, over the cap of %d", n[0], name, n[1])
		}
	}
}

func TestTheClockLetsGoOfForgottenHandsets(t *testing.T) {
	const users = 20_000
	f, now := unwatchedFleet(), time.Unix(1e9, 0)
	periodic := &dissect.Configuration{Triggers: []dissect.Trigger{{ID: "per", Kind: dissect.PeriodicTrigger, Period: time.Minute}}}
	for i := range users {
		id := new(timeline.Handset)
		f.Add(&timeline.Event{Kind: timeline.Configured, Time: now, Handset: id, Service: dissect.MCPTT, Configuration: periodic})
		if i > 0 {
			f.Add(&timeline.Event{Kind: timeline.Forgotten, Time: now, Handset: id})
		}
	}
	waiting := f.Clock.Waiting()
	f.Clock.Tick(instant.Of(now.Add(2 * time.Minute)))
	if waiting > users/10 || f.Silent != 1 {
		t.Errorf("%d tasks waited, and %d handsets fell silent; want only the one that stayed", waiting, f.Silent)
	}
}
