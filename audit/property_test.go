package audit_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

const (
	modelStep  = 0.5
	modelShift = 400.0
)

// shift is a server and a model client, seen from a tap at the server.
type shift struct {
	*rand.Rand
	client
	steps   []Step
	uplink  float64 // when the client's last message arrives
	serials int
}

func pick[T any](s *shift, choices ...T) T { return choices[s.IntN(len(choices))] }

func (s *shift) configuration(update bool) dissect.Configuration {
	suffix := dissect.TriggerID(pick(s, "", "2"))
	where := place{s.Float64() * 400, s.Float64() * 400}
	c := dissect.Configuration{Update: update, Information: Asks(UsualFields|dissect.MBMSArea|dissect.MBSFNArea, pick(s, 1.0, 3, 5, 8, 25))}
	for kind := dissect.CellTrigger; kind <= dissect.ConfigurationTrigger; kind++ {
		t := dissect.Trigger{
			ID: dissect.TriggerID(fmt.Sprint("t", int(kind))), Kind: kind, Transition: dissect.Transition(s.IntN(3)),
			Cell: where.cell(), PLMN: where.cell().PLMN, TrackingArea: where.trackingArea(), BroadcastArea: where.broadcastArea(),
			Period: Seconds(pick(s, 10.0, 20, 45)), Distance: pick[dissect.Metres](s, 50, 120, 400),
		}
		if kind == dissect.AreaTrigger {
			t.Area = pick(s, modelPolygon, modelArc)
		}
		if kind != dissect.PeriodicTrigger { // a client has one periodic clock
			t.ID += suffix
		}
		if s.IntN(2) == 0 {
			c.Triggers = append(c.Triggers, t)
		}
	}
	if !update && s.IntN(3) > 0 {
		c.HasEmergencyTriggers, c.EmergencyTriggers = true, []dissect.Trigger{Every("sos", pick(s, 6.0, 15)), On("sos-cell", dissect.CellTrigger)}
	}
	return c
}

// arrival is when a message that the client sends now is captured. Messages keep their order.
func (s *shift) arrival(now float64) float64 {
	s.uplink = max(s.uplink+0.002, now+s.Float64()*0.6)
	return s.uplink
}

func (s *shift) send(now float64, triggered bool, options ...Option) {
	here, inEmergency, t := s.here, s.inEmergency, s.arrival(now)
	report := Sends(t, s.report(now, triggered), append(options, At(here.east, here.north), InMBMS(here.broadcastArea()), InMBSFN(here.broadcastArea()),
		func(e *timeline.Event) {
			e.Fix.ECGI, e.TrackingArea, e.Fix.Emergency = here.cell(), here.trackingArea(), inEmergency
		})...)
	if s.IntN(20) == 0 {
		report = report.Answered(t+0.02, 407).Resent(t + 0.2)
	}
	s.steps = append(s.steps, report)
}

func (s *shift) reconfigure(now float64, update bool) {
	c, status := s.configuration(update), pick(s, 200, 200, 200, 200, 488)
	if status == 200 {
		s.configure(now, &c)
	}
	s.steps = append(s.steps, Configure(now-s.Float64()*0.45, c).Answered(s.arrival(now), status))
}

func (s *shift) call(now float64) {
	c := timeline.Call{Kind: pick(s, dissect.GroupCall, dissect.PrivateCall), Outgoing: s.IntN(2) == 0}
	s.steps = append(s.steps, Calls(s.arrival(now), c))
	if c.Outgoing {
		s.signal(map[dissect.CallKind]dissect.TriggerKind{dissect.GroupCall: dissect.GroupCallTrigger, dissect.PrivateCall: dissect.PrivateCallTrigger}[c.Kind])
		if s.has(ridesOnCalls) {
			s.send(now, false, InInvite)
		}
	}
}

func (s *shift) happen(now float64) {
	switch n := s.IntN(400); {
	case n < 2:
		s.reconfigure(now, n == 0)
	case n < 8:
		s.serials++
		id := pick(s, dissect.RequestID(fmt.Sprint(s.serials)), "")
		s.steps = append(s.steps, Ask(now-s.Float64()*0.45, id).Answered(s.arrival(now), 200))
		s.send(now, false, Answering(id))
	case n < 12:
		s.call(now)
	case n < 13 || s.inEmergency && n < 20:
		if s.setEmergency(now, !s.inEmergency); s.inEmergency {
			s.send(now, false, InInvite) // the alert
		}
	}
}

func simulate(r reading, seed uint64) *shift {
	s := &shift{Rand: rand.New(rand.NewPCG(uint64(r), seed)), client: client{reading: r}}
	s.steps = []Step{Event(timeline.LoggedOn, -1, AnyService)}
	s.reconfigure(0, false)
	s.signal(dissect.LogOnTrigger)
	heading, speed, to := 0.0, pick(s, 0, 1.5, 15, 30), place{}
	for now := modelStep; now < modelShift; now += modelStep {
		if heading += s.NormFloat64() * 0.2; math.Hypot(to.east-200, to.north-200) > 500 {
			heading = math.Atan2(200-to.north, 200-to.east)
		}
		to = place{to.east + speed*modelStep*math.Cos(heading), to.north + speed*modelStep*math.Sin(heading)}
		if s.move(now, to) {
			s.send(now, true)
		}
		s.happen(now)
	}
	return s
}

