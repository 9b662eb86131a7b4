package state

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

const (
	// maxUnanswered caps the reports that wait for a final response.
	maxUnanswered = 16
	// MinSends is how often a report must have been sent to count as unanswered: the tap may have missed one response.
	MinSends = 3
)

// Outbox follows a service's reports until the server has accepted them.
type Outbox struct {
	s       *Service
	waiting []SentReport
	// server is where the last report went, or nil.
	server *Server
	// failed is what became of the last report, if it failed.
	failed *FailedReport
	// accepted is the last report that the server accepted, or nil.
	accepted *timeline.Fix
}

// SentReport is a report that has not been accepted yet.
type SentReport struct {
	Moment
	Fix    *timeline.Fix
	Server *Server
	// InCall is set where the response is about a call, and says little of the report in it.
	InCall bool

	transaction timeline.Transaction
	// serial numbers it among the server's reports.
	serial int
	// challenge is the one that it has yet to meet, or nil.
	challenge *FailedReport
}

// FailedReport is a report that was refused, challenged or not answered.
type FailedReport struct {
	SentReport
	// Status is 0 where there was no response. End is the response, or else the time-out.
	Status Status
	End    Moment
	Sends  int
	// Met is set once a challenge has been met.
	Met bool
	// Before is the last report that did arrive, or nil.
	Before *timeline.Fix
	// RegisteredUntil is when the handset's registration was to run out, or 0.
	RegisteredUntil instant.Time

	user                   dissect.Identity
	unansweredUsers, among int
}

// Response returns the server's response, or the zero Moment.
func (f *FailedReport) Response() Moment {
	if f.Status == 0 {
		return Moment{}
	}
	return f.End
}

// Waited is the time from the report to its end.
func (f *FailedReport) Waited() time.Duration { return f.End.Time.Sub(f.Time) }

func (o *Outbox) add(e *timeline.Event, at Moment) {
	if o.server == nil || o.server.Address != e.Server {
		o.sendTo(o.s.Fleet().servers.get(e.Server))
	}
	o.server.reports++
	o.failed = nil
	if e.Transaction == 0 || o.find(e.Transaction) >= 0 {
		return
	}
	o.await(SentReport{
		Moment: at, Fix: e.Fix, Server: o.server, InCall: !e.Standalone && e.Fix.Carrier != "MESSAGE",
		transaction: e.Transaction, serial: o.server.reports,
	})
}

// sendTo takes nil for no server.
func (o *Outbox) sendTo(server *Server) {
	if o.server != nil {
		o.server.senders--
	}
	if server != nil {
		server.senders++
	}
	o.server = server
}

func (o *Outbox) await(r SentReport) {
	if len(o.waiting) == maxUnanswered {
		i := max(0, slices.IndexFunc(o.waiting, func(r SentReport) bool { return r.challenge == nil }))
		o.waiting = slices.Delete(o.waiting, i, i+1)
	}
	o.waiting = append(o.waiting, r)
}

func (o *Outbox) find(transaction timeline.Transaction) int {
	for i := range o.waiting {
		if o.waiting[i].transaction == transaction {
			return i
		}
	}
	return -1
}

// update takes what became of a transaction, if it is one of the service's reports.
func (o *Outbox) update(e *timeline.Event, at Moment) {
	i := o.find(e.Transaction)
	if i < 0 && e.Kind == timeline.Resent && o.failed != nil && o.failed.transaction == e.Transaction {
		o.await(o.failed.SentReport)
		i = len(o.waiting) - 1
	}
	if i < 0 {
		return
	}
	r, status := &o.waiting[i], Status(e.Status)
	switch {
	case e.Kind == timeline.Resent:
		o.resent(r, at)
		return
	case e.Kind == timeline.Unanswered:
		o.unanswered(r, e, at)
	case e.Kind != timeline.Answered:
		return
	case status.IsChallenge():
		if r.challenge != nil {
			r.challenge.Met = true
		}
		r.challenge = o.refused(r, status, at)
		return
	case status.IsRefusal():
		o.refused(r, status, at)
	default:
		o.accept(r)
	}
	o.waiting = slices.Delete(o.waiting, i, i+1)
}

func (o *Outbox) accept(r *SentReport) {
	r.Server.Answers, o.accepted = true, r.Fix
	registration := &o.s.Handset.Registration
	if registration.Until != 0 && r.Time > registration.Until.Add(o.s.Tolerance()) {
		registration.Until = 0 // the capture lacks the refresh
	}
}

func (o *Outbox) resent(r *SentReport, at Moment) {
	s := o.s
	if c := r.challenge; c != nil && at.Time.Sub(c.End.Time) <= s.Fleet().RequestTimeout+TransactionTimeout {
		c.Met = true // late or not, the report has come
	}
	r.challenge = nil
	if r.Seq == s.Reports.Last.Seq {
		s.Reports.Last.Refused = false
		s.Timer.endSilence(at, nil, SentAgain)
		o.failed = nil
		s.Timer.restart(at)
	}
}

func (o *Outbox) refused(r *SentReport, status Status, at Moment) *FailedReport {
	r.Server.Answers = true
	if r.Seq == o.s.Reports.Last.Seq {
		o.s.Reports.Last.Refused = true
	}
	f := o.fail(r, status, at)
	o.s.observer.ReportFailed(f)
	return f
}

// unanswered takes a report that got no final response in the capture. Over UDP, one that was not
// resent had a response that the tap missed. Over a connection, SIP resends nothing.
func (o *Outbox) unanswered(r *SentReport, e *timeline.Event, at Moment) {
	waited := at.Time.Sub(r.Time)
	timedOutOnConnection := e.Reliable && waited >= TransactionTimeout && r.Server.Answers
	if r.challenge != nil || e.Sends < MinSends && !timedOutOnConnection {
		return
	}
	f := o.fail(r, 0, at)
	f.Sends = e.Sends
	sure := e.Sends >= MinSends && waited > 2*o.s.Tolerance()
	if !sure && o.s.Losses().In(Towards, Interval{r.Time, at.Time}).Holds() {
		return
	}
	r.Server.addUnanswered(f)
	o.s.observer.ReportFailed(f)
}

// fail keeps what became of a report, for its own finding and for a silence that may follow it.
func (o *Outbox) fail(r *SentReport, status Status, end Moment) *FailedReport {
	s := o.s
	f := &FailedReport{
		SentReport: *r, Status: status, End: end, Before: o.accepted,
		RegisteredUntil: s.Handset.Registration.Until, user: s.Handset.ID.Identity,
	}
	f.challenge = nil
	if r.Seq == s.Reports.Last.Seq {
		o.failed = f
	}
	if ended := s.Timer.ended; ended != nil && ended.Before == r.Fix {
		ended.LastFailed = f
	}
	return f
}
