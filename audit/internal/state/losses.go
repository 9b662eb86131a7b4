package state

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"locsniff/capture"
	"locsniff/internal/instant"
)

// Losses answers what the capture may lack of one service's messages.
type Losses struct{ s *Service }

// Losses returns what the capture may lack of the service's messages.
func (s *Service) Losses() Losses { return Losses{s} }

// each visits those in one direction that overlap an interval, but for what a second tap made up for.
func (ls Losses) each(d Direction, within Interval, visit func(*loss)) {
	ls.ofEveryTap(d, within, func(l *loss) {
		if !ls.isMadeUpFor(l) {
			visit(l)
		}
	})
}

// isMadeUpFor reports whether another tap that sees the handset's reports ran through a small loss, and had none itself.
func (ls Losses) isMadeUpFor(l *loss) bool {
	last := &ls.s.Reports.Last
	if l.atMost == 0 || l.direction != From || !last.Happened() {
		return false
	}
	for _, id := range last.Fix.Taps {
		other := ls.s.Fleet().taps.byID[id]
		if id == l.tap || other == nil || other.last < l.Until || other.pause.Overlaps(l.Interval) || last.Fix.Taps[0] == last.Fix.Taps[1] {
			continue
		}
		whole := true
		ls.ofEveryTap(From, l.Interval, func(o *loss) { whole = whole && o.tap == l.tap && o.atMost > 0 })
		return whole && !slices.ContainsFunc(other.losses, func(o loss) bool { return o.Overlaps(l.Interval) })
	}
	return false
}

// CanHold reports whether so many reports in a row can all be among what was lost in an interval.
// A trunk's small losses fall on all its users, so it is not believed that they took more than two from one.
func (ls Losses) CanHold(reports int, within Interval) bool {
	const ofTrunk, smallLoss = 2, 16
	own, shared, unlimited := map[instant.Time]int{}, 0, false
	ls.each(From, within, func(l *loss) {
		unlimited = unlimited || l.atMost == 0 || l.onTrunk && l.atMost > smallLoss
		if l.onTrunk {
			shared = min(shared+l.atMost, ofTrunk)
		} else { // a gap in a connection is told again as it grows
			own[l.From] = max(own[l.From], l.atMost)
		}
	})
	for _, n := range own {
		reports -= n
	}
	return unlimited || reports <= shared
}

// HasHole reports whether the capture may lack any number of the handset's messages in an interval.
func (ls Losses) HasHole(within Interval) bool { return ls.CanHold(math.MaxInt, within) }

func (ls Losses) ofEveryTap(d Direction, within Interval, visit func(*loss)) {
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
