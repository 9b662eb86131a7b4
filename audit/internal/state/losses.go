package state

import (
	"cmp"
	"fmt"
	"slices"

	"locsniff/capture"
)

// Losses answers what the capture may lack of one service's messages.
type Losses struct{ s *Service }

// Losses returns what the capture may lack of the service's messages.
func (s *Service) Losses() Losses { return Losses{s} }

// each visits those in one direction that overlap an interval.
func (ls Losses) each(d Direction, within Interval, visit func(*loss)) {
	h := ls.s.Handset
	shared := &h.Fleet.losses
	if !shared.any {
		return
	}
	search := func(list losses) {
		for i := range list {
			if l := &list[i]; l.direction == d && (l.service == 0 || l.service == ls.s.Kind) && l.Overlaps(within) {
				visit(l)
			}
		}
	}
	if h.rare != nil {
		search(h.rare.losses)
	}
	for _, link := range h.links {
		search(shared.trunks[link])
	}
	if h.tap != nil {
		search(h.tap.losses)
	}
	if h.tap != nil && h.tap.id >= capture.FirstAgent {
		search(shared.feed)
	}
}

// In returns the doubt of the latest loss in that direction within an interval.
func (ls Losses) In(d Direction, within Interval) Doubt {
	var latest *loss
	ls.each(d, within, func(l *loss) {
		if latest == nil || l.Until > latest.Until {
			latest = l
		}
	})
	if latest == nil {
		return Doubt{}
	}
	return latest.doubt()
}

// EitherWay is In for both directions.
func (ls Losses) EitherWay(within Interval) Doubt {
	return ls.In(From, within).Or(ls.In(Towards, within))
}

// Limits says whose fault the losses in that direction within an interval are.
func (ls Losses) Limits(d Direction, within Interval) (limits Limits) {
	ls.each(d, within, func(l *loss) { limits |= l.limit() })
	return limits
}

// ClearStretches returns the parts of an interval in which nothing from the handset can have been lost.
func (ls Losses) ClearStretches(within Interval) (stretches []Interval) {
	var holes []Interval
	ls.each(From, within, func(l *loss) { holes = append(holes, l.Interval) })
	slices.SortFunc(holes, func(a, b Interval) int { return cmp.Compare(a.From, b.From) })
	start := within.From
	for _, hole := range append(holes, Interval{within.Until, within.Until}) {
		if hole.From > start {
			stretches = append(stretches, Interval{start, hole.From})
		}
		start = max(start, hole.Until)
	}
	return stretches
}

// Traceless holds where the tap loses so much that a message and its response may both be missing, which leaves no sign.
func (ls Losses) Traceless() Doubt {
	const maxIncomplete = 0.01
	h := ls.s.Handset
	if h.tap == nil || h.tap.incomplete <= maxIncomplete || h.Reliable {
		return Doubt{}
	}
	return Doubt{Reason: fmt.Sprintf("%.1f%% of the capture's UDP transactions lack one half, so some may lack both", 100*h.tap.incomplete)}
}
