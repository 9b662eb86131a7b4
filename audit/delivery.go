package audit

import (
	"fmt"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/internal/spare"
	"locsniff/timeline"
)

const (
	// maxDeliveries caps the reports that wait for a final response.
	maxDeliveries = 16
	// minSends is how often a report must have been sent to count as unanswered: the tap may have missed one response.
	minSends = 3
)

// delivery is a report that has not been accepted yet.
type delivery struct {
	moment
	transaction timeline.Transaction
	fix         *timeline.Fix
	server      *server
	// serial numbers it among the server's reports.
	serial int
	// inCall is set where the response is about a call, and says little of the report in it.
	inCall bool
	// unmet is the finding that stands unless the handset meets a challenge.
	unmet *pending
}

// failedDelivery is a report that was refused, or not answered.
type failedDelivery struct {
	delivery
	user dissect.Identity
	// before is the last report that did arrive, or nil.
	before *timeline.Fix
	// status is 0 where there was no response.
	status              int
	response            moment
	ignoredUsers, among int
}

// transit is a subject's reports that have not been accepted.
type transit struct {
	deliveries []delivery
	// failed is what became of the last report, if it failed.
	failed *failedDelivery
}

func (s *subject) inTransit() *transit {
	if s.transit == nil {
		s.transit = spare.TakeOrNew(&s.auditor.spareTransits)
	}
	return s.transit
}

// endTransit lets go of the transit if it is empty again.
func (s *subject) endTransit() {
	if t := s.transit; t != nil && len(t.deliveries) == 0 && t.failed == nil {
		s.auditor.spareTransits.Put(t)
		s.transit = nil
	}
}

func (s *subject) awaitResponse(e *timeline.Event, at moment) {
	to := s.reportTo(e.Server)
	t := s.inTransit()
	t.failed = nil
	if e.Transaction == 0 || t.find(e.Transaction) >= 0 {
		s.endTransit()
		return
	}
	t.add(delivery{
		moment: at, transaction: e.Transaction, fix: e.Fix, server: to, serial: to.reports, inCall: !e.Standalone && e.Fix.Carrier != "MESSAGE",
	})
}

func (t *transit) add(d delivery) {
	if len(t.deliveries) == maxDeliveries {
		i := max(0, slices.IndexFunc(t.deliveries, func(d delivery) bool { return d.unmet == nil }))
		t.deliveries = slices.Delete(t.deliveries, i, i+1)
	}
	t.deliveries = append(t.deliveries, d)
}

func (t *transit) find(transaction timeline.Transaction) int {
	for i := range t.deliveries {
		if t.deliveries[i].transaction == transaction {
			return i
		}
	}
	return -1
}

// reportOutcome takes what became of a transaction, if it is one of the subject's reports.
func (s *subject) reportOutcome(e *timeline.Event, at moment) {
	t := s.transit
	if t == nil {
		return
	}
	i := t.find(e.Transaction)
	if i < 0 {
		if f := t.failed; e.Kind == timeline.Resent && f != nil && f.transaction == e.Transaction {
			t.add(f.delivery)
			s.reportResent(&t.deliveries[len(t.deliveries)-1], at)
		}
		return
	}
	d := &t.deliveries[i]
	switch {
	case e.Kind == timeline.Resent:
		s.reportResent(d, at)
		return
	case e.Kind == timeline.Unanswered:
		s.reportUnanswered(d, e, at)
	case e.Kind != timeline.Answered:
		return
	case challenge(e.Status):
		s.reportChallenged(d, e.Status, at)
		return
	case refusal(e.Status):
		p := s.rejection(d, e.Status, at, fmt.Sprintf("was refused with %d", e.Status))
		p.evident = true
		s.raise(p, at.time, d.moment, at)
	default:
		s.reportAccepted(d)
	}
	t.deliveries = slices.Delete(t.deliveries, i, i+1)
	s.endTransit()
}

