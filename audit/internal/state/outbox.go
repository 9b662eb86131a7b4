package state

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

const (
	// maxUnanswered caps the reports that wait for a final response.
	maxUnanswered = 16
	// maxFailures caps the failed reports that are remembered.
	maxFailures = 64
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
	// failures holds the latest reports that have failed, because each may be sent again.
	failures []*FailedReport
	// open is the gap of the last report, if that failed.
	open *Gap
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
	challenge     *FailedReport
	wasChallenged bool
	// refusal is set where it has been refused before.
	refusal *FailedReport
	// usableUntil is when the reports before it grow old, and next the report after it, or nil.
	usableUntil instant.Time
	next        *timeline.Fix
	// nextTaken is when the server accepted that one, where it was slow to.
	nextTaken instant.Time
}

// FailedReport is a report that was refused, challenged or not answered.
type FailedReport struct {
	SentReport
	// Status is 0 where there was no response. End is the response, or else the time-out.
	Status Status
	End    Moment
	Sends  int
	// Warning is the header in which the server says why.
	Warning dissect.Warning
	// Met is set once a challenge has been met.
	Met bool
	// Accepted is set where a server took the report in the end.
	Accepted Moment
	// Gap is the time that it cost.
	Gap *Gap
	// Before is the last report that did arrive, or nil.
	Before *timeline.Fix
	// Registration is how that stood when it failed.
	Registration Registration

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

func (o *Outbox) add(e *timeline.Event, at Moment, usableUntil instant.Time) {
	o.open.End(at.Time, e.Fix)
	o.open = nil
	for i := range o.waiting {
		o.waiting[i].next = cmp.Or(o.waiting[i].next, e.Fix)
	}
	if o.failed != nil {
		o.failed.next = e.Fix
	}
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
		transaction: e.Transaction, serial: o.server.reports, usableUntil: usableUntil,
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
	if i < 0 && (e.Kind == timeline.Resent || e.Kind == timeline.Answered) {
		i = o.reopen(e.Transaction)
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
		r.challenge, r.wasChallenged = o.refused(r, e, at), true
		return
	case status.IsRefusal():
		o.refused(r, e, at)
	default:
		o.noteSlowAnswer(r, at)
		o.prolongBefore(r, at)
		o.accept(r, at)
	}
	o.waiting = slices.Delete(o.waiting, i, i+1)
}

// reopen waits again for a report that had failed, and returns its place among those that wait, or -1.
func (o *Outbox) reopen(transaction timeline.Transaction) int {
	i := slices.IndexFunc(o.failures, func(f *FailedReport) bool { return f.transaction == transaction })
	if i < 0 {
		return -1
	}
	r := o.failures[i].SentReport
	r.refusal = o.failures[i]
	o.failures = slices.Delete(o.failures, i, i+1)
	o.await(r)
	return len(o.waiting) - 1
}

// noteSlowAnswer takes a report that the server left waiting, and then accepted. It had no position meanwhile.
func (o *Outbox) noteSlowAnswer(r *SentReport, at Moment) {
	waited := Interval{r.Time, at.Time}
	if at.Time.Sub(r.Time) <= WholeReport || r.InCall || r.wasChallenged || r.refusal != nil || o.s.Losses().In(Towards, waited).Holds() && o.s.Handset.Reliable {
		return
	}
	r.refusal = o.fail(r, 0, at)
	if g := r.refusal.Gap; !g.Lasts() && !o.isOvertaken(r) { // the reports after it are waiting too
		g.Until = max(g.From, at.Time)
	}
	r.Server.addUnanswered(r.refusal)
	o.s.observer.ReportFailed(r.refusal)
}

// isOvertaken reports whether the server has accepted a later report.
func (o *Outbox) isOvertaken(r *SentReport) bool {
	return o.accepted != nil && o.accepted.Time.After(r.Fix.Time)
}

// prolongBefore takes a report that was accepted late. If the one before it fails, that has cost the time until now.
func (o *Outbox) prolongBefore(r *SentReport, at Moment) {
	if at.Time.Sub(r.Time) <= o.s.Tolerance() || r.InCall || o.isOvertaken(r) {
		return
	}
	for i := range o.waiting {
		if o.waiting[i].next == r.Fix {
			o.waiting[i].nextTaken = at.Time
		}
	}
	for _, f := range o.failures {
		if f.next == r.Fix && !f.Accepted.Happened() && !f.Gap.Lasts() {
			f.Gap.Until = max(f.Gap.Until, at.Time)
		}
	}
}

func (o *Outbox) accept(r *SentReport, at Moment) {
	r.Server.Answers, o.accepted = true, r.Fix
	for _, f := range [...]*FailedReport{r.refusal, r.challenge} {
		if f != nil {
			f.Accepted = at
			o.arrived(f, at)
		}
	}
	registration := &o.s.Handset.Registration
	if r.Time > registration.Failure.Time {
		registration.Failure = Moment{}
	}
	if registration.Until != 0 && r.Time > registration.Until.Add(o.s.Tolerance()) {
		registration.Until = 0 // the capture lacks the refresh
	}
}

// arrived ends the gap of a failed report that has come again. Within the tolerance it has cost nothing.
func (o *Outbox) arrived(f *FailedReport, at Moment) {
	g := f.Gap
	if d := o.s.duty; d != nil && g == o.open {
		d.usableUntil = at.Time.Add(o.s.period(f.Fix.Emergency))
	}
	g.End(at.Time, f.Fix)
	g.Until = max(g.From, min(g.Until, at.Time))
	if at.Time.Sub(g.From) <= o.s.Tolerance() {
		g.Until = g.From
	}
}

func (o *Outbox) resent(r *SentReport, at Moment) {
	s := o.s
	if c := r.challenge; c != nil && at.Time.Sub(c.End.Time) <= s.Fleet().RequestTimeout+TransactionTimeout {
		c.Met = true // late or not, the report has come
		c.Gap.Dismiss()
		o.arrived(c, at)
	}
	r.challenge = nil
	if r.Seq == s.Reports.Last.Seq {
		s.Reports.Last.Refused = false
		s.Timer.endSilence(at, nil, SentAgain)
		o.failed = nil
		s.Timer.restart(at)
	}
}

func (o *Outbox) refused(r *SentReport, e *timeline.Event, at Moment) *FailedReport {
	status := Status(e.Status)
	r.Server.Answers = true
	if r.Seq == o.s.Reports.Last.Seq {
		o.s.Reports.Last.Refused = true
	}
	if f := r.refusal; f != nil && f.Status != 0 && !status.IsChallenge() { // one report is one failure, however often it is refused
		f.Status, f.Warning = status, e.Warning
		o.remember(f)
		return f
	}
	f := o.fail(r, status, at)
	f.Warning = e.Warning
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
		Registration: s.Handset.Registration.since(r.Moment), user: s.Handset.ID.Identity,
	}
	f.Registration.Restart = Moment{}
	f.challenge, f.refusal = nil, nil
	if r.refusal != nil {
		f.Gap = r.refusal.Gap
	} else {
		f.Gap = s.reportFailed(r)
	}
	for i := range o.waiting { // the next report can't count on this one
		if o.waiting[i].Fix == r.next && !status.IsChallenge() {
			o.waiting[i].usableUntil = r.usableUntil
		}
	}
	o.remember(f)
	if ended := s.Timer.ended; ended != nil && ended.Before == r.Fix {
		ended.LastFailed = f
	}
	return f
}

func (o *Outbox) remember(f *FailedReport) {
	if f.Seq == o.s.Reports.Last.Seq {
		o.failed = f
	}
	if !f.Status.IsChallenge() {
		o.failures = append(o.failures[max(0, len(o.failures)-maxFailures+1):], f)
	}
}
