package state

import (
	"cmp"
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// Direction is the way that a message was going.
type Direction uint8

// The directions, as seen from the handset.
const (
	From Direction = iota
	Towards
)

// loss is a message that the capture may lack. It is kept with the handset, trunk or tap that it can touch,
// and weakens only the findings that it could explain.
type loss struct {
	Interval
	evidence  Moment
	what      string
	direction Direction
	// ours is set where the capture is whole, and locsniff let go of the message at its memory limit.
	ours bool
	// service is zero where it concerns them all.
	service dissect.Service
	// atMost is how many messages it can have held, and 0 where nothing limits that. Tap is then the one that missed them.
	atMost int
	tap    capture.Tap
	// onTrunk is set where those may be anyone's.
	onTrunk bool
}

// newLoss takes the earliest that the message can have been lost, for an event that doesn't say.
func newLoss(e *timeline.Event, at Moment, earliest instant.Time) loss {
	since := min(cmp.Or(instant.Of(e.Since), earliest), at.Time-1)
	until := max(at.Time, instant.Of(e.Since)+1) // its evidence may be on a tap whose clock is a little behind
	l := loss{
		Interval: Interval{since, until}, evidence: at, what: e.Reason, service: e.Service, ours: e.OwnLimit,
		atMost: e.AtMost, tap: e.Tap, onTrunk: e.Handset == nil,
	}
	if e.Kind == timeline.LostTowards {
		l.direction = Towards
	}
	return l
}

func (l *loss) limit() Limits {
	if l.ours {
		return OwnMemory
	}
	return CaptureLoss
}

func (l *loss) doubt() Doubt {
	way := [...]string{From: "from", Towards: "to"}[l.direction]
	who := "the capture may lack"
	if l.ours {
		who = "the audit may have missed"
	}
	return Doubt{l.evidence, who + " a message " + way + " the handset (" + l.what + ")"}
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
		next.From, next.Until, next.service = min(oldest.From, next.From), max(oldest.Until, next.Until), 0
		if oldest.atMost == 0 || next.atMost == 0 || oldest.tap != next.tap {
			next.atMost = 0
		} else {
			next.atMost += oldest.atMost
		}
		*ls = slices.Delete(*ls, same[0], same[0]+1)
	}
	*ls = append(*ls, l)
}

// sharedLosses holds those that concern many handsets, apart from each tap's own.
type sharedLosses struct {
	// feed holds those of files and interfaces, which may have hit the packets of any HEP agent.
	feed   losses
	trunks map[timeline.Link]losses
	// any is set by the first loss of any kind. It spares a clean capture every search.
	any bool
}

func (h *Handset) addLoss(e *timeline.Event, at Moment) {
	h.Fleet.losses.any = true
	h.extra().losses.add(newLoss(e, at, h.LastHeard))
}

// addSharedLoss takes a loss that may concern everyone on a trunk or a tap.
func (f *Fleet) addSharedLoss(e *timeline.Event, at Moment) {
	if e.Kind != timeline.LostFrom && e.Kind != timeline.LostTowards {
		return
	}
	shared, l := &f.losses, newLoss(e, at, at.Time.Add(-TransactionTimeout))
	shared.any = true
	if e.Link == 0 {
		f.taps.get(e.Tap).losses.add(l)
		if e.Unwatched {
			f.taps.get(e.Tap).leaveOut(l.Interval)
		}
		if e.Tap < capture.FirstAgent {
			shared.feed.add(l)
		}
		return
	}
	if shared.trunks == nil {
		shared.trunks = map[timeline.Link]losses{}
	}
	trunk := shared.trunks[e.Link]
	trunk.add(l)
	shared.trunks[e.Link] = trunk
}
