package audit

import (
	"cmp"
	"fmt"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// maxRequests caps the Requests that are remembered.
const maxRequests = 32

type request struct {
	moment
	subject     *subject
	id          dissect.RequestID
	transaction timeline.Transaction
	// accepted is the handset's 2xx, and answer its report. Heard is its first message of any kind once the report was overdue.
	accepted, answer, heard moment
	refused                 bool
	// resent is set where it had to be, and undelivered where it then was never answered.
	resent, undelivered bool
	// heldUp is set where the answer was made in time, or came in a burst.
	heldUp bool
	// judged is set once its time is up, and a finding has been raised or not.
	judged bool
	// lapse is the silence that the answer was due in, or nil.
	lapse       *lapse
	withholding doubt
	// before is the last fix before it, or nil.
	before *timeline.Fix
}

type requests struct {
	list []*request
	// forgotten holds once an unanswered Request has been dropped from the list.
	forgotten doubt
	// stray is the last report whose ReportID no Request had, and unsolicited its finding.
	stray       moment
	strayID     dissect.RequestID
	unsolicited *pending
	// ignored is the Requests that were accepted and not answered since the last that was, or nil.
	ignored *streak
}

// due is when the report is overdue. Paging can take long, so the time runs from when the handset had the Request.
func (r *request) due() instant.Time {
	return max(r.time, r.accepted.time).Add(r.subject.auditor.options.RequestTimeout)
}

func (r *request) open() bool { return !r.refused && r.answer.seq == 0 }

func (s *subject) requested(e *timeline.Event, at moment) {
	q := &s.extra().requests
	if len(q.list) == maxRequests {
		s.forgetRequest()
	}
	r := &request{moment: at, subject: s, id: e.Request.ID, transaction: e.Transaction, before: s.last.fix}
	switch {
	case e.Request.Filtered:
		r.withholding = doubt{at, "the Request has a LocationFilter, which may exclude the handset"}
	case e.Uncertain:
		r.withholding = doubt{at, "the Request may have gone to the user's other device"}
	case s.loggedOff:
		r.withholding = doubt{at, "the handset had logged off"}
	}
	s.tally.requests().Sent++
	// The answer can come first where the Request was held behind a TCP gap, or the taps' clocks differ.
	switch {
	case r.id == "" && s.last.time > at.time:
		r.answeredBy(s.last.moment)
	case r.id != "" && r.id == q.strayID && at.time.Sub(q.stray.time) <= transactionTimeout:
		r.answeredBy(q.stray)
		q.unsolicited.drop()
	}
	q.list = append(q.list, r)
	s.tally.holders++
	s.auditor.agenda.Add(r.due(), r)
}

func (r *request) answeredBy(report moment) {
	r.answer, r.subject.rare.requests.ignored = report, nil
	delay := max(report.time.Sub(r.time), 0)
	r.subject.tally.requests().add(Latency{Answered: 1, Min: delay, Mean: delay, Max: delay})
}

// forgetRequest makes room by dropping the oldest Request, or better the oldest that is done with.
func (s *subject) forgetRequest() {
	q := &s.rare.requests
	i := max(0, slices.IndexFunc(q.list, func(r *request) bool { return !r.open() || r.judged }))
	if r := q.list[i]; r.open() { // its answer may yet come, and is then no longer known for one
		q.forgotten = doubt{r.moment, "more than 32 Requests came, which is the most that the audit remembers"}
		if s.auditor.now <= r.due() {
			r.withholding = r.withholding.or(q.forgotten)
		}
	}
	q.list = slices.Delete(q.list, i, i+1)
}

// requestOutcome takes what became of a transaction, if it is one of the subject's Requests.
func (s *subject) requestOutcome(e *timeline.Event, at moment) {
	for _, r := range s.rare.requests.list {
		if r.transaction != e.Transaction {
			continue
		}
		switch {
		case e.Kind == timeline.Retransmitted:
			r.resent = true
		case e.Kind == timeline.Undelivered:
			r.undelivered = e.Sends > 1
		case e.Kind == timeline.Resent && r.answer.seq == 0:
			r.moment = at
			r.setRefused(false)
		case e.Kind == timeline.Answered && refusal(e.Status):
			r.setRefused(r.answer.seq == 0)
		case e.Kind == timeline.Answered:
			r.accepted = at
			r.setRefused(false)
			s.handset.noteRoundTrip(r.moment, at)
		}
	}
}

func (r *request) setRefused(refused bool) {
	s := r.subject
	switch {
	case refused == r.refused:
	case refused:
		s.tally.requests().Sent--
	default:
		s.tally.requests().Sent++
		if r.judged { // it was done with, and is open again
			r.judged = false
			s.tally.holders++
			s.auditor.agenda.Add(r.due(), r)
		}
	}
	r.refused = refused
}

// hearAfterRequests notes that the handset sent something while it owed an answer.
func (s *subject) hearAfterRequests(at moment) {
	if s.rare == nil {
		return
	}
	for _, r := range s.rare.requests.list {
		if r.open() && r.heard.seq == 0 && at.time > r.due() {
			r.heard = at
		}
	}
}

// matchRequests gives the report to the Requests that it answers, and reports whether there were any.
// The capture may not show which of a user's devices was asked, so the answer of any counts.
func (s *subject) matchRequests(r *report) (answers bool) {
	id := r.fix.ReportID
	for _, asker := range s.kin() {
		if asker == nil || asker.rare == nil {
			continue
		}
		for _, asked := range asker.rare.requests.list {
			switch {
			case asked.id != id && asked.id != "":
			case asked.open():
				asked.answeredBy(r.moment)
				asked.heldUp = r.delay > 0 && r.time.Add(-r.delay) <= asked.due() || r.late && s.last.late
				answers = true
			case asked.id != "":
				answers = true
			}
		}
	}
	if id != "" && !answers {
		s.unsolicited(r)
	}
	return answers
}

func (s *subject) unsolicited(r *report) {
	q := &s.extra().requests
	window := s.auditor.options.RequestTimeout + s.tolerance()
	p := &pending{Finding: Finding{
		Time: r.time.UTC(), Severity: Warning, Name: ReportUnsolicited,
		Detail: fmt.Sprintf("the report has the ReportID %s, which no Request had", quote(r.fix.ReportID)),
	}}
	p.withholding = s.lost(towards, span{r.time.Add(-window - r.delay), r.time}).or(q.forgotten)
	if r.time.Sub(s.auditor.began) <= window {
		p.withholding = p.withholding.or(doubt{reason: "the Request may have come before the capture began"})
	}
	q.stray, q.strayID, q.unsolicited = r.moment, r.fix.ReportID, p
	s.raise(p, r.time, r.moment)
}

// withholdRequests is for a handset that logs off while it still has time to answer.
func (s *subject) withholdRequests(d doubt) {
	for _, r := range s.rare.requests.list {
		if r.open() && d.time <= r.due() {
			r.withholding = d
		}
	}
}

// claimRequests ties a silence to the Requests whose answers were due in it, which then share its cause.
func (s *subject) claimRequests(l *lapse) {
	if s.rare == nil {
		return
	}
	for _, r := range s.rare.requests.list {
		if r.open() && r.lapse == nil && l.start.time <= r.due() {
			r.lapse = l
		}
	}
}

// run raises a Request whose time is up. A response that comes later still may take the finding back.
func (r *request) run(due instant.Time) {
	s := r.subject
	if r.open() && s.auditor.waits(r, due, r.due()) {
		return
	}
	defer s.auditor.tallies.release(s.tally)
	r.judged = true
	if !r.missed() {
		return
	}
	if r.lapse == nil && r.open() {
		r.lapse = s.silence.lapse
	}
	_, allowed := s.expectation(nil)
	period := cmp.Or(allowed.period, s.auditor.options.RequestTimeout)
	p := &pending{
		Finding: Finding{Severity: Error, Name: RequestUnanswered},
		failure: &failure{subject: s, span: span{r.time, r.due()}, period: min(period, maxLag), request: r},
	}
	if q := &s.extra().requests; r.open() && r.accepted.seq != 0 {
		q.ignored = q.ignored.extend()
		p.streak = q.ignored
	}
	s.raise(p, r.due(), r.moment)
}

func (r *request) missed() bool { return !r.refused && (r.answer.seq == 0 || r.answer.time > r.due()) }

// describe fills in the finding of a Request, now that all is known of it.
func (r *request) describe(p *pending) {
	name, timeout := "the Request with no ID", seconds(r.subject.auditor.options.RequestTimeout)
	if r.id != "" {
		name = "the Request " + quote(r.id)
	}
	p.Detail = fmt.Sprintf("%s of frame %d got no report within %s", name, r.frame.number(), timeout)
	switch {
	case r.answer.seq != 0:
		p.Detail += "; the answer took " + seconds(r.answer.time.Sub(r.time))
	case r.accepted.seq == 0 && r.transaction != 0:
		p.Detail += ", and no SIP response"
	}
	p.Since, p.Time, p.failure.span = r.time.UTC(), r.due().UTC(), span{r.time, r.due()}
	p.evidence, p.withholding = append(p.evidence, r.accepted, r.answer), r.withholding
	p.needs = span{r.time, r.due()}
}

// noteRoundTrip takes the handset's response to what was sent to it.
func (h *handset) noteRoundTrip(sent, answered moment) {
	if took := answered.time.Sub(sent.time); took > slowDelay {
		h.noteSlow(answered, "a response took "+seconds(took))
	}
}
