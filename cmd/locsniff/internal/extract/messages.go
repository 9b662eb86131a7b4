package extract

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/extract/redact"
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
	located, named        []dissect.Identity
	hasLocation, givesRow bool
	// claim says what in it is the user's.
	claim redact.Claim
	// encrypted is set where some of it is under an MC key, and inCipher where TLS or ESP carried it.
	encrypted, inCipher bool
	isFloorControl      bool
	// pairs is set where it showed which MC ID is the user's.
	pairs bool
	note  string
	kept  bool
}

// exchange is a request with its copies and responses, or a message of another protocol.
type exchange struct {
	// start is the time of its first message that concerns the user, and began that of its very first.
	start, began time.Time
	dialog       dissect.Digest
	// setsUp is set for a log-on or log-off, a key upload and a configuration, on which later messages depend.
	setsUp, hasKey bool
	// opensMedia is set where SDP says whose MSRP or floor control is, and endsDialog for a BYE.
	opensMedia, endsDialog bool
	// isPiece is set where it has a piece of a payload that a later message completes.
	isPiece bool
	// own is set once a message of it is the user's own, and needed where one gave a row or a pairing.
	own, needed bool
	// deliveries are those of the user's location in it, and asks is set where it is a query for that.
	deliveries []*timeline.Delivery
	asks       bool
	// cited is set where one of the user's findings rests on it.
	cited bool
}

// gatherer keeps a note of each message that concerns the chosen users.
type gatherer struct {
	people    *people
	timeline  *timeline.Timeline
	handsets  numbering
	ids       map[*timeline.Handset]timeline.Handset // of the chosen, as last seen
	exchanges map[timeline.ExchangeID]*exchange
	ciphers   map[capture.Path]bool
	messages  []*message
}

func newGatherer(p *people, t *timeline.Timeline) *gatherer {
	return &gatherer{
		people: p, timeline: t, handsets: numbering{}, ids: map[*timeline.Handset]timeline.Handset{},
		exchanges: map[timeline.ExchangeID]*exchange{}, ciphers: map[capture.Path]bool{},
	}
}

func (g *gatherer) add(p *capture.Payload, m *dissect.Message, a *timeline.Attribution) {
	mine, theirs := g.split(a.Involved)
	// A handset may have further identities. One that two users share belongs to the one who has the handset at the time.
	isMine := func(name dissect.Identity) bool {
		return g.people.mine[name] != "" && g.people.others[name] == "" || name != "" && slices.Contains(mine, g.timeline.Handset(name))
	}
	x := g.exchangeOf(m, a)
	deliveries, asks := passedOn(a, mine, isMine)
	if len(mine) == 0 && x == nil && !asks && !slices.ContainsFunc(namesIn(m), isMine) {
		return
	}
	if x == nil {
		x = &exchange{start: m.Time, began: a.Start, dialog: m.Dialog}
		g.exchanges[a.Exchange] = x
	}
	kept := &message{messageKey: keyOf(p), time: m.Time, flow: m.Flow, exchange: x, isSIP: m.Protocol == dissect.SIP, note: noteOn(m)}
	kept.hasLocation = len(m.Sightings) > 0
	g.nameOthers(kept, m, a, isMine)
	isParty := isMine(m.Sender) || isMine(m.Recipient) || m.Status != 0 && x.own || namesItsSender(m)
	kept.own = isParty && (len(theirs) == 0 || !g.people.atAnothersEnd(m.Flow))
	kept.encrypted, kept.inCipher = len(m.KeyUses) > 0 || m.Purpose == dissect.Sealed, g.isCipher(p.Path)
	kept.isFloorControl = m.Protocol == dissect.FloorControl
	g.claim(kept, m, isMine)
	for _, h := range mine {
		kept.pairs = kept.pairs || g.ids[h].IDs != h.IDs
		g.ids[h] = *h
	}
	x.absorb(m, kept)
	if len(deliveries) > 0 || asks {
		x.deliveries, x.asks = deliveries, asks
	}
	g.messages = append(g.messages, kept)
}

func (g *gatherer) isCipher(path capture.Path) bool {
	cipher, known := g.ciphers[path]
	if !known {
		cipher = strings.Contains(path.String(), "tls") || strings.Contains(path.String(), "esp")
		g.ciphers[path] = cipher
	}
	return cipher
}

