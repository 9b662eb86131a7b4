package state

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// maxUnsettled caps the configurations that can still be undone.
const maxUnsettled = 8

// Configurations follows those that are sent to a service. Each counts from when it is sent, and is undone if it is refused.
type Configurations struct {
	s *Service
	// InForce is nil where none is known. It is settled with all of unsettled applied.
	InForce, settled *RulesInForce
	// unsettled holds those that may still be refused, or that follow one which may.
	unsettled []*Configuration
	// TimesLost counts how often the configuration has changed unseen.
	TimesLost uint8
	// acknowledged is set once the capture has shown a response to one.
	acknowledged bool
	// unknown is set where the configuration has changed unseen or has ended, so that a given one doesn't hold either.
	unknown bool
}

// Configuration is one that has been sent.
type Configuration struct {
	Moment
	Body              *dissect.Configuration
	Normal, Emergency []Trigger

	transaction timeline.Transaction
	// since is when the handset had it, as far as the capture shows.
	since instant.Time
	// result is what is in force with this one and those before it.
	result *RulesInForce
	// challenge keeps it out of force until it is sent again. It may be nil.
	challenge *Refusal
	accepted  bool
	// followsLogOn is set where the capture shows the handset's log-on, and so every configuration since.
	followsLogOn bool
	// stalled is set where the lack of a response means that it has not arrived: it was resent, or went over a connection.
	stalled bool
	// startedTimer is set once the timer runs by it.
	startedTimer bool
}

// Refusal is a configuration that was refused or challenged.
type Refusal struct {
	Sent, Response Moment
	Status         Status
	// Met is set once a challenge has been met.
	Met bool
}

func (c *Configuration) isUnanswered() bool { return !c.accepted && c.challenge == nil }

func (cs *Configurations) add(e *timeline.Event, at Moment) {
	s, body := cs.s, e.Configuration
	cs.presumeDelivered()
	if body.Update {
		cs.assumeGiven(at)
	} else {
		s.Fleet().Given.outdate(s)
	}
	restart := s.Handset.Registration.Restart
	c := &Configuration{
		Moment: at, Body: body, Normal: s.triggersOf(body.Triggers, false), Emergency: s.triggersOf(body.EmergencyTriggers, true),
		transaction: e.Transaction, accepted: e.Transaction == 0, stalled: e.Reliable, followsLogOn: s.Reports.Last.Seq < restart.Seq,
	}
	s.observer.Configured(c)
	cs.send(c, at)
	if e.Uncertain {
		cs.InForce.unsure = &Doubt{at, "the configuration may have gone to the user's other handset"}
	}
}

func (cs *Configurations) send(c *Configuration, at Moment) {
	c.Moment, c.since, c.challenge, c.startedTimer = at, at.Time, nil, false
	cs.unsettled = append(cs.unsettled, c)
	cs.replayFrom(len(cs.unsettled) - 1)
	if c.accepted || !cs.s.Timer.start.Happened() {
		cs.restartTimer(c, at)
	}
	cs.settle()
}

// restartTimer starts the periodic timer again, because the handset has taken a new configuration.
func (cs *Configurations) restartTimer(c *Configuration, taken Moment) {
	timer := &cs.s.Timer
	if !c.startedTimer && taken.Seq > cs.s.Reports.Last.Seq {
		timer.endSilence(taken, nil, Reconfigured)
	}
	c.startedTimer, timer.rules = true, c.result
	timer.restart(Moment{c.Seq, c.since, c.Frame})
}

// presumeDelivered takes a configuration that was not resent as delivered: the capture lacks only the response.
func (cs *Configurations) presumeDelivered() {
	for _, c := range cs.unsettled {
		if c.isUnanswered() && !c.startedTimer && (!c.stalled || !cs.s.Fleet().HasResponses) {
			cs.restartTimer(c, c.Moment)
		}
	}
}

// replayFrom works out what is in force again, from the i'th unsettled configuration on. Earlier results
// keep their identity, so a baseline taken under one is good again when those after it are undone.
func (cs *Configurations) replayFrom(i int) {
	timer := &cs.s.Timer
	cs.InForce = cs.settled
	for n, c := range cs.unsettled {
		if n >= i {
			timerRunsByIt := c.startedTimer && c.result != nil && timer.rules == c.result
			c.result = cs.InForce
			if c.challenge == nil {
				c.result = cs.InForce.apply(c)
			}
			if timerRunsByIt {
				timer.rules = c.result
			}
		}
		cs.InForce = c.result
	}
}