func (s *subject) reportAccepted(d *delivery) {
	d.server.answers, s.delivered = true, d.fix
	if h := s.handset; h.registeredUntil != 0 && d.time > h.registeredUntil.Add(s.tolerance()) {
		h.registeredUntil = 0 // the capture lacks the refresh
	}
}

func (s *subject) reportChallenged(d *delivery, status int, at moment) {
	timeout := s.auditor.options.RequestTimeout
	if d.unmet != nil {
		d.unmet.drop()
	}
	d.unmet = s.rejection(d, status, at, fmt.Sprintf("was challenged with %d and not sent again within %s", status, seconds(timeout)))
	d.unmet.needs = span{d.time, at.time.Add(timeout)}
	d.unmet.provenAt = at.time.Add(timeout)
	s.raise(d.unmet, at.time.Add(timeout), d.moment, at)
}

func (s *subject) reportResent(d *delivery, at moment) {
	if d.unmet != nil && at.time <= d.unmet.provenAt.Add(transactionTimeout) {
		d.unmet.drop() // late or not, the report has come
	}
	d.unmet = nil
	if d.seq == s.last.seq {
		s.last.refused = false
		s.endSilence(at, nil, "until the report was sent again")
		s.transit.failed = nil
		s.restartSilence(at)
	}
}

// fail keeps what became of a report, for its own finding and for a silence that may follow it.
func (s *subject) fail(d *delivery, status int, response moment) *failedDelivery {
	f := &failedDelivery{delivery: *d, user: s.Handset.Identity, before: s.delivered, status: status, response: response}
	f.unmet = nil
	if d.seq == s.last.seq {
		s.transit.failed = f
	}
	if s.rare != nil && s.rare.closed != nil && s.rare.closed.before == d.fix {
		s.rare.closed.lastDelivery = f
	}
	return f
}

func (s *subject) rejection(d *delivery, status int, at moment, predicate string) *pending {
	d.server.answers = true
	if d.seq == s.last.seq {
		s.last.refused = true
	}
	p := s.deliveryFinding(s.fail(d, status, at), ReportRejected, at.time, predicate)
	p.Since = time.Time{}
	return p
}

func (s *subject) deliveryFinding(d *failedDelivery, name Name, at instant.Time, predicate string) *pending {
	_, allowed := s.expectation(nil)
	p := &pending{
		Finding: Finding{
			Time: at.UTC(), Since: d.time.UTC(), Severity: Error, Name: name,
			Detail: fmt.Sprintf("the report of frame %d %s", d.frame.number(), predicate),
		},
		failure: &failure{subject: s, span: span{d.time, at}, period: allowed.period, delivery: d, expired: s.handset.registeredUntil},
	}
	if d.inCall {
		p.Severity = Warning
		p.Detail = fmt.Sprintf("the %s of frame %d, which carried a report, %s", d.fix.Carrier, d.frame.number(), predicate)
	}
	return p
}

// reportUnanswered takes a report that got no final response. Over UDP one that was not resent
// had a response that the tap missed. Over a connection SIP resends nothing, so the lack of one is a warning.
func (s *subject) reportUnanswered(d *delivery, e *timeline.Event, at moment) {
	waited := at.time.Sub(d.time)
	if d.unmet != nil || e.Sends < minSends && (!e.Reliable || waited < transactionTimeout || !d.server.answers) {
		return
	}
	failed := s.fail(d, 0, moment{})
	p := s.deliveryFinding(failed, ReportUnanswered, at.time, fmt.Sprintf("was sent %s and got no final response in %s", times(e.Sends), seconds(waited)))
	switch lost := s.lost(towards, span{d.time, at.time}); {
	case e.Sends >= minSends && waited > 2*s.tolerance():
		p.evident = e.Sends > minSends+1 // a tap doesn't miss one response after another
	case lost.holds():
		return
	case e.Sends < minSends:
		p.lowering = doubt{reason: "it went over a connection, where the capture doesn't show whether the sender gave up"}
	default:
		p.lowering = doubt{reason: "the capture ends soon after it"}
	}
	d.server.addUnanswered(failed)
	s.raise(p, at.time, d.moment)
}
