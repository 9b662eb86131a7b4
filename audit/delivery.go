package audit

import (
	"fmt"
	"slices"
	"time"

	"locsniff/timeline"
)

// maxDeliveries caps the reports that wait for a final response.
const maxDeliveries = 16

// delivery is a report that has not been accepted yet.
type delivery struct {
	moment
	transaction timeline.Transaction
	carrier     timeline.Carrier
	// inCall is set where the response is about a call, and says little of the report in it.
	inCall bool
	// challenged is a 401 or 407 that the handset has yet to meet.
	challenged moment
	status     int
}

func (s *subject) awaitResponse(e *timeline.Event, at moment) {
	if e.Transaction == 0 || s.findDelivery(e.Transaction) >= 0 {
		return
	}
	if len(s.deliveries) == maxDeliveries {
		i := max(0, slices.IndexFunc(s.deliveries, func(d delivery) bool { return d.challenged.seq == 0 }))
		s.deliveries = slices.Delete(s.deliveries, i, i+1)
	}
	s.deliveries = append(s.deliveries, delivery{
		moment: at, transaction: e.Transaction, carrier: e.Fix.Carrier, inCall: !e.Standalone && e.Fix.Carrier != "MESSAGE",
	})
}

func (s *subject) findDelivery(transaction timeline.Transaction) int {
	for i := range s.deliveries {
		if s.deliveries[i].transaction == transaction {
			return i
		}
	}
	return -1
}

func (s *subject) reportAnswered(transaction timeline.Transaction, status int, at moment) {
	i := s.findDelivery(transaction)
	if i < 0 {
		return
	}
	d := &s.deliveries[i]
	if d.seq == s.last.seq {
		s.last.refused = refusal(status)
	}
	if challenge(status) {
		d.challenged, d.status = at, status
		return
	}
	if refusal(status) {
		s.raise(d.rejection(at.time, fmt.Sprintf("was refused with %d", status)), excuse{}, d.moment, at)
	}
	s.deliveries = slices.Delete(s.deliveries, i, i+1)
}

func (d *delivery) rejection(at time.Time, predicate string) Finding {
	f := Finding{Time: at, Severity: Error, Name: ReportRejected, Detail: fmt.Sprintf("the report of frame %d %s", d.frame.Number, predicate)}
	if d.inCall {
		f.Severity = Warning
		f.Detail = fmt.Sprintf("the %s of frame %d, which carried a report, %s", d.carrier, d.frame.Number, predicate)
	}
	return f
}

func (s *subject) reportResent(transaction timeline.Transaction, at moment) {
	if i := s.findDelivery(transaction); i >= 0 {
		d := &s.deliveries[i]
		d.challenged = moment{}
		if d.seq == s.last.seq {
			s.last.refused = false
		}
		s.hear(at)
	}
}

// expireDeliveries raises the challenges that the handset did not meet.
func (s *subject) expireDeliveries(now time.Time) (next time.Time) {
	timeout := s.auditor.options.RequestTimeout
	for i := 0; i < len(s.deliveries); i++ {
		d := &s.deliveries[i]
		if d.challenged.seq == 0 {
			continue
		}
		if due := d.challenged.time.Add(timeout); !now.After(due) {
			next = earliest(next, due)
			continue
		}
		f := d.rejection(d.challenged.time, fmt.Sprintf("was challenged with %d and not sent again within %s", d.status, seconds(timeout)))
		f.unmetChallenge = true
		s.raise(f, s.lost(from, d.seq), d.moment, d.challenged)
		s.deliveries = slices.Delete(s.deliveries, i, i+1)
		i--
	}
	return next
}
