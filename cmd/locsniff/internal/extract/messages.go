package extract

import (
	"cmp"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// messageKey finds a message again in another reading of the capture.
type messageKey struct {
	frame capture.Frame
	sum   uint64
}

func keyOf(p *capture.Payload) messageKey { return messageKey{p.Frame, xxhash.Sum64(p.Data)} }

// message is one that is from, to or about a chosen user.
type message struct {
	messageKey
	time     time.Time
	flow     capture.Flow
	exchange *exchange
	isSIP    bool
	// own is set unless the message is a server's copy for someone else.
	own bool
	// located are the other users whose location it holds, and named those whom it only names.
	located, named []dissect.Identity
	// locatesMine is set where it holds a location that is not another user's.
	locatesMine bool
	// pairs is set where it showed which MC ID is the user's.
	pairs bool
	note  string
	kept  bool
	// afterGap is set where the user's message before it was left out.
	afterGap bool
}

// exchange is a request with its copies and responses, or a message of another protocol.
type exchange struct {
	start  time.Time
	dialog dissect.Digest
	// setsUp is set for a log-on or log-off, a key upload and a configuration, on which later messages depend.
	setsUp, hasKey bool
	// opensMedia is set where SDP says whose MSRP or floor control is, and endsDialog for a BYE.
	opensMedia, endsDialog bool
	// isPiece is set where it has a piece of a payload that a later message completes.
	isPiece bool
	// own is set once a message of it is the user's own, and needed where one gave a row or a pairing.
	own, needed bool
	// onlyForOthers is set where its request holds nothing for the user but other users' locations.
	onlyForOthers bool
}

// gatherer keeps a note of each message that concerns the chosen users.
type gatherer struct {
	people    *people
	handsets  numbering
	ids       map[*timeline.Handset]timeline.Handset // of the chosen, as last seen
	exchanges map[dissect.Digest]*exchange
	messages  []*message
}

func newGatherer(p *people) *gatherer {
	return &gatherer{people: p, handsets: numbering{}, ids: map[*timeline.Handset]timeline.Handset{}, exchanges: map[dissect.Digest]*exchange{}}
}

func (g *gatherer) add(p *capture.Payload, m *dissect.Message, involved []*timeline.Handset) {
	mine, theirs := g.split(involved)
	// A SIP identity that two users share belongs to the one whose handset it is at the time.
	isMine := func(name dissect.Identity) bool {
		return g.people.mine[name] && (g.people.others[name] == "" || len(mine) > 0)
	}
	x := g.exchangeOf(m)
	if len(mine) == 0 && x == nil && !slices.ContainsFunc(namesIn(m), isMine) {
		return
	}
	if x == nil {
		x = &exchange{start: m.Time, dialog: m.Dialog}
		g.exchanges[m.Transaction] = x
	}
	kept := &message{messageKey: keyOf(p), time: m.Time, flow: m.Flow, exchange: x, isSIP: m.Protocol == dissect.SIP, note: noteOn(m)}
	g.nameOthers(kept, m, isMine)
	// A handset may send under an identity that is not its first. Then it is the only one involved, and nobody is named.
	isParty := isMine(m.Sender) || isMine(m.Recipient) || len(mine) > 0 && len(theirs) == 0 && !slices.ContainsFunc(namesIn(m), isMine)
	kept.own = isParty && (len(theirs) == 0 || !g.people.atAnothersEnd(m.Flow)) || g.atOwnEnd(m, mine)
	if m.Status != 0 && len(mine) > 0 && !x.own && !isMine(m.Sender) && !isMine(m.Recipient) {
		kept.own = g.atOwnEnd(m, mine) // the answer to a server's copy
	}
	for _, h := range mine {
		kept.pairs = kept.pairs || g.ids[h].IDs != h.IDs
		g.ids[h] = *h
	}
	x.absorb(m, kept)
	g.messages = append(g.messages, kept)
}

func (g *gatherer) split(involved []*timeline.Handset) (mine, theirs []*timeline.Handset) {
	for _, h := range involved {
		if number := g.handsets.of(h); number < len(g.people.handsets) && g.people.isChosen(g.people.handsets[number]) {
			mine = append(mine, h)
		} else {
			theirs = append(theirs, h)
		}
	}
	return mine, theirs
}

// atOwnEnd says whether a message that involves the user was at an address that only their handset uses.
// In a capture of one user, that can't be told from the server's.
func (g *gatherer) atOwnEnd(m *dissect.Message, mine []*timeline.Handset) bool {
	src, dst := g.people.ends[m.Flow.Src], g.people.ends[m.Flow.Dst]
	return len(mine) > 0 && len(g.people.others) > 0 && (g.people.isChosen(src) && dst == "" || g.people.isChosen(dst) && src == "")
}

// exchangeOf returns the user's exchange that a SIP message belongs to, or nil.
func (g *gatherer) exchangeOf(m *dissect.Message) *exchange {
	const longest = 4 * time.Minute // an INVITE may ring for three (RFC 3261 16.6, Timer C)
	x := g.exchanges[m.Transaction]
	if x == nil || m.Protocol != dissect.SIP || m.Time.Sub(x.start) > longest {
		return nil
	}
	return x
}

func (g *gatherer) nameOthers(kept *message, m *dissect.Message, isMine func(dissect.Identity) bool) {
	for i := range m.Sightings {
		subject := m.Sightings[i].Subject
		if m.Sightings[i].Naming == dissect.Unnamed && g.people.others[m.Sender] != "" {
			subject = m.Sender
		}
		if subject == "" || isMine(subject) {
			kept.locatesMine = true
		} else {
			kept.located = append(kept.located, cmp.Or(g.people.others[subject], subject))
		}
	}
	for _, name := range namesIn(m) {
		if other := g.people.others[name]; other != "" && !isMine(name) {
			kept.named = append(kept.named, other)
		}
	}
}

func (x *exchange) absorb(m *dissect.Message, kept *message) {
	x.own = x.own || kept.own
	x.needed = x.needed || kept.pairs
	x.hasKey = x.hasKey || len(m.MIKEY) > 0
	x.setsUp = x.setsUp || x.hasKey || len(m.Configurations) > 0 || m.Method == "REGISTER" || m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff
	x.opensMedia = x.opensMedia || len(m.Session.Control)+len(m.Session.Paths) > 0
	x.isPiece = x.isPiece || m.SDS.Unfinished
	x.endsDialog = x.endsDialog || m.Method == "BYE"
	if m.Status == 0 && len(kept.located) > 0 && !kept.locatesMine && (m.Method == "MESSAGE" || !kept.isSIP) {
		x.onlyForOthers = true
	}
}

// choose marks the messages that go into the extract, and returns them.
func (s *Selection) choose(all []*message) (kept []*message) {
	givesRow := map[capture.Frame]bool{}
	for _, f := range s.Fixes {
		givesRow[f.Frame] = true
	}
	// dialogs holds those that matter in the span: true for one with a message in it, and false for one that ended before it.
	dialogs := map[dissect.Digest]bool{}
	hasMedia := false
	for _, m := range all {
		x := m.exchange
		x.needed = x.needed || givesRow[m.frame] && m.locatesMine
		switch inSpan := s.request.inSpan(x.start) || givesRow[m.frame]; {
		case inSpan && m.isSIP:
			dialogs[x.dialog] = true
		case inSpan:
			hasMedia = true
		case x.endsDialog && !s.request.Ended(x.start):
			dialogs[x.dialog] = false
		}
	}
	s.messages = map[messageKey]*message{}
	leftOut := false
	for _, m := range all {
		x := m.exchange
		live, known := dialogs[x.dialog]
		inSpan := s.request.inSpan(x.start) || x.isPiece && s.request.Overlaps(x.start, x.start.Add(time.Minute))
		// A key that comes after its use opens earlier messages too.
		before := !s.request.Ended(x.start) || x.hasKey && s.Outcome.LateKeys
		isContext := before && (x.setsUp || x.opensMedia && (live || hasMedia && !known))
		// Of a server's copies, only those are kept without which the user's rows would not be the same.
		m.kept = m.own && (inSpan || isContext || x.needed) || !m.own && x.needed && (m.pairs || givesRow[m.frame] || !x.own) ||
			!x.own && isContext && x.opensMedia && hasMedia
		s.messages[m.messageKey] = m
		s.count(m, inSpan || givesRow[m.frame])
		if m.kept {
			m.afterGap, leftOut = leftOut, false
			kept = append(kept, m)
		} else if m.own {
			leftOut = true
		}
	}
	return kept
}

func (s *Selection) count(m *message, inSpan bool) {
	if !m.own && !m.kept {
		return
	}
	if s.Total == 0 {
		s.First = m.time
	}
	s.Total++
	s.Last = m.time
	if inSpan {
		s.InSpan++
	}
}