// settle lets go of the configurations that can no longer be undone.
func (cs *Configurations) settle() {
	for len(cs.unsettled) > 0 && (cs.unsettled[0].accepted || len(cs.unsettled) > maxUnsettled) {
		cs.settled = cs.unsettled[0].result
		cs.unsettled = slices.Delete(cs.unsettled, 0, 1)
	}
}

// update takes what became of a transaction, if it has configurations. One message can hold several.
func (cs *Configurations) update(e *timeline.Event, at Moment) {
	if len(cs.unsettled) == 0 {
		return
	}
	for _, c := range slices.Clone(cs.unsettled) {
		if c.transaction != e.Transaction || c.accepted || !slices.Contains(cs.unsettled, c) {
			continue
		}
		switch e.Kind {
		case timeline.Retransmitted:
			c.stalled = true
			return
		case timeline.Resent:
			cs.undo(c)
			cs.send(c, at)
		case timeline.Answered:
			cs.answer(c, Status(e.Status), at)
		default:
			cs.presumeDelivered()
			return
		}
	}
}

func (cs *Configurations) answer(c *Configuration, status Status, at Moment) {
	cs.acknowledged = true
	switch {
	case status.IsChallenge():
		c.challenge = &Refusal{Sent: c.Moment, Response: at, Status: status}
		cs.s.observer.ConfigurationRefused(c.challenge)
		cs.replayFrom(slices.Index(cs.unsettled, c))
		cs.settle()
	case status.IsRefusal():
		cs.s.observer.ConfigurationRefused(&Refusal{Sent: c.Moment, Response: at, Status: status})
		cs.undo(c)
		for _, t := range slices.Concat(c.Normal, c.Emergency) {
			t.Row.Configurations--
		}
		if status == 408 && cs.InForce != nil { // a proxy gave up, but the radio may have kept it
			cs.InForce.unsure = &Doubt{at, "a later configuration timed out, and may have reached the handset all the same"}
		}
	default:
		cs.accept(c, at)
	}
	cs.s.reviewRules(at)
	cs.s.Timer.watch()
}

func (cs *Configurations) accept(c *Configuration, at Moment) {
	if c.challenge != nil { // the capture lacks the copy that met the challenge
		c.challenge.Met, c.challenge = true, nil
		cs.replayFrom(slices.Index(cs.unsettled, c))
	}
	cs.s.Handset.noteRoundTrip(c.Moment, at)
	// The copy that reached the handset may have been a retransmission.
	c.accepted, c.since = true, max(c.since, at.Time)
	c.result.Since, cs.InForce.Since = max(c.result.Since, at.Time), max(cs.InForce.Since, at.Time)
	taken := c.Moment
	if at.Time.Sub(c.Time) > cs.s.Tolerance() {
		taken = at
	}
	cs.restartTimer(c, taken)
	cs.settle()
}

func (cs *Configurations) undo(c *Configuration) {
	if c.challenge != nil {
		c.challenge.Met = true
	}
	i := slices.Index(cs.unsettled, c)
	cs.unsettled = slices.Delete(cs.unsettled, i, i+1)
	cs.replayFrom(i)
	cs.settle()
	if timer := &cs.s.Timer; c.startedTimer && timer.rules == c.result {
		timer.rules = cs.InForce
	}
}

// end forgets the configuration, and takes up no given one in its place.
func (cs *Configurations) end() {
	cs.InForce, cs.settled, cs.unsettled, cs.s.Timer.rules = nil, nil, nil, nil
	cs.unknown = true
}

// Lose forgets a configuration that one in a gap of the capture must have replaced.
func (cs *Configurations) Lose() {
	cs.end()
	cs.TimesLost++
}

func (cs *Configurations) inherit(old *Configurations) {
	*cs = Configurations{s: cs.s, InForce: old.InForce.clone(), TimesLost: old.TimesLost, acknowledged: old.acknowledged, unknown: old.unknown}
	cs.settled = cs.InForce
	if cs.InForce == nil {
		return
	}
	if d := old.Doubt(old.InForce, true); d.Holds() {
		cs.InForce.unsure = &d
	}
}
