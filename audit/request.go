package audit

import (
	"fmt"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// maxRequests caps the Requests that are remembered.
const maxRequests = 32

type requestState uint8

const (
	awaited requestState = iota
	judged               // raised as unanswered; a late answer still counts towards the latency
	refused
	answered
)

type request struct {
	moment
	id          dissect.RequestID
	transaction timeline.Transaction
	state       requestState
	accepted    bool // it got a 2xx response
	excuse      excuse
}

type requests struct {
	list []request
	// open counts those that are awaited, so that an ordinary report need not look at the list.
	open int
	// anonymous is set while a Request with no ID waits for the next report, however late.
	anonymous bool
	// forgotten holds once an unanswered Request has been dropped from the list.
	forgotten excuse
	// stray is the last report whose ReportID no Request had.
	stray   moment
	strayID dissect.RequestID

	latency Latency
	total   time.Duration
}

func (q *requests) set(r *request, state requestState) {
	if r.state == awaited {
		q.open--
	}
	if r.state == refused {
		q.latency.Sent++
	}
	if r.state = state; state == awaited {
		q.open++
		q.anonymous = q.anonymous || r.id == ""
	}
	if state == refused {
		q.latency.Sent--
	}
}

func (q *requests) answer(r *request, delay time.Duration) {
	q.set(r, answered)
	delay = max(delay, 0)
	l := &q.latency
	if l.Answered++; l.Answered == 1 || delay < l.Min {
		l.Min = delay
	}
	q.total += delay
	l.Max, l.Mean = max(l.Max, delay), q.total/time.Duration(l.Answered)
}

func (s *subject) requested(asked dissect.Request, transaction timeline.Transaction, at moment) {
	q := &s.requests
	if len(q.list) == maxRequests {
		s.forgetRequest(at)
	}
	r := request{moment: at, id: asked.ID, transaction: transaction, accepted: transaction == 0}
	switch {
	case asked.Filtered:
		r.excuse = excuse{at, "the Request has a LocationFilter, which may exclude the handset"}
	case s.loggedOff:
		r.excuse = excuse{at, "the handset had logged off"}
	}
	q.open++
	q.latency.Sent++
	q.anonymous = q.anonymous || r.id == ""
	// The answer can come first where the Request was held behind a TCP gap, or the taps' clocks differ.
	switch {
	case r.id == "" && s.last.time.After(at.time):
		q.answer(&r, s.last.time.Sub(at.time))
	case r.id != "" && r.id == q.strayID && at.time.Sub(q.stray.time) <= s.tolerance():
		q.answer(&r, q.stray.time.Sub(at.time))
	}
	q.list = append(q.list, r)
}

// forgetRequest makes room by dropping the oldest Request, or better the oldest that is done with.
func (s *subject) forgetRequest(at moment) {
	q := &s.requests
	i := max(0, slices.IndexFunc(q.list, func(r request) bool { return r.state != awaited }))
	r := &q.list[i]
	if r.state == awaited || r.state == judged {
		q.forgotten = excuse{r.moment, "more than 32 Requests came, which is the most that the audit remembers"}
	}
	if r.state == awaited {
		if !at.time.After(s.requestDue(r)) {
			r.excuse = r.excuse.or(q.forgotten)
		}
		s.unanswered(r, moment{})
	}
	q.list = slices.Delete(q.list, i, i+1)
}

// undecided reports whether a response or a resend of that transaction still matters to the Request.
func (r *request) undecided(transaction timeline.Transaction) bool {
	return r.transaction == transaction && (r.state == awaited || r.state == refused)
}

func (s *subject) requestAnswered(transaction timeline.Transaction, status int) {
	for i := range s.requests.list {
		r := &s.requests.list[i]
		if !r.undecided(transaction) {
			continue
		}
		if r.accepted = !refusal(status); r.accepted {
			s.requests.set(r, awaited)
		} else {
			s.requests.set(r, refused)
		}
	}
}

func (s *subject) requestResent(transaction timeline.Transaction, at moment) {
	for i := range s.requests.list {
		if r := &s.requests.list[i]; r.undecided(transaction) {
			r.moment = at
			s.requests.set(r, awaited)
		}
	}
}

func (s *subject) requestDue(r *request) time.Time {
	return r.time.Add(s.auditor.options.RequestTimeout)
}

// matchRequests gives the report to the Requests that it answers, and reports whether there were any.
func (s *subject) matchRequests(r *report) (answers bool) {
	q, id := &s.requests, r.fix.ReportID
	if id == "" && !q.anonymous {
		return false
	}
	q.anonymous = false
	for i := range q.list {
		asked := &q.list[i]
		switch {
		case asked.id != id && asked.id != "":
		case asked.state == awaited, asked.state == judged:
			if asked.state == awaited && r.time.After(s.requestDue(asked)) {
				s.unanswered(asked, r.moment)
			}
			q.answer(asked, r.time.Sub(asked.time))
			answers = true
		case asked.id != "":
			answers = true
		}
	}
	if id != "" && !answers {
		s.unsolicited(r)
	}
	return answers
}

func (s *subject) unsolicited(r *report) {
	s.requests.stray, s.requests.strayID = r.moment, r.fix.ReportID
	window := s.auditor.options.RequestTimeout + s.tolerance()
	e := s.requests.forgotten
	if loss := s.lost(towards, 0); loss.holds() && r.time.Sub(loss.time) <= window {
		e = loss
	} else if r.time.Sub(s.auditor.began) <= window {
		e = excuse{reason: "the Request may have come before the capture began"}
	}
	s.raise(Finding{
		Time: r.time, Severity: Warning, Name: ReportUnsolicited,
		Detail: fmt.Sprintf("the report has the ReportID %s, which no Request had", quote(r.fix.ReportID)),
	}, e, r.moment)
}

func (s *subject) expireRequests(now time.Time, urgent bool) (next time.Time) {
	for i := 0; s.requests.open > 0 && i < len(s.requests.list); i++ {
		r := &s.requests.list[i]
		if r.state != awaited {
			continue
		}
		due := s.requestDue(r)
		mayBeRefused := !r.accepted && !urgent && now.Sub(r.time) <= transactionTimeout+s.tolerance()
		if now.After(due) && !mayBeRefused {
			s.unanswered(r, moment{})
		} else {
			next = earliest(next, due)
		}
	}
	return next
}

// excuseRequests is for a handset that logs off while it still has time to answer.
func (s *subject) excuseRequests(at moment) {
	for i := range s.requests.list {
		if r := &s.requests.list[i]; r.state == awaited {
			r.excuse = excuse{at, "the handset logged off"}
		}
	}
}

// unanswered raises a Request whose time is up; late is its answer, if that has come.
func (s *subject) unanswered(r *request, late moment) {
	name, timeout := "the Request with no ID", seconds(s.auditor.options.RequestTimeout)
	if r.id != "" {
		name = "the Request " + quote(r.id)
	}
	detail := fmt.Sprintf("%s of frame %d got no report within %s", name, r.frame.Number, timeout)
	switch {
	case late.seq != 0:
		detail += "; the answer took " + seconds(late.time.Sub(r.time))
	case !r.accepted:
		detail += ", and no SIP response"
	}
	s.requests.set(r, judged)
	s.raise(Finding{Time: s.requestDue(r), Since: r.time, Severity: Error, Name: RequestUnanswered, Detail: detail},
		r.excuse.or(s.lost(from, r.seq)), r.moment, late)
}
