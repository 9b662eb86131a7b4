package audit

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// doubt is a reason why a finding may be wrong. The zero value is no doubt.
type doubt struct {
	moment
	reason string // a clause
}

func (d doubt) holds() bool { return d.reason != "" }

// or returns the first doubt that holds.
func (d doubt) or(other doubt) doubt {
	if d.holds() {
		return d
	}
	return other
}

// rareDoubt keeps a doubt that seldom holds in a fifth of the room. The zero value is no doubt.
type rareDoubt struct{ kept *doubt }

func (r rareDoubt) holds() bool { return r.kept != nil }

func (r rareDoubt) get() doubt {
	if r.kept == nil {
		return doubt{}
	}
	return *r.kept
}

func (r *rareDoubt) set(d doubt) {
	r.kept = nil
	if d.holds() {
		r.kept = new(d)
	}
}

type direction uint8

const (
	from direction = iota
	towards
)

// loss is the doubt that comes of a missing message. It has a direction and a span, and it is kept with those whom it
// can touch: a handset, a trunk or a tap. Nothing is done when it comes. A finding looks for the losses that reach it.
type loss struct {
	span
	evidence  moment
	what      string
	direction direction
	// ours is set where the capture is whole, and locsniff let go of the message at its memory limit.
	ours bool
	// service is zero where it concerns them all.
	service dissect.Service
}

func (l *loss) doubt() doubt {
	way := [...]string{from: "from", towards: "to"}[l.direction]
	who := "the capture may lack"
	if l.ours {
		who = "the audit may have missed"
	}
	return doubt{l.evidence, who + " a message " + way + " the handset (" + l.what + ")"}
}

// losses holds the latest, oldest first. Beyond maxLosses in one direction, the oldest two become one that spans both.
type losses []loss

const maxLosses = 16

func (ls *losses) add(l loss) {
	var same []int
	for i := range *ls {
		if (*ls)[i].direction == l.direction {
			same = append(same, i)
		}
	}
	if len(same) == maxLosses {
		oldest, next := (*ls)[same[0]], &(*ls)[same[1]]
		next.from, next.until, next.service = min(oldest.from, next.from), max(oldest.until, next.until), 0
		*ls = slices.Delete(*ls, same[0], same[0]+1)
	}
	*ls = append(*ls, l)
}

// newLoss takes the earliest that the message can have been lost, for an event that doesn't say.
func (a *Auditor) newLoss(e *timeline.Event, at moment, earliest instant.Time) loss {
	a.anyLoss = true
	l := loss{span: span{min(cmp.Or(instant.Of(e.Since), earliest), at.time-1), at.time}, evidence: at, what: e.Reason, service: e.Service}
	l.ours = e.OwnLimit
	if e.Kind == timeline.LostTowards {
		l.direction = towards
	}
	return l
}

// sharedLoss takes a loss that may concern everyone on a trunk or a tap.
func (a *Auditor) sharedLoss(e *timeline.Event, at moment) {
	if e.Kind != timeline.LostFrom && e.Kind != timeline.LostTowards {
		return
	}
	l := a.newLoss(e, at, at.time.Add(-transactionTimeout))
	if e.Link == 0 {
		a.tap(e.Tap).losses.add(l)
		if e.Tap < capture.FirstAgent {
			a.feedLosses.add(l)
		}
		return
	}
	if a.trunks[e.Link] == nil {
		a.trunks[e.Link] = new(losses)
	}
	a.trunks[e.Link].add(l)
}

// losses yields those in one direction that can touch the subject.
func (s *subject) losses(d direction) iter.Seq[*loss] {
	return func(yield func(*loss) bool) {
		a, h := s.auditor, s.handset
		if !a.anyLoss {
			return
		}
		each := func(list losses) bool {
			for i := range list {
				if l := &list[i]; l.direction == d && (l.service == 0 || l.service == s.Service) && !yield(l) {
					return false
				}
			}
			return true
		}
		if h.rare != nil && !each(h.rare.losses) {
			return
		}
		for _, link := range h.links {
			if trunk := a.trunks[link]; trunk != nil && !each(*trunk) {
				return
			}
		}
		if h.tap != nil && each(h.tap.losses) && h.tap.id >= capture.FirstAgent {
			each(a.feedLosses)
		}
	}
}

// lost returns the doubt of the latest loss in that direction within a span.
func (s *subject) lost(d direction, within span) doubt {
	var latest *loss
	for l := range s.losses(d) {
		if l.overlaps(within) && (latest == nil || l.until > latest.until) {
			latest = l
		}
	}
	if latest == nil {
		return doubt{}
	}
	return latest.doubt()
}

// lossLimits says whose fault the losses in that direction within a span are.
func (s *subject) lossLimits(d direction, within span) (limits limitSet) {
	for l := range s.losses(d) {
		switch {
		case !l.overlaps(within):
		case l.ours:
			limits |= ownMemory
		default:
			limits |= captureLoss
		}
	}
	return limits
}

func (s *subject) lostEitherWay(within span) doubt {
	return s.lost(from, within).or(s.lost(towards, within))
}

// clearStretches returns the parts of a span in which nothing from the handset can have been lost.
func (s *subject) clearStretches(within span) (stretches []span) {
	var holes []span
	for l := range s.losses(from) {
		if l.overlaps(within) {
			holes = append(holes, l.span)
		}
	}
	slices.SortFunc(holes, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	start := within.from
	for _, hole := range append(holes, span{within.until, within.until}) {
		if hole.from > start {
			stretches = append(stretches, span{start, hole.from})
		}
		start = max(start, hole.until)
	}
	return stretches
}

// maxIncomplete is the share of UDP transactions that may lack one half before some must be expected to lack both.
const maxIncomplete = 0.01

// lostUnseen holds where the tap loses so much that a message and its response may both be missing, which leaves no sign.
func (s *subject) lostUnseen() doubt {
	h := s.handset
	if h.tap == nil || h.tap.incomplete <= maxIncomplete || h.reliable {
		return doubt{}
	}
	return doubt{reason: fmt.Sprintf("%.1f%% of the capture's UDP transactions lack one half, so some may lack both", 100*h.tap.incomplete)}
}
