package state

import (
	"slices"

	"locsniff/internal/instant"
	"locsniff/timeline"
)

// A server has stopped pushing where a console had pushesBefore reports in a row, and gets none of the next PushesMissed.
const (
	pushesBefore = 5
	PushesMissed = 3
)

// Delivery is a location that the server sent to a console.
type Delivery struct {
	Moment
	Sent    *timeline.Delivery
	Console Console
	// Query, Original and Response are zero where the capture lacks them, or has yet to show them.
	Query, Original, Response Moment
	// Repeat is set where the console has had that report, or a later one, before.
	Repeat bool

	target *target
}

// LaterReports yields the handset's own reports that came after it, as far as they are remembered.
func (d *Delivery) LaterReports(yield func(*Passable) bool) {
	for _, p := range d.target.reports {
		if p.Seq > d.Seq && !yield(p) {
			return
		}
	}
}

// feed is what one console has had of one target.
type feed struct {
	dispatch *dispatch
	target   *target
	console  Console
	// last is the latest delivery, and newest the time of the newest original in any.
	last     Moment
	lastSent *timeline.Delivery
	newest   instant.Time
	// streak counts the reports in a row that were pushed, and owed holds those since then.
	streak int
	owed   []*Passable
	// expects is set while it is among the target's pushing.
	expects bool
	stop    *Stop
}

// Stop is a server that no longer pushes a user's reports to a console.
type Stop struct {
	Console Console
	// Last is the last delivery before it, of Pushed in a row.
	Last     Moment
	LastSent *timeline.Delivery
	Pushed   int
	Missed   []*Passable
	// Resumed is the next delivery. Late is set once one of the Missed has been delivered after all.
	Resumed Moment
	Late    bool

	feed *feed
}

// IsOwed reports whether the server took each of the reports that it didn't pass on.
func (s *Stop) IsOwed() bool {
	return !slices.ContainsFunc(s.Missed, func(p *Passable) bool { return !p.isTaken(s.feed.dispatch.fleet) })
}

// Unreadable holds where the console has since been sent a location whose user can't be read.
func (s *Stop) Unreadable() Doubt {
	return s.feed.dispatch.unreadableSince(s.Console, s.feed.target, s.Last.Time)
}

func (d *dispatch) unreadableSince(c Console, t *target, since instant.Time) Doubt {
	nobody, known := d.targets.Get(targetKey{service: t.service})
	if !known || nobody.feeds[c.ID.Identity] == nil || nobody.feeds[c.ID.Identity].last.Time < since {
		return Doubt{}
	}
	return Doubt{nobody.feeds[c.ID.Identity].last, "the console was sent a location whose user can't be decrypted"}
}

func (d *dispatch) delivery(e *timeline.Event, at Moment) *Delivery {
	sent, files := e.Delivery, &d.fleet.Files
	delivery := &Delivery{
		Moment: Moment{at.Seq, instant.Of(sent.Time), files.pack(sent.Frame)}, Sent: sent,
		Console: d.console(sent.Console, e, sent.Reliable), target: d.target(sent.Handset, sent.User, sent.Service),
	}
	if q := sent.Query; q != nil {
		delivery.Query = Moment{at.Seq, instant.Of(q.Time), files.pack(q.Frame)}
	}
	if o := sent.Original; o != nil {
		delivery.Original = Moment{at.Seq, instant.Of(o.Time), files.pack(o.Frame)}
	}
	return delivery
}

func (d *dispatch) delivered(e *timeline.Event, at Moment) {
	d.fleet.taps.carried(e.Tap, at)
	delivery := d.delivery(e, at)
	t, name := delivery.target, delivery.Console.ID.Identity
	if q := d.queries[e.Delivery.Query]; q != nil {
		q.answer(at)
	}
	for _, q := range slices.Clone(t.queries) { // a push serves as well as an answer
		if q.Console.ID.Identity == name {
			q.answer(at)
		}
	}
	f := t.feeds[name]
	if f == nil {
		f = &feed{dispatch: d, target: t}
		t.feeds[name] = f
	}
	delivery.Repeat = delivery.Original.Happened() && delivery.Original.Time <= f.newest
	f.add(delivery)
	if t.user != "" {
		d.service(t).observer.Delivered(delivery)
	}
}

func (d *dispatch) deliveryEnded(e *timeline.Event, at Moment) {
	if !e.Delivery.Failed() {
		return
	}
	delivery := d.delivery(e, at)
	if e.Delivery.Status != 0 {
		delivery.Response = at
	}
	t := delivery.target
	if t.user == "" { // it can't be read
		t = d.target(e.Delivery.Console, "", t.service)
	}
	d.service(t).observer.DeliveryFailed(delivery)
}

func (f *feed) add(d *Delivery) {
	f.console, f.last, f.lastSent, f.newest = d.Console, d.Moment, d.Sent, max(f.newest, d.Original.Time)
	isPush, of := d.Sent.Kind == timeline.Pushed, d.Original.Time
	if s := f.stop; s != nil && (isPush || of >= s.Missed[0].Time) {
		s.Late = s.Late || of >= s.Missed[0].Time && of <= s.Missed[PushesMissed-1].Time
		if isPush && !s.Resumed.Happened() {
			s.Resumed = d.Moment
		}
	}
	// Equal reports in a burst are all tied to the last, so only a report from well before the original was skipped.
	f.dropRefused()
	for len(f.owed) > 0 && of.Sub(f.owed[0].Time) > f.dispatch.fleet.Tolerance && isPush {
		f.owed, f.streak = slices.Delete(f.owed, 0, 1), 0
	}
	if i := slices.IndexFunc(f.owed, func(p *Passable) bool { return isPush || p.Time == of }); i >= 0 {
		f.owed = slices.Delete(f.owed, i, i+1)
	}
	if isPush && !d.Repeat {
		f.streak++
		if !f.expects {
			f.expects, f.target.pushing = true, append(f.target.pushing, f)
		}
	}
}

// hasAsked reports whether the console waits for the answer to a query, which the next report may be.
func (f *feed) hasAsked() bool {
	return slices.ContainsFunc(f.target.queries, func(q *Query) bool { return q.Console.ID == f.console.ID && !q.overdue })
}

func (f *feed) dropRefused() {
	f.owed = slices.DeleteFunc(f.owed, func(p *Passable) bool { return p.status.IsRefusal() })
}

// expect takes a report that is due to be pushed, and reports whether further ones will be.
func (f *feed) expect(p *Passable) bool {
	f.dropRefused()
	f.owed = append(f.owed, p)
	if len(f.owed) < PushesMissed {
		return true
	}
	if f.streak >= pushesBefore {
		f.stop = &Stop{Console: f.console, Last: f.last, LastSent: f.lastSent, Pushed: f.streak, Missed: f.owed, feed: f}
		f.dispatch.service(f.target).observer.PushesStopped(f.stop)
	}
	f.owed, f.streak, f.expects = nil, 0, false
	return false
}
