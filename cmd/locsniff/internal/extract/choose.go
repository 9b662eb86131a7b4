package extract

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// choose marks the messages that go into the extract, and returns them.
func (s *Selection) choose(all []*message) (kept []*message) {
	s.markRows(all)
	calls := s.callsOf(all)
	s.messages = map[messageKey]*message{}
	for _, m := range all {
		m.kept = s.isWanted(m, calls) && s.canBeWritten(m)
		s.anyHidden = s.anyHidden || m.encrypted || m.inCipher
		s.messages[m.messageKey] = m
		s.count(m)
		if m.kept {
			kept = append(kept, m)
		}
	}
	return kept
}

func (s *Selection) markRows(all []*message) {
	frames := map[capture.Frame]bool{}
	for _, f := range s.Fixes {
		frames[f.Frame] = true
	}
	cited := map[capture.Frame]bool{}
	for _, f := range s.findings {
		for _, frame := range f.Frames {
			cited[frame] = true
		}
	}
	for _, m := range all {
		m.exchange.cited = m.exchange.cited || cited[m.frame]
		m.givesRow = frames[m.frame] && m.hasLocation // a frame may complete several messages
		m.exchange.needed = m.exchange.needed || m.givesRow
		s.restsOnCopies = s.restsOnCopies || m.givesRow && !m.own && !m.isSIP
	}
}

// calls says which dialogs matter in the span.
type calls struct {
	// active is true for a dialog with a message in the span, and false for one that ended before it.
	active map[dissect.Digest]bool
	// hasMedia says that the span has MSRP or floor control, which may be of any dialog that has not ended.
	hasMedia bool
}

func (s *Selection) callsOf(all []*message) calls {
	c := calls{active: map[dissect.Digest]bool{}}
	for _, m := range all {
		x := m.exchange
		switch inSpan := s.span.has(x.start) || m.givesRow; {
		case inSpan && m.isSIP:
			c.active[x.dialog] = true
		case inSpan:
			c.hasMedia = true
		case x.endsDialog && !s.span.endsBefore(x.start):
			c.active[x.dialog] = false
		}
	}
	return c
}

func (s *Selection) isWanted(m *message, c calls) bool {
	x := m.exchange
	// A key that comes after its use opens earlier messages too.
	notAfter := !s.span.endsBefore(x.start) || x.hasKey && s.lateKeys
	active, known := c.active[x.dialog]
	givesMediaAnOwner := notAfter && x.opensMedia && c.hasMedia && (active || !known)
	if !m.own {
		// Of the copies for others, only those are kept without which the user's rows would not be the same.
		return m.pairs || m.givesRow || s.isPassedOn(x) || !x.own && (x.needed || givesMediaAnOwner && s.restsOnCopies)
	}
	inSpan := s.span.has(x.start) || x.isPiece && s.span.overlaps(x.start, x.start.Add(time.Minute))
	return inSpan || x.needed || givesMediaAnOwner || notAfter && (x.setsUp || x.opensMedia && active)
}

// isPassedOn says whether an exchange in the span asks for the user's location, or brings it to someone who may have missed it.
// The other members of a call or an alert are left out, unless a finding cites their copy.
func (s *Selection) isPassedOn(x *exchange) bool {
	isForDispatcher := func(d *timeline.Delivery) bool {
		return d.Kind == timeline.QueryAnswer || d.Kind == timeline.Pushed || d.Console != nil && d.Console.IsConsole()
	}
	return s.span.has(x.start) && (x.asks || slices.ContainsFunc(x.deliveries, isForDispatcher) || x.cited && len(x.deliveries) > 0)
}

// canBeWritten is false for floor control under SRTCP that may hold another user's location, since no part of it can be overwritten.
func (s *Selection) canBeWritten(m *message) bool {
	return s.request.Form != Overwritten || !m.isFloorControl || !m.encrypted || m.claim.Bodies || m.claim.OwnsEveryLocation()
}

func (s *Selection) count(m *message) {
	if !m.own && !m.kept {
		return
	}
	if s.Total == 0 {
		s.First = m.time
	}
	s.Total++
	s.Last = m.time
	if s.span.has(m.exchange.start) || m.givesRow {
		s.InSpan++
	}
}
