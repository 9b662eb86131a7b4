package audit

import (
	"fmt"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// maxOffers caps the configurations that can still be undone.
const maxOffers = 8

// offer is a configuration that has been sent, and that may still be refused or follows one that may.
type offer struct {
	moment
	transaction       timeline.Transaction
	configuration     *dissect.Configuration
	normal, emergency []rule
	// since is when the handset had it, as far as the capture shows.
	since    instant.Time
	accepted bool
	// followsLogOn is set where the capture shows the handset's log-on, and so every configuration since.
	followsLogOn bool
	// stalled is set where the lack of a response means that it has not arrived: it was resent, or went over a connection.
	stalled bool
	// timed is set once the silence runs by it.
	timed bool
	// challenged is the 401 or 407 that keeps it out of force until it is sent again, and unmet the finding if it isn't.
	challenged moment
	unmet      *pending
	// plan is the plan with this offer and those before it.
	plan *plan
}

func (o *offer) inForce() bool { return o.challenged.seq == 0 }

func (o *offer) unanswered() bool { return !o.accepted && o.inForce() }

func (s *subject) offers() []offer {
	if s.rare == nil {
		return nil
	}
	return s.rare.offers
}

func (s *subject) configured(e *timeline.Event, at moment) {
	c := e.Configuration
	s.loggedOff, s.borrowed = false, false
	s.presumeOffers()
	s.driveTo(at.time)
	if c.Update {
		s.assumeGiven(at)
	}
	s.checkIntervals(c, at)
	s.addOffer(offer{
		transaction: e.Transaction, configuration: c, accepted: e.Transaction == 0, stalled: e.Reliable,
		followsLogOn: s.handset.lastRestart().seq != 0 && s.last.seq < s.handset.lastRestart().seq,
		normal:       s.compile(c.Triggers, false, at), emergency: s.compile(c.EmergencyTriggers, true, at),
	}, at)
	if e.Uncertain {
		s.plan.unsure.set(doubt{at, "the configuration may have gone to the user's other device"})
	}
}

func (s *subject) addOffer(o offer, at moment) {
	o.moment, o.since, o.challenged, o.timed = at, at.time, moment{}, false
	rare := s.extra()
	if rare.offers == nil {
		rare.offers = s.auditor.spareOffers.Take()
	}
	rare.offers = append(rare.offers, o)
	s.replay(len(s.rare.offers)-1, false)
	if added := &s.rare.offers[len(s.rare.offers)-1]; o.accepted || s.silence.start.seq == 0 {
		s.timeBy(added, at)
	}
	s.replay(len(s.rare.offers), true)
}

// timeBy lets the silence run by an offer that the handset has taken. The one under the plan before ends there.
func (s *subject) timeBy(o *offer, taken moment) {
	if !o.timed && taken.seq > s.last.seq {
		s.endSilence(taken, nil, "until a new configuration")
	}
	o.timed, s.silence.plan = true, o.plan
	s.restartSilence(moment{o.seq, o.since, o.frame})
}

// presumeOffers takes an offer that was not resent as delivered: the capture lacks only the response.
func (s *subject) presumeOffers() {
	for i := range s.offers() {
		if o := &s.rare.offers[i]; o.unanswered() && !o.timed && (!o.stalled || !s.auditor.answers) {
			s.timeBy(o, o.moment)
		}
	}
}

// replay works out the plan again from the i'th offer on. Earlier plans keep their identity,
// so a baseline taken under one is good again when the offers after it are undone.
func (s *subject) replay(i int, settle bool) {
	offers := s.rare.offers
	s.plan = s.settled
	for n := range offers {
		o := &offers[n]
		if n >= i {
			stale := o.plan != nil && s.silence.plan == o.plan && o.timed
			o.plan = s.plan
			if o.inForce() {
				o.plan = s.plan.apply(o)
			}
			if stale {
				s.silence.plan = o.plan
			}
		}
		s.plan = o.plan
	}
	for settle && len(offers) > 0 && (offers[0].accepted || len(offers) > maxOffers) {
		s.settled = offers[0].plan
		offers = slices.Delete(offers, 0, 1)
	}
	s.rare.offers = offers
	if len(offers) == 0 && offers != nil {
		s.auditor.spareOffers.Put(offers)
		s.rare.offers = nil
	}
}

// findOffer returns the next offer of a transaction that the event has not yet dealt with, or -1. A message can hold several.
func (s *subject) findOffer(transaction timeline.Transaction, event moment) int {
	return slices.IndexFunc(s.rare.offers, func(o offer) bool {
		return o.transaction == transaction && !o.accepted && o.seq != event.seq && o.challenged.seq != event.seq
	})
}

// offerOutcome takes what became of a transaction, if it is one of the subject's configurations.
func (s *subject) offerOutcome(e *timeline.Event, at moment) {
	for i := s.findOffer(e.Transaction, at); i >= 0; i = s.findOffer(e.Transaction, at) {
		switch e.Kind {
		case timeline.Retransmitted:
			s.rare.offers[i].stalled = true
			return
		case timeline.Resent:
			o := s.removeOffer(i)
			s.addOffer(o, at)
		case timeline.Answered:
			s.acknowledges = true
			s.answerOffer(i, e.Status, at)
		default:
			s.presumeOffers()
			return
		}
	}
	s.shed()
}

func (s *subject) answerOffer(i, status int, at moment) {
	o := &s.rare.offers[i]
	rejected := Finding{Time: at.time.UTC(), Severity: Warning, Name: ConfigRejected, Cause: refusalCause(status)}
	switch timeout := s.auditor.options.RequestTimeout; {
	case challenge(status):
		rejected.Cause = CauseServer
		rejected.Detail = fmt.Sprintf("the configuration of frame %d was challenged with %d and not sent again within %s", o.frame.number(), status, seconds(timeout))
		o.challenged, o.unmet = at, &pending{Finding: rejected, provenAt: at.time.Add(timeout)}
		s.raise(o.unmet, o.unmet.provenAt, o.moment, at)
		s.replay(i, true)
	case refusal(status):
		rejected.Detail = fmt.Sprintf("the configuration of frame %d was refused with %d, and did not take effect", o.frame.number(), status)
		s.raiseNow(rejected, o.moment, at)
		withdrawn := s.removeOffer(i)
		for _, r := range slices.Concat(withdrawn.normal, withdrawn.emergency) {
			r.row.configurations--
		}
		if status == 408 && s.plan != nil { // a proxy gave up, but the radio may have kept it
			s.plan.unsure.set(doubt{at, "a later configuration timed out, and may have reached the handset all the same"})
		}
	default:
		s.accept(i, at)
	}
	s.watch()
}

// refusalCause blames the handset only for the statuses that a proxy has no reason to give.
func refusalCause(status int) Cause {
	switch status {
	case 400, 405, 406, 415, 488, 493, 603, 606:
		return CauseHandset
	}
	return CauseUnknown
}

func (s *subject) accept(i int, at moment) {
	o := &s.rare.offers[i]
	if !o.inForce() { // the capture lacks the copy that met the challenge
		o.challenged = moment{}
		o.unmet.drop()
		s.replay(i, false)
	}
	s.handset.noteRoundTrip(o.moment, at)
	// The copy that reached the handset may have been a retransmission.
	o.since, o.plan.since, s.plan.since = max(o.since, at.time), max(o.plan.since, at.time), max(s.plan.since, at.time)
	o.accepted = true
	taken := o.moment
	if at.time.Sub(o.time) > s.tolerance() {
		taken = at
	}
	s.timeBy(o, taken)
	s.replay(len(s.rare.offers), true)
}

func (s *subject) removeOffer(i int) offer {
	o := s.rare.offers[i]
	if o.unmet != nil {
		o.unmet.drop()
	}
	s.rare.offers = slices.Delete(s.rare.offers, i, i+1)
	s.replay(i, true)
	if o.timed && s.silence.plan == o.plan {
		s.silence.plan = s.plan
	}
	return o
}

// crossingUntil is when the handset can no longer be following an earlier plan:
// it has had time to take the latest, and to refuse any that it has not answered.
func (s *subject) crossingUntil() instant.Time {
	until := s.plan.since
	// Where the capture has shown no response at all, the lack of one says nothing of a first configuration.
	if s.auditor.answers || s.settled != nil {
		for i := range s.offers() {
			if o := &s.rare.offers[i]; o.unanswered() && o.seq >= s.plan.origin.seq {
				until = max(until, o.time.Add(transactionTimeout))
			}
		}
	}
	return until.Add(s.tolerance())
}

// crosses reports whether a report may follow an earlier plan.
func (s *subject) crosses(r *report) bool {
	if s.plan.given && s.plan.sent.seq == s.plan.origin.seq {
		return false
	}
	delay := min(r.delay, transactionTimeout)
	if r.late {
		delay = r.delay
	}
	return r.time.Add(-delay) <= s.crossingUntil()
}

// offerDoubt holds where the handset may not have a plan, because a configuration in it got no response. A handset
// that is reporting, and that answers other configurations, may never have had it; nor may one that has sent nothing at all.
func (s *subject) offerDoubt(p *plan, reporting bool) doubt {
	d := p.unsure.get()
	for i := range s.offers() {
		if o := &s.rare.offers[i]; o.unanswered() && p.origin.seq <= o.seq && o.seq <= p.sent.seq {
			d = d.or(s.lost(from, span{o.time, o.time.Add(transactionTimeout)})) // it may have been a refusal
			if reporting && s.acknowledges || s.auditor.answers && (o.stalled || s.last.seq == 0 && !s.acknowledges) {
				d = d.or(doubt{o.moment, "a configuration got no response, and may not have reached the handset"})
			}
		}
	}
	return d
}

// silenceDoubt is offerDoubt for a silence under a plan. A later one that may have arrived adds to it, if it would have allowed the silence.
func (s *subject) silenceDoubt(p *plan, end instant.Time, reporting bool) doubt {
	d := s.offerDoubt(p, reporting)
	if s.plan == nil || s.plan == p || s.plan.sent.time >= end.Add(-s.tolerance()) {
		return d
	}
	if other := s.plan.allowance(s.last.emergency, s.last.emergency); other.limit == 0 || end.Sub(s.plan.since) <= other.limit+s.tolerance() {
		d = d.or(s.offerDoubt(s.plan, reporting))
	}
	return d
}

// losePlan forgets a configuration that one in a gap of the capture must have replaced.
func (s *subject) losePlan() {
	s.plan, s.settled, s.silence.plan = nil, nil, nil
	s.planLost, s.saidUnconfigured = true, false
	if s.rare != nil {
		s.rare.offers = nil
	}
}
