package state

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit/internal/words"
	"locsniff/capture"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

const (
	// slowDelay is a round trip, or a lateness, that a healthy link doesn't have.
	slowDelay = time.Second
	// slowMemory is how long a sign of a slow link counts.
	slowMemory = 15 * time.Minute
	// maxUndelivered caps radio.undelivered.
	maxUndelivered = 4
)

// radio is what the capture shows of a handset's link.
type radio struct {
	// slow is the latest sign that it delays messages.
	slow Doubt
	// undelivered holds the latest requests to the handset that were resent and never answered.
	undelivered []Moment
	// portClosed is when the handset itself last said that nothing listens on its port.
	portClosed instant.Time
}

func (r radio) clone() radio { return radio{r.slow, slices.Clone(r.undelivered), r.portClosed} }

func (h *Handset) noteSlow(at Moment, sign string) {
	h.extra().radio.slow = Doubt{at, sign}
	if h.tap != nil {
		h.tap.roughness.slowSigns++
	}
}

func (h *Handset) noteRoundTrip(sent, answered Moment) {
	if took := answered.Time.Sub(sent.Time); took > slowDelay {
		h.noteSlow(answered, "a response took "+words.Seconds(took))
	}
}

func (h *Handset) noteOutOfReach(at Moment) {
	h.noteSlow(at, "the handset was out of reach for a while")
	if h.tap != nil {
		h.tap.roughness.outOfReach = at
	}
}

func (h *Handset) noteSign(sign *capture.Sign, at Moment) {
	if sign != nil && sign.Kind == capture.PortUnreachable {
		h.extra().radio.portClosed = at.Time
	}
}

// RefusedSince reports whether the handset has answered a packet with ICMP "port unreachable" since a time. Its radio worked then.
func (h *Handset) RefusedSince(t instant.Time) bool {
	return h.rare != nil && h.rare.radio.portClosed >= t
}

func (h *Handset) noteUndelivered(e *timeline.Event, at Moment) {
	sent := Moment{at.Seq, instant.Of(e.Since), at.Frame}
	for s := range h.Services {
		s.reach.undelivered(sent)
	}
	if e.Sends <= 1 || h.RefusedSince(sent.Time) {
		return
	}
	h.noteOutOfReach(at)
	r := &h.rare.radio
	kept := r.undelivered[max(0, len(r.undelivered)-maxUndelivered+1):]
	r.undelivered = append(slices.Clip(kept), sent)
}

// Undelivered returns the requests to the handset from within an interval that were resent and never answered.
func (h *Handset) Undelivered(within Interval) (list []Moment) {
	if h.rare == nil {
		return nil
	}
	for _, m := range h.rare.radio.undelivered {
		if within.From <= m.Time && m.Time <= within.Until {
			list = append(list, m)
		}
	}
	return list
}

// SlowLink holds where the handset's link, or the network as a whole, was seen to be slow around a time.
func (h *Handset) SlowLink(around instant.Time) Doubt {
	const mayHave = "the link may have delayed or lost a report: "
	if h.rare != nil {
		if slow := h.rare.radio.slow; slow.Holds() && around.Sub(slow.Time) <= slowMemory {
			return Doubt{slow.Moment, mayHave + slow.Reason}
		}
	}
	if h.tap != nil && h.tap.roughness.isSlow() {
		r := &h.tap.roughness
		return Doubt{Reason: fmt.Sprintf(mayHave+"the capture has %.0f signs of that in %.0f reports", r.slowSigns, r.reports)}
	}
	return Doubt{}
}

// OnRoughNetwork reports whether the network has holes in its coverage. A short one can swallow or delay a report, and leave no trace.
func (h *Handset) OnRoughNetwork() bool {
	if h.tap == nil {
		return false
	}
	r := &h.tap.roughness
	return r.isSlow() || r.outOfReach.Happened() && h.Fleet.Clock.Now.Sub(r.outOfReach.Time) <= 4*slowMemory
}

// roughness is what a tap shows of the links of all its handsets.
type roughness struct {
	reports, slowSigns float64
	// outOfReach is the latest sign that one of them was.
	outOfReach Moment
}

// isSlow reports whether over 1% of the reports came with a sign of a slow link.
func (r *roughness) isSlow() bool { return r.slowSigns > 1 && r.slowSigns > 0.01*r.reports }

func (r *roughness) countReport() {
	const memory = 20000 // older ones fade, so that a long run follows the network's present state
	r.reports++
	if r.reports > memory {
		r.reports, r.slowSigns = r.reports/2, r.slowSigns/2
	}
}
