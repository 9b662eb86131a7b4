package timeline

import (
	"math"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// This file finds the original of a server's copy.

// likeness says how well a copy fits a report. The greatest fits best.
type likeness uint8

const (
	unlike     likeness = iota
	unreadable          // one of them has no position to compare, and the report is the latest
	restamped           // only the timestamp differs
	swapped             // the latitude of one is the longitude of the other
	sameTime            // the timestamp is the same, and the position is not or is missing
	retyped             // only the ReportType differs
	identical
)

// match is an original, with the handset that sent it.
type match struct {
	handset  *Handset
	original *original
	likeness likeness
	// ambiguous is set where another of the handset's positions has the same timestamp.
	ambiguous bool
}

func (m match) isBetter(other match) bool {
	return m.likeness > other.likeness || m.likeness == other.likeness && m.original != nil && m.original.time > other.original.time
}

func (m match) tie(copied *original) Tie {
	switch {
	case m.likeness == unreadable:
		return ByTime
	case m.original.measured == 0 || copied.measured == 0 || m.likeness == restamped || m.ambiguous:
		return ByPosition
	}
	return ByTimestamp
}

func (o *original) likenessTo(copied *original) likeness {
	timed, placed := o.measured != 0 && copied.measured != 0, o.hasPosition && copied.hasPosition
	samePlace := placed && (o.at == copied.at || isNear(o.at.point(), copied.at.point(), 1))
	// A server may write a timestamp again with fewer decimals.
	wholeSecond := copied.measured%instant.Time(time.Second) == 0
	gap := o.measured.Sub(copied.measured).Abs()
	switch isSameTime := timed && (gap < time.Millisecond || samePlace && wholeSecond && gap < time.Second); {
	case samePlace && (isSameTime || !timed) && o.emergency == copied.emergency:
		return identical
	case samePlace && (isSameTime || !timed):
		return retyped
	case isSameTime:
		return sameTime
	case samePlace && o.at == copied.at && o.emergency == copied.emergency:
		return restamped
	case placed && !timed && isSwapped(o.at.point(), copied.at.point()):
		return swapped
	}
	return unlike
}

// isSwapped reports whether the degrees, or the codes, have changed places. A longitude's code is twice as wide as a latitude's.
func isSwapped(a, b dissect.Point) bool {
	// Such a longitude is no latitude, so there is no telling what the server has made of it.
	if math.Abs(a.Longitude) > 90 && isNear(dissect.Point{Longitude: a.Latitude}, dissect.Point{Longitude: b.Longitude}, 1) {
		return true
	}
	return isNear(dissect.Point{Latitude: a.Longitude, Longitude: a.Latitude}, b, 3) ||
		isNear(dissect.Point{Latitude: a.Longitude / 2, Longitude: a.Latitude * 2}, b, 3)
}

// bestMatch prefers the latest of equal reports, which a user who stands still sends.
func (h *Handset) bestMatch(copied *original) (best match) {
	best.handset = h
	for i := len(h.originals()) - 1; i >= 0 && best.likeness != identical; i-- {
		o := &h.originals()[i]
		if best.likeness == retyped && copied.measured == 0 && best.original.time.Sub(o.time) > hopWindow {
			break // with no timestamp, any older report from that place would fit
		}
		switch l := o.likenessTo(copied); {
		case l > best.likeness:
			best.original, best.likeness, best.ambiguous = o, l, false
		case l == sameTime && best.likeness == sameTime && o.at != best.original.at:
			best.ambiguous = true
		}
	}
	if best.likeness == unlike && len(h.originals()) > 0 {
		latest := &h.originals()[len(h.originals())-1]
		timed := latest.measured != 0 && copied.measured != 0
		if !timed && (latest.locked || !copied.hasPosition) && (copied.requested || copied.time.Sub(latest.lastSent()) <= relayWindow) {
			best.original, best.likeness = latest, unreadable
		}
	}
	return best
}

// handsetsOf returns those that have a name, the current one of each user first.
func (os *originals) handsetsOf(name dissect.Identity, service dissect.Service) (all []*Handset) {
	for _, u := range os.users.all(name) {
		for _, c := range u.handsets {
			switch {
			case !u.hasHandset() || !c.is(name) && os.users.bySIPIdentity(name) != u:
			case c == u.current:
				all = slices.Insert(all, 0, c.Handset)
			default:
				all = append(all, c.Handset)
			}
		}
	}
	if h, _ := os.unpaired.get(name); len(all) == 0 && h != nil && h.IDs[service] == "" {
		all = append(all, h)
	}
	return all
}

// find returns the best match among the reports of the handsets that the copy names. Where none is the
// same, it may be that of a handset whose MC ID is not known, or of another user.
func (os *originals) find(copied *original, named []*Handset, d *Delivery) (best match) {
	for _, h := range named {
		if m := h.bestMatch(copied); m.isBetter(best) {
			best = m
		}
	}
	other, _ := os.byPosition.get(copied.at)
	if best.likeness >= restamped || other == nil || !copied.hasPosition || slices.Contains(named, other) {
		return best
	}
	m := other.bestMatch(copied)
	switch {
	case m.likeness < retyped:
	case d.User == "" || other.is(d.User):
		return m
	case other.IDs[d.Service] == "":
		if len(named) == 0 {
			os.unpaired.put(d.User, other, os.clocks.heard)
			return m
		}
	case m.tie(copied) == ByTimestamp, len(named) > 0 && copied.time.Sub(m.original.lastSent()) <= hopWindow:
		d.NamedAs = d.User // two radios in one vehicle may share a position, so that alone is not enough
		return m
	}
	return best
}

// answerTo returns the report that the server has just asked one of the handsets for, on behalf of a query.
func answerTo(q *Query, copied *original, named []*Handset) match {
	for _, h := range named {
		for i := len(h.originals()) - 1; i >= 0 && h.originals()[i].time > instant.Of(q.Time); i-- {
			o := &h.originals()[i]
			fromStore := copied.measured != 0 && copied.measured < o.measured
			if o.requested && !fromStore && copied.time.Sub(o.lastSent()) <= relayWindow {
				return match{handset: h, original: o}
			}
		}
	}
	return match{}
}

// takePush ties a push that has no timestamp, and fits no report, to the one whose turn it is.
func (w *watch) takePush(d *Delivery, copied *original) {
	if d.Original == nil && d.Handset != nil && copied.measured == 0 && copied.hasPosition {
		if o := w.due(d.Handset, copied.time); o != nil {
			d.Original = o.export(ByTurn)
		}
	}
	if d.Original != nil {
		w.pushedOf = instant.Of(d.Original.Time)
	}
}

// due returns the report that a handset has just sent, if it is the next that the server has to push.
func (w *watch) due(h *Handset, now instant.Time) *original {
	const backlog = 2 * time.Minute // until then, a slow server may still be pushing reports from before the capture
	kept := h.originals()
	if len(kept) < 2 {
		return nil
	}
	previous, latest := &kept[len(kept)-2], &kept[len(kept)-1]
	isNext := w.pushedOf == previous.time || w.pushedOf == 0 && now.Sub(h.firstHeard) > backlog
	if !isNext || !latest.hasPosition || now.Sub(latest.lastSent()) > hopWindow {
		return nil
	}
	return latest
}

// hasForgotten reports whether a copy's timestamp is that of a time whose reports the handset no longer keeps.
func (h *Handset) hasForgotten(copied *original) bool {
	return h.trimmed && len(h.originals()) > 0 && copied.measured > h.firstHeard && copied.measured < h.originals()[0].measured
}
