package audit

import (
	"fmt"
	"slices"
	"time"

	"locsniff/dissect"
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
	since             time.Time
	accepted          bool
	// challenged is the 401 or 407 that keeps the offer out of force until it is sent again.
	challenged moment
	status     int
	// plan is the plan with this offer and those before it.
	plan *plan
}

func (o *offer) inForce() bool { return o.challenged.seq == 0 }

func (o *offer) unanswered() bool { return !o.accepted && o.inForce() }

func (s *subject) configured(c *dissect.Configuration, transaction timeline.Transaction, at moment) {
	s.loggedOff = false
	s.checkIntervals(c, at)
	s.offer(offer{
		transaction: transaction, configuration: c, accepted: transaction == 0,
		normal: s.compile(c.Triggers, false, at), emergency: s.compile(c.EmergencyTriggers, true, at),
	}, at)
}

func (s *subject) offer(o offer, at moment) {
	s.holdSilence(at)
	o.moment, o.since, o.challenged = at, at.time, moment{}
	s.offers = append(s.offers, o)
	s.replay(len(s.offers) - 1)
}

// replay works out the plan again from the i'th offer on. Earlier plans keep their identity,
// so a baseline taken under one is good again when the offers after it are undone.
func (s *subject) replay(i int) {
	s.plan = s.settled
	for n := range s.offers {
		o := &s.offers[n]
		if n >= i {
			if o.plan = s.plan; o.inForce() {
				o.plan = s.plan.apply(o)
			}
		}
		s.plan = o.plan
	}
	for len(s.offers) > 0 && (s.offers[0].accepted || len(s.offers) > maxOffers) {
		s.settled = s.offers[0].plan
		s.offers = slices.Delete(s.offers, 0, 1)
	}
}

// findOffer returns the next offer of a transaction that the event has not yet dealt with, or -1. A message can hold several.
func (s *subject) findOffer(transaction timeline.Transaction, event moment) int {
	for i := range s.offers {
		if o := &s.offers[i]; o.transaction == transaction && !o.accepted && o.seq != event.seq && o.challenged.seq != event.seq {
			return i
		}
	}
	return -1
}

func (s *subject) offerAnswered(transaction timeline.Transaction, status int, at moment) {
	if s.findOffer(transaction, at) < 0 {
		return
	}
	s.acknowledges = true
	for i := s.findOffer(transaction, at); i >= 0; i = s.findOffer(transaction, at) {
		s.answerOffer(i, status, at)
	}
	s.resumeSilence()
	s.releaseSilences()
}

func (s *subject) answerOffer(i, status int, at moment) {
	switch o := &s.offers[i]; {
	case challenge(status):
		o.challenged, o.status = at, status
		s.replay(i)
	case refusal(status):
		s.raise(Finding{
			Time: at.time, Severity: Warning, Name: ConfigRejected,
			Detail: fmt.Sprintf("the configuration of frame %d was refused with %d, and did not take effect", o.frame.Number, status),
		}, excuse{}, o.moment, at)
		s.withdraw(i)
	default:
		s.accept(i, at)
	}
}

func (s *subject) accept(i int, at moment) {
	o := &s.offers[i]
	if !o.inForce() { // the capture lacks the copy that met the challenge
		o.challenged = moment{}
		s.replay(i)
		o = &s.offers[i]
	}
	// The copy that reached the handset may have been a retransmission.
	for _, since := range [...]*time.Time{&o.since, &o.plan.since, &s.plan.since} {
		if at.time.After(*since) {
			*since = at.time
		}
	}
	o.accepted = true
	s.replay(len(s.offers))
}

func (s *subject) withdraw(i int) {
	for _, r := range slices.Concat(s.offers[i].normal, s.offers[i].emergency) {
		r.row.configurations--
	}
	s.offers = slices.Delete(s.offers, i, i+1)
	s.replay(i)
}

func (s *subject) offerResent(transaction timeline.Transaction, at moment) {
	for i := s.findOffer(transaction, at); i >= 0; i = s.findOffer(transaction, at) {
		o := s.offers[i]
		s.offers = slices.Delete(s.offers, i, i+1)
		s.replay(i)
		s.offer(o, at)
	}
}

// expireOffers warns of the challenges that the server did not meet.
func (s *subject) expireOffers(now time.Time) (next time.Time) {
	for i := range s.offers {
		o := &s.offers[i]
		if o.inForce() || o.status == 0 {
			continue
		}
		if due := o.challenged.time.Add(s.auditor.options.RequestTimeout); !now.After(due) {
			next = earliest(next, due)
			continue
		}
		s.raise(Finding{
			Time: o.challenged.time, Severity: Warning, Name: ConfigRejected, unmetChallenge: true,
			Detail: fmt.Sprintf("the configuration of frame %d was challenged with %d and not sent again within %s",
				o.frame.Number, o.status, seconds(s.auditor.options.RequestTimeout)),
		}, s.lost(towards, o.seq), o.moment, o.challenged)
		o.status = 0 // it stays, in case the server is merely slow
	}
	return next
}

// crossingUntil is when the handset can no longer be following an earlier plan:
// it has had time to take the latest, and to refuse any that it has not answered.
func (s *subject) crossingUntil() time.Time {
	until := s.plan.since
	for i := range s.offers {
		if o := &s.offers[i]; o.unanswered() && o.seq >= s.plan.origin {
			if limit := o.time.Add(transactionTimeout); limit.After(until) {
				until = limit
			}
		}
	}
	return until.Add(s.tolerance())
}

// crosses reports whether a report may follow an earlier plan. Where the capture has shown no response
// at all, the lack of one says nothing of a first configuration.
func (s *subject) crosses(r *report) bool {
	if !s.auditor.answers && s.settled == nil {
		return !r.time.After(s.plan.since.Add(s.tolerance()))
	}
	return !r.time.After(s.crossingUntil())
}

// doubt holds where the handset may have another plan than the one that the capture shows.
// A handset that is reporting, and that answers other configurations, may never have had one that it did not answer;
// nor may one that has sent nothing at all.
func (s *subject) doubt(reporting bool) excuse {
	e := s.lost(towards, s.plan.origin).or(s.plan.cancelled)
	for i := range s.offers {
		if o := &s.offers[i]; o.unanswered() && o.seq >= s.plan.origin {
			e = e.or(s.lost(from, o.seq)) // it may have been a refusal
			if reporting && s.acknowledges || s.auditor.answers && s.reports == 0 && !s.acknowledges {
				e = e.or(excuse{o.moment, "a configuration got no response, and may not have reached the handset"})
			}
		}
	}
	return e
}
