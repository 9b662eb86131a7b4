package audit

import (
	"time"

	"locsniff/timeline"
)

// subject is the state of one handset and service. Every list in it has a cap.
type subject struct {
	Subject
	auditor *Auditor
	handset *handset
	alarm   alarm

	// plan is the configuration in force, or nil. It is settled with the offers applied.
	plan, settled *plan
	offers        []offer
	// acknowledges is set once the capture has shown a response to a configuration.
	acknowledges bool
	loggedOff    bool

	last report
	// run is the first of the reports that have each been the baseline of the next.
	run sequence
	// cleared is the last triggered report, which named all that had fired.
	cleared time.Time

	silence    silence
	requests   requests
	deliveries []delivery
	content    content

	reports          int
	rows             []*row
	withheld         []withholding
	saidUnconfigured bool
}

func (s *subject) tolerance() time.Duration { return s.auditor.options.Tolerance }

// signalled takes an event that may concern any service of the handset.
func (s *subject) signalled(e *timeline.Event, at moment) {
	concerned := e.Service == 0 || e.Service == s.Service
	switch {
	case e.Kind == timeline.Answered && e.Transaction != 0:
		s.reportAnswered(e.Transaction, e.Status, at)
		s.requestAnswered(e.Transaction, e.Status)
		s.offerAnswered(e.Transaction, e.Status, at)
	case e.Kind == timeline.Resent && e.Transaction != 0:
		s.reportResent(e.Transaction, at)
		s.requestResent(e.Transaction, at)
		s.offerResent(e.Transaction, at)
	case e.Kind == timeline.LoggedOn && concerned:
		s.loggedOff = false
	case e.Kind == timeline.LoggedOff && concerned:
		s.logOff(at)
	}
}

func (s *subject) logOff(at moment) {
	s.releaseSilences()
	s.endSilence(at, nil, "until the handset logged off")
	s.expire(at.time, true)
	s.excuseRequests(at)
	s.plan, s.settled, s.offers = nil, nil, nil
	s.last, s.loggedOff = report{}, true
}

// expire judges the requests and challenges whose time is up, and returns the next deadline or zero.
// Unless it is urgent, it waits for a refusal that may yet come.
func (s *subject) expire(now time.Time, urgent bool) time.Time {
	return earliest(s.expireRequests(now, urgent), earliest(s.expireDeliveries(now), s.expireOffers(now)))
}

func refusal(status int) bool { return status >= 300 }

func challenge(status int) bool { return status == 401 || status == 407 }