// lossy drops a tenth of the requests, and some responses to configurations. Each loss shows when
// a response would be seen or, if late, only just before the client's next message.
func (s *shift) lossy(late bool) []timeline.Event {
	var kept []Step
	var losses Step
	for _, st := range s.steps {
		loss := timeline.Event{Kind: timeline.LostFrom, Time: st[0].Time.Add(time.Millisecond), Reason: "a gap"}
		switch kind := st[0].Kind; {
		case len(st) == 1 || s.IntN(10) > 0:
			kept = append(kept, st)
			continue
		case kind == timeline.Configured && s.IntN(2) == 0:
			kept, loss.Time = append(kept, st.Unanswered()), st[1].Time
		case kind == timeline.Configured || kind == timeline.Requested:
			loss.Kind, loss.Time = timeline.LostTowards, st[1].Time
		}
		losses = append(losses, loss)
	}
	for i := 0; late && i < len(losses); i++ {
		losses[i].Time = nextFromClient(kept, losses[i].Time)
	}
	return InOrder(append([]Step{losses}, kept...)...)
}

func nextFromClient(steps []Step, after time.Time) time.Time {
	next := Clock(modelShift + 1)
	for _, st := range steps {
		e := &st[0]
		if e.Kind == timeline.Configured || e.Kind == timeline.Requested {
			e = &st[len(st)-1]
		}
		if e.Kind != timeline.Configured && !e.Time.Before(after) && e.Time.Before(next) {
			next = e.Time
		}
	}
	return next
}

func errorsOf(r Result) []audit.Finding {
	return slices.DeleteFunc(r.Findings, func(f audit.Finding) bool { return f.Severity != audit.Error })
}

var seeds = flag.Uint64("seeds", 1, "shifts to simulate under each reading")

func TestConformingClientsGetNoError(t *testing.T) {
	confirmed := map[dissect.TriggerID]bool{}
	for r := range readingCount {
		for seed := range *seeds {
			s := simulate(r, seed)
			whole := Play(InOrder(s.steps...), modelShift, false)
			for i, got := range []Result{whole, Play(s.lossy(false), modelShift, false), Play(s.lossy(true), modelShift, false)} {
				if errors := errorsOf(got); len(errors) > 0 {
					t.Fatalf("reading %09b, seed %d, %s:\n%s", r, seed, [...]string{"no loss", "loss", "loss that shows late"}[i], Details(errors))
				}
			}
			for _, f := range whole.Firings {
				confirmed[f.Trigger] = confirmed[f.Trigger] || f.Verdict == audit.Confirmed
			}
		}
	}
	for kind := dissect.CellTrigger; kind <= dissect.ConfigurationTrigger; kind++ {
		if !confirmed[dissect.TriggerID(fmt.Sprint("t", int(kind)))] {
			t.Errorf("no firing of trigger kind %d was confirmed", kind)
		}
	}
}

// With messages taken out and no sign of it, the same shifts must give errors, and nearly the same ones live.
func TestUnexplainedGapsAreBlamed(t *testing.T) {
	found := map[audit.Name]bool{}
	for r := reading(0); r < readingCount; r += 9 {
		events := slices.DeleteFunc(simulate(r, 0).lossy(false), func(e timeline.Event) bool { return e.Reason == "a gap" })
		live := errorsOf(Play(events, modelShift, true))
		whole := Play(events, modelShift, false)
		for _, f := range whole.Findings {
			found[f.Name] = true
		}
		for _, f := range errorsOf(whole) {
			i := slices.IndexFunc(live, func(l audit.Finding) bool {
				return l.Name == f.Name && l.Since.Equal(f.Since) && l.Trigger == f.Trigger
			})
			if i < 0 {
				t.Fatalf("reading %09b: not raised live: %s", r, f.Detail)
			}
			live = slices.Delete(live, i, i+1)
		}
		// Live, a silence is raised before its end can excuse it, or show that the radio loses reports.
		if extra := slices.DeleteFunc(live, func(f audit.Finding) bool { return f.Name == audit.PeriodicMissed || f.Name == audit.RequestUnanswered }); len(extra) > 0 {
			t.Errorf("reading %09b: raised only live:\n%s", r, Details(extra))
		}
	}
	for _, name := range []audit.Name{audit.PeriodicMissed, audit.MinInterval, audit.TriggerMissed, audit.UnknownTrigger, audit.RequestUnanswered} {
		if !found[name] {
			t.Errorf("no %s", name)
		}
	}
}
