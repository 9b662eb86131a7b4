package state

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/internal/lookup"
)

// settleTime is how long the past can change: a report may fail 128 s after it was sent (TS 24.229 7.7).
const settleTime = 135 * time.Second

// ledger turns the duties of one user's handsets and services into one series of spans.
// It runs behind the capture, and only for users who have something to tell, so a sound report costs it nothing.
type ledger struct {
	fleet  *Fleet
	user   dissect.Identity
	duties []*duty
	// written is how far the spans have got. Last is the latest of them, which is held back while it may grow; it may be nil.
	written   instant.Time
	last      *Span
	scheduled bool
	// number orders the ledgers by when they were opened.
	number int32
}

// ledgers holds those of the users who are on duty, or whose spans are not all written.
type ledgers struct {
	byUser lookup.Table[dissect.Identity, *ledger]
	opened int32
}

func (ls *ledgers) join(d *duty) {
	s := d.service
	user := s.Handset.ID.User(s.Kind)
	d.ledger = ls.byUser.Get(user)
	if d.ledger == nil {
		ls.opened++
		d.ledger = &ledger{fleet: s.Fleet(), user: user, number: ls.opened}
		ls.byUser.Put(user, d.ledger)
	}
	d.ledger.duties = append(d.ledger.duties, d)
	if s.Fleet().SpanStep != 0 || len(d.gaps) > 0 {
		d.ledger.schedule()
	}
}

// rename moves a duty once the capture has shown a better name for its user.
func (ls *ledgers) rename(d *duty) {
	old, s := d.ledger, d.service
	if old.user == s.Handset.ID.User(s.Kind) {
		return
	}
	old.duties = slices.DeleteFunc(old.duties, func(o *duty) bool { return o == d })
	d.passTo(old.written)
	ls.join(d)
	if len(old.duties) == 0 {
		old.close()
	}
}

// finish writes all that is left, at the end of the capture.
func (ls *ledgers) finish() {
	for _, l := range slices.SortedFunc(ls.byUser.Values(), func(a, b *ledger) int { return cmp.Compare(a.number, b.number) }) {
		l.writeUntil(Never)
		l.close()
	}
}

func (l *ledger) schedule() {
	if f := l.fleet; !l.scheduled && !f.Clock.finished {
		l.scheduled = true
		step := settleTime
		if f.SpanStep != 0 {
			step = f.SpanStep
		}
		f.Clock.At(f.Clock.Now.Add(step), l)
	}
}

// Run writes the spans that can't change any more.
func (l *ledger) Run(due instant.Time) {
	f := l.fleet
	l.scheduled = false
	if f.Clock.finished || len(l.duties) == 0 {
		return
	}
	until := due.Add(-settleTime)
	for _, d := range l.duties {
		until = d.settledUntil(until)
	}
	l.writeUntil(until)
	hasMore := func(d *duty) bool { return len(d.gaps) > 0 || len(d.sightings) > 1 || d.Until != Never }
	switch {
	case len(l.duties) == 0:
		l.close()
	case f.SpanStep != 0:
		l.handOn()
		l.schedule()
	case slices.ContainsFunc(l.duties, hasMore):
		l.schedule()
	}
}

func (l *ledger) writeUntil(until instant.Time) {
	for {
		span, by := l.next()
		if by == nil || span.From >= until {
			break
		}
		if span.Until > until {
			span.Until, span.After = until, nil
		}
		l.write(&span, by.tally)
		for _, d := range l.duties {
			d.passTo(l.written)
		}
	}
	l.duties = slices.DeleteFunc(l.duties, func(d *duty) bool {
		isDone := d.Until != Never && (d.Until <= max(d.From, l.written) || d.isConsoles())
		if isDone {
			l.fleet.Tallies.Release(d.tally)
		}
		return isDone
	})
}

func (d *duty) isConsoles() bool { return d.service.Handset.ID.IsConsole() }

// next returns the user's next span, and the duty that decides it. That is nil where no time is left.
func (l *ledger) next() (best Span, by *duty) {
	isLeft := func(d *duty) bool { return d.Until > max(d.From, l.written) && !d.isConsoles() }
	from, until := Never, Never
	for _, d := range l.duties {
		if isLeft(d) {
			from = min(from, max(d.From, l.written))
		}
	}
	for _, d := range l.duties {
		if !isLeft(d) {
			continue
		}
		if d.From > from {
			until = min(until, d.From)
			continue
		}
		span := d.spanFrom(from)
		until = min(until, span.Until)
		if by == nil || span.State < best.State {
			best, by = span, d
		}
	}
	if until < best.Until {
		best.Until, best.After = until, nil
	}
	return best, by
}

func (l *ledger) write(span *Span, tally *Tally) {
	l.written = span.Until
	if from := max(span.From, l.fleet.SumFrom); from < span.Until {
		tally.Time[span.State] += span.Until.Sub(from)
		tally.Limits |= span.Limit
	}
	if l.fleet.OnSpan == nil {
		return
	}
	last := l.last
	if last != nil && last.goesOnAs(span) {
		last.Until, last.After = span.Until, span.After
		return
	}
	if last != nil && last.Until == span.From {
		span.Continues = last.State == span.State
		if last.After != nil && span.State == Located {
			span.Place.Fix = last.After
		}
	}
	l.handOn()
	l.last = new(*span)
}

// handOn passes on the latest span, and keeps an empty one in its place for the next to continue.
func (l *ledger) handOn() {
	if last := l.last; last != nil && last.From < last.Until {
		l.fleet.OnSpan(last)
		last.From, last.Continues = last.Until, true
	}
}

func (l *ledger) close() {
	l.handOn()
	l.fleet.ledgers.byUser.Delete(l.user)
}