// claim works out how much of a message the user sent.
func (g *gatherer) claim(kept *message, m *dissect.Message, isMine func(dissect.Identity) bool) {
	c := &kept.claim
	// A server that answers a REGISTER, or tells of a registration, puts the user in From as well as in To.
	aboutSelf := m.Status == 0 && (m.Method == "PUBLISH" || m.Method == "SUBSCRIBE")
	c.Sent = kept.own && (isMine(m.Sender) && (!isMine(m.Recipient) || aboutSelf) || namesItsSender(m))
	caller := cmp.Or(m.Info.CallingUser, m.SDS.Sender)
	c.Bodies = c.Sent && len(kept.located) == 0 && (isMine(caller) || g.people.others[caller] == "")
	c.Spliced = m.Damaged && m.Flow.Transport != capture.UDP && !g.people.isChosen(g.people.ends[m.Flow.Src])
	c.ForAnother = !isMine(m.Info.RequestURI) && slices.Contains(m.Targets, m.Info.RequestURI)
	if m.Damaged {
		c.Locations = nil
	}
}

// namesItsSender says whether a message outside any known dialog comes straight from the user whom it names.
func namesItsSender(m *dissect.Message) bool {
	bySender := func(s dissect.Sighting) bool { return s.Naming == dissect.BySender }
	return m.Protocol == dissect.OffNetwork || m.Protocol == dissect.FloorControl && m.Sender == "" && slices.ContainsFunc(m.Sightings, bySender)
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

// exchangeOf returns the user's exchange that a SIP message belongs to, or nil. An ID may come again much later.
func (g *gatherer) exchangeOf(m *dissect.Message, a *timeline.Attribution) *exchange {
	x := g.exchanges[a.Exchange]
	if x == nil || m.Protocol != dissect.SIP || !x.began.Equal(a.Start) {
		return nil
	}
	return x
}

func (g *gatherer) nameOthers(kept *message, m *dissect.Message, a *timeline.Attribution, isMine func(dissect.Identity) bool) {
	for i := range m.Sightings {
		owner := cmp.Or(trueOwner(&m.Sightings[i], a.Deliveries), m.Sightings[i].User)
		if f := a.Fixes[i]; owner == "" && f != nil { // a server's copy may not say whose it is
			owner = cmp.Or(f.SIPIdentity, f.User)
		}
		owner = cmp.Or(owner, m.Sender)
		kept.claim.Locations = append(kept.claim.Locations, isMine(owner))
		switch {
		case isMine(owner):
		case m.Sightings[i].User != "":
			kept.located = append(kept.located, cmp.Or(g.people.others[owner], owner))
		default:
			kept.located = append(kept.located, cmp.Or(g.people.others[owner], unknownUser))
		}
	}
	for _, name := range namesIn(m) {
		if other := g.people.others[name]; other != "" && !isMine(name) {
			kept.named = append(kept.named, other)
		}
	}
}

// trueOwner returns whose position a server has passed on under another user's name, or "".
func trueOwner(s *dissect.Sighting, deliveries []*timeline.Delivery) dissect.Identity {
	for _, d := range deliveries {
		if d.NamedAs != "" && d.Handset != nil && d.Point == s.Point {
			return d.Handset.Identity
		}
	}
	return ""
}

func (x *exchange) absorb(m *dissect.Message, kept *message) {
	x.own = x.own || kept.own
	x.needed = x.needed || kept.pairs
	x.hasKey = x.hasKey || len(m.MIKEY) > 0
	x.setsUp = x.setsUp || x.hasKey || len(m.Configurations) > 0 || m.Method == "REGISTER" || m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff
	x.opensMedia = x.opensMedia || len(m.Session.Control)+len(m.Session.Paths) > 0
	x.isPiece = x.isPiece || m.SDS.Unfinished
	x.endsDialog = x.endsDialog || m.Method == "BYE"
}

// passedOn returns the deliveries of the user's location in a message's exchange, and whether that asks for it.
// At a console the capture may show no handset of the user's, and only the name.
func passedOn(a *timeline.Attribution, mine []*timeline.Handset, isMine func(dissect.Identity) bool) (deliveries []*timeline.Delivery, asks bool) {
	isUser := func(h *timeline.Handset, name dissect.Identity) bool {
		return slices.Contains(mine, h) || h == nil && isMine(name)
	}
	for _, d := range a.Deliveries {
		if isUser(d.Handset, d.User) {
			deliveries = append(deliveries, d)
		}
	}
	return deliveries, slices.ContainsFunc(a.Queries, func(q *timeline.Query) bool { return isUser(q.Handset, q.Target) })
}
