package audit

import (
	"cmp"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/timeline"
)

// sequence numbers the events from 1. It orders them where their times can't be trusted to.
type sequence uint64

// moment is where an event stands in the capture. A zero seq means that there was no event.
type moment struct {
	seq   sequence
	time  time.Time
	frame capture.Frame
}

// frames lists the evidence oldest first.
func frames(evidence ...moment) []capture.Frame {
	slices.SortFunc(evidence, func(a, b moment) int { return cmp.Compare(a.seq, b.seq) })
	list := make([]capture.Frame, 0, len(evidence))
	for _, m := range evidence {
		if m.seq != 0 && m.frame.Number != 0 && !slices.Contains(list, m.frame) {
			list = append(list, m.frame)
		}
	}
	return list
}

// excuse is a reason to withhold a finding. The zero value is no excuse.
type excuse struct {
	moment
	reason string // a clause
}

func (e excuse) holds() bool { return e.reason != "" }

// or returns the first excuse that holds.
func (e excuse) or(other excuse) excuse {
	if e.holds() {
		return e
	}
	return other
}

type direction uint8

const (
	from direction = iota
	towards
)

// losses holds the latest loss in each direction. Nothing is done when a loss comes: whatever it
// could affect compares sequence numbers with it later, so a loss that concerns everyone costs no scan.
type losses [2]*excuse

func (l *losses) note(e *timeline.Event, at moment) {
	switch e.Kind {
	case timeline.LostFrom:
		l[from] = &excuse{at, "the capture may lack a message from the handset (" + e.Reason + ")"}
	case timeline.LostTowards:
		l[towards] = &excuse{at, "the capture may lack a message to the handset (" + e.Reason + ")"}
	}
}

// lost returns the latest loss in that direction, if there has been one since the given event.
func (s *subject) lost(d direction, since sequence) excuse {
	var latest *excuse
	for _, l := range [...]*excuse{s.auditor.losses[d], s.handset.losses[0][d], s.handset.losses[s.Service][d]} {
		if l != nil && l.seq > since {
			latest, since = l, l.seq
		}
	}
	if latest == nil {
		return excuse{}
	}
	return *latest
}

func (s *subject) lostEitherWay(since sequence) excuse {
	return s.lost(from, since).or(s.lost(towards, since))
}

// withholding is the cause for which a kind of finding was last withheld.
type withholding struct {
	name  Name
	cause sequence
}

// raise emits a finding, or withholds it if the excuse holds. One cause gives one inconclusive for each kind.
func (s *subject) raise(f Finding, e excuse, evidence ...moment) {
	if s.auditor.options.OnFinding == nil {
		return
	}
	if e.holds() {
		if !s.firstWithholding(f.Name, e.seq) {
			return
		}
		f = f.Withheld(e.reason)
		evidence = append(evidence, e.moment)
	}
	f.Subject, f.Frames = s.Subject, frames(evidence...)
	s.auditor.options.OnFinding(f)
}

func (s *subject) firstWithholding(name Name, cause sequence) bool {
	for i := range s.withheld {
		if w := &s.withheld[i]; w.name == name {
			first := w.cause != cause
			w.cause = cause
			return first
		}
	}
	s.withheld = append(s.withheld, withholding{name, cause})
	return true
}
