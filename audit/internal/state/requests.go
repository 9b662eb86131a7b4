package state

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// maxRequests caps the Requests that are remembered.
const maxRequests = 32

// Request is a location Request that was sent to the handset.
type Request struct {
	Moment
	Service *Service
	ID      dissect.RequestID
	// Accepted is the handset's 2xx, and Answer its report. Heard is its first message of any kind once the report was overdue.
	Accepted, Answer, Heard Moment
	// Resent is set where it had to be, and Undelivered where it then was never answered.
	Resent, Undelivered bool
	// HeldUp is set where the answer was made in time, or came in a burst.
	HeldUp bool
	// Silence is the one that the answer was due in, or nil.
	Silence *Silence
	// Excuse holds where the handset may not have had to answer.
	Excuse Doubt
	// Ignored counts the Requests in a row that were accepted and not answered, if this is one.
	Ignored *Streak
	// Before is the last fix before it, or nil.
	Before *timeline.Fix

	transaction timeline.Transaction
	refused     bool
	// timeIsUp is set once it has been found overdue, or not.
	timeIsUp bool
}

// Stray is a report whose ReportID no Request has had.
type Stray struct {
	Moment
	// Matched is set once its Request has turned up, as one that was held behind a TCP gap can.
	Matched bool
	// Excuse holds where its Request may have been forgotten.
	Excuse Doubt
	id     dissect.RequestID
}

// Requests holds a service's latest Requests. Nil holds none.
type Requests struct {
	s    *Service
	list []*Request
	// forgotten holds once an unanswered one has been dropped from the list.
	forgotten Doubt
	stray     *Stray
	ignored   *Streak
}

// Due is when the report is overdue. Paging can take long, so the time runs from when the handset had the Request.
func (r *Request) Due() instant.Time {
	return max(r.Time, r.Accepted.Time).Add(r.Service.Fleet().RequestTimeout)
}

// IsMissed reports whether no report came in time.
func (r *Request) IsMissed() bool {
	return !r.refused && (!r.Answer.Happened() || r.Answer.Time > r.Due())
}

// LacksResponse reports whether a SIP response to it was to be expected, and none came.
func (r *Request) LacksResponse() bool { return !r.Accepted.Happened() && r.transaction != 0 }

func (r *Request) isOpen() bool { return !r.refused && !r.Answer.Happened() }

func (r *Request) answer(report Moment) {
	r.Answer, r.Service.Requests.ignored = report, nil
	delay := max(report.Time.Sub(r.Time), 0)
	r.Service.Tally.latency().add(Latency{Answered: 1, Min: delay, Mean: delay, Max: delay})
}

func (r *Request) wait() {
	r.timeIsUp = false
	r.Service.Tally.Hold()
	r.Service.Fleet().Clock.At(r.Due(), r)
}

// Run passes on a Request whose time is up. A response that comes later still may take that back.
func (r *Request) Run(due instant.Time) {
	s := r.Service
	if r.isOpen() && s.Fleet().Clock.Postpones(r, due, r.Due()) {
		return
	}
	defer s.Fleet().Tallies.Release(s.Tally)
	r.timeIsUp = true
	if !r.IsMissed() {
		return
	}
	if r.isOpen() && r.Silence == nil {
		r.Silence = s.Timer.Silence
	}
	if r.isOpen() && r.Accepted.Happened() {
		s.Requests.ignored = s.Requests.ignored.Extend()
		r.Ignored = s.Requests.ignored
	}
	s.observer.RequestOverdue(r)
}

func (r *Request) update(e *timeline.Event, at Moment) {
	switch {
	case e.Kind == timeline.Retransmitted:
		r.Resent = true
	case e.Kind == timeline.Undelivered:
		r.Undelivered = e.Sends > 1
	case e.Kind == timeline.Resent && !r.Answer.Happened():
		r.Moment = at
		r.setRefused(false)
	case e.Kind == timeline.Answered && Status(e.Status).IsRefusal():
		r.setRefused(!r.Answer.Happened())
	case e.Kind == timeline.Answered:
		r.Accepted = at
		r.setRefused(false)
		r.Service.Handset.noteRoundTrip(r.Moment, at)
	}
}

func (r *Request) setRefused(refused bool) {
	if refused == r.refused {
		return
	}
	r.refused = refused
	if refused {
		r.Service.Tally.latency().Sent--
		return
	}
	r.Service.Tally.latency().Sent++
	if r.timeIsUp {
		r.wait()
	}
}

