package state

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// Query is a console's request for one user's location, with what the server did about it.
type Query struct {
	Moment
	Sent    *timeline.Query
	Console Console
	// Response is the final one, where the Query is passed on as refused.
	Response Moment
	// Asked is the Request that the server then sent to the handset, and Got the position that answered it. Either may be nil.
	Asked *Request
	Got   *Passable
	// Answer is the first location of the user that the console was sent after it.
	Answer Moment

	dispatch *dispatch
	target   *target
	// shared is set where the server's Request followed another console's query too.
	shared, overdue bool
}

func (d *dispatch) queried(e *timeline.Event, at Moment) {
	d.fleet.taps.carried(e.Tap, at)
	sent := e.Query
	if sent.Target == "" {
		return
	}
	t := d.target(sent.Handset, sent.Target, sent.Service)
	q := &Query{Moment: at, Sent: sent, Console: d.console(sent.Console, e, sent.Reliable), dispatch: d, target: t}
	if d.queries == nil {
		d.queries = map[*timeline.Query]*Query{}
	}
	t.queries, d.queries[sent] = append(t.queries, q), q
	d.fleet.Clock.At(q.Due(), q)
}

func (d *dispatch) queryEnded(e *timeline.Event, at Moment) {
	sent := e.Query
	if sent.Status < 300 {
		return
	}
	h := sent.Handset
	if sent.Target == "" { // it can't be read
		h = sent.Console
	}
	asked := Moment{at.Seq, instant.Of(sent.Time), d.fleet.Files.pack(sent.Frame)}
	q := &Query{Moment: asked, Sent: sent, Console: d.console(sent.Console, e, sent.Reliable), Response: at}
	d.service(d.target(h, sent.Target, sent.Service)).observer.QueryRefused(q)
}

// Due is when the answer is overdue. A server that has the position in time has the whole time-out to pass it on.
func (q *Query) Due() instant.Time {
	f := q.dispatch.fleet
	if q.IsWithheld() {
		return max(q.Got.Time, q.Got.Response.Time).Add(f.RequestTimeout)
	}
	return q.Time.Add(f.RequestTimeout + f.Tolerance)
}

// IsWithheld reports whether the server asked the handset, and took its position within the time-out.
func (q *Query) IsWithheld() bool {
	f := q.dispatch.fleet
	return q.Got != nil && q.Got.isTaken(f) && max(q.Got.Time, q.Got.Response.Time).Sub(q.Time) <= f.RequestTimeout
}

// IsMissed reports whether the query was not refused, and no location came in time.
func (q *Query) IsMissed() bool {
	return q.Sent.Status < 300 && (!q.Answer.Happened() || q.Answer.Time > q.Due())
}

// MayBeCoincidence reports whether the server's Request may have had another reason, and the user may not share their location with this console.
func (q *Query) MayBeCoincidence() bool {
	t := q.target
	requests := q.dispatch.service(t).Tally.Requests
	return t.feeds[q.Console.ID.Identity] == nil && (q.shared || requests != nil && requests.Sent > t.prompted)
}

// Unreadable holds where the console has since been sent a location whose user can't be read.
func (q *Query) Unreadable() Doubt { return q.dispatch.unreadableSince(q.Console, q.target, q.Time) }

// Run passes on a query whose time is up. It stays open while its finding waits, in case a late answer comes.
func (q *Query) Run(due instant.Time) {
	clock := &q.dispatch.fleet.Clock
	if !q.overdue && clock.Postpones(q, due, q.Due()) {
		return
	}
	if !q.overdue && q.IsMissed() {
		q.overdue = true
		q.dispatch.service(q.target).observer.QueryOverdue(q)
		clock.At(due.Add(EvidenceWait), q)
		return
	}
	q.close()
}

func (q *Query) answer(at Moment) {
	q.Answer = at
	q.close()
}

func (q *Query) close() {
	delete(q.dispatch.queries, q.Sent)
	q.target.queries = slices.DeleteFunc(q.target.queries, func(o *Query) bool { return o == q })
}

// requested ties the server's Request, the last of those given, to the queries that it has just followed.
func (t *target) requested(requests []*Request, at Moment) {
	var prompting []*Query
	for _, q := range t.queries {
		if len(requests) > 0 && q.Asked == nil && at.Time.Sub(q.Time) <= q.dispatch.fleet.RequestTimeout/2 {
			prompting = append(prompting, q)
		}
	}
	for _, q := range prompting {
		q.Asked = requests[len(requests)-1]
		q.shared = q.Console.ID != prompting[0].Console.ID || q.Console.ID != prompting[len(prompting)-1].Console.ID
	}
	t.prompted += min(len(prompting), 1)
}

func (q *Query) noteReport(p *Passable) {
	if q.Got == nil && q.Asked != nil && q.Asked.Answer.Seq == p.Seq && p.Fix.Known.Has(dissect.Coordinate) {
		q.Got = p
	}
}