func (s *Service) openRequests() *Requests {
	if s.Requests == nil {
		s.Requests = &Requests{s: s}
	}
	return s.Requests
}

func (q *Requests) all() []*Request {
	if q == nil {
		return nil
	}
	return q.list
}

func (q *Requests) add(e *timeline.Event, at Moment) {
	s, last := q.s, &q.s.Reports.Last
	if len(q.list) == maxRequests {
		q.forgetOne()
	}
	r := &Request{Moment: at, Service: s, ID: e.Request.ID, Before: last.Fix, transaction: e.Transaction}
	switch {
	case e.Request.Filtered:
		r.Excuse = Doubt{at, "the Request has a LocationFilter, which may exclude the handset"}
	case e.Uncertain:
		r.Excuse = Doubt{at, "the Request may have gone to the user's other handset"}
	case s.loggedOff:
		r.Excuse = Doubt{at, "the handset had logged off"}
	}
	s.Tally.latency().Sent++
	// The answer can come first where the Request was held behind a TCP gap, or the taps' clocks differ.
	switch stray := q.stray; {
	case r.ID == "" && last.Time > at.Time:
		r.answer(last.Moment)
	case stray != nil && stray.id == r.ID && at.Time.Sub(stray.Time) <= TransactionTimeout:
		r.answer(stray.Moment)
		stray.Matched = true
	}
	q.list = append(q.list, r)
	r.wait()
}

// forgetOne makes room by dropping the oldest Request that is done with, or else the oldest of all.
func (q *Requests) forgetOne() {
	i := max(0, slices.IndexFunc(q.list, func(r *Request) bool { return !r.isOpen() || r.timeIsUp }))
	if r := q.list[i]; r.isOpen() { // its answer may yet come, and will then look unsolicited
		q.forgotten = Doubt{r.Moment, "more than 32 Requests came, which is the most that the audit remembers"}
		if q.s.Fleet().Clock.Now <= r.Due() {
			r.Excuse = r.Excuse.Or(q.forgotten)
		}
	}
	q.list = slices.Delete(q.list, i, i+1)
}

// update takes what became of a transaction, if it is one of the Requests.
func (q *Requests) update(e *timeline.Event, at Moment) {
	for _, r := range q.all() {
		if r.transaction == e.Transaction {
			r.update(e, at)
		}
	}
}

// hear notes that the handset sent something while it owed an answer.
func (q *Requests) hear(at Moment) {
	for _, r := range q.all() {
		if r.isOpen() && !r.Heard.Happened() && at.Time > r.Due() {
			r.Heard = at
		}
	}
}

// excuse is for a handset that logs off while it still has time to answer.
func (q *Requests) excuse(d Doubt) {
	for _, r := range q.all() {
		if r.isOpen() && d.Time <= r.Due() {
			r.Excuse = d
		}
	}
}

// fallIn ties a silence to the Requests whose answers were due in it, which then share its cause.
func (q *Requests) fallIn(silence *Silence) {
	for _, r := range q.all() {
		if r.isOpen() && r.Silence == nil && silence.Start.Time <= r.Due() {
			r.Silence = silence
		}
	}
}

// answerRequests gives a report to the Requests that it answers, and reports whether there were any.
// The capture may not show which of a user's handsets was asked, so the answer of any counts.
func (s *Service) answerRequests(report *Report) (isAnswer bool) {
	id := report.Fix.ReportID
	for _, asked := range s.onUsersHandsets() {
		if asked == nil {
			continue
		}
		for _, r := range asked.Requests.all() {
			switch {
			case r.ID != id && r.ID != "":
			case r.refused && r.ID != "" && !r.Answer.Happened(): // a proxy gave up on it, and it got through all the same
				r.Answer, isAnswer = report.Moment, true
			case r.isOpen():
				r.answer(report.Moment)
				madeInTime := report.Delay > 0 && report.Time.Add(-report.Delay) <= r.Due()
				r.HeldUp = madeInTime || report.HeldUp && s.Reports.Last.HeldUp
				isAnswer = true
			case r.ID != "":
				isAnswer = true
			}
		}
	}
	if id != "" && !isAnswer {
		q := s.openRequests()
		q.stray = &Stray{Moment: report.Moment, Excuse: q.forgotten, id: id}
	}
	return isAnswer
}

// StrayOf returns nil unless the report in hand has a ReportID that no Request had.
func (q *Requests) StrayOf(r *Report) *Stray {
	if q == nil || q.stray == nil || q.stray.Seq != r.Seq {
		return nil
	}
	return q.stray
}
