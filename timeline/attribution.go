package timeline

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// ExchangeID is shared by a request, its retransmissions, its copies on other hops, its retries after a refusal,
// and the responses to all of those. It is the same on every reading of a capture.
type ExchangeID uint64

// Attribution says where one message on the wire belongs.
type Attribution struct {
	Exchange ExchangeID
	// Start is when the exchange's first message was on the wire.
	Start time.Time
	// Repeat is set for a retransmission: the same request or response has gone between the same two sockets before.
	Repeat bool
	// From and To are the handsets that the message comes from and is for, on any hop. Each is nil for a server.
	From, To *Handset
	// Involved holds those, and every handset that the message is about.
	Involved []*Handset
	// Fixes has, for each of the message's Sightings, the fix that it made or is a copy of.
	// An entry is nil for a delivery whose original is long past. The slice is read-only.
	Fixes []*Fix
	// Deliveries holds those in the exchange's request, also where the message is a response. The slice is read-only.
	Deliveries []*Delivery
	// Queries is the same for a query, with one for each target.
	Queries []*Query
}

// attributor remembers exchanges for longer than the rest of the timeline does, and only for a caller who asks.
type attributor struct {
	transactions *transactions
	users        *directory
	clocks       *clocks

	begun recent[dissect.Digest, beginning]
	sent  recent[sending, struct{}]
}

// beginning is what the first message of a transaction showed.
type beginning struct {
	id       ExchangeID
	time     instant.Time
	exchange *exchange
}

// sending is one message between two sockets.
type sending struct {
	exchange    ExchangeID
	transaction dissect.Digest
	status      int
	flow        capture.Flow
}

func newAttributor(s *state, transactions *transactions) *attributor {
	a := &attributor{transactions: transactions, users: &s.users, clocks: &s.clocks}
	a.begun.span, a.sent.span = maxRinging+time.Minute, longestTransaction
	return a
}

func (a *attributor) attribute(m *dissect.Message) Attribution {
	first := a.beginningOf(m)
	key := sending{first.id, m.Transaction, m.Status, m.Flow}
	_, repeat := a.sent.get(key)
	a.sent.put(key, struct{}{}, a.clocks.heard)

	result := Attribution{Exchange: first.id, Start: first.time.UTC(), Repeat: repeat && m.Protocol == dissect.SIP}
	result.From, result.To = a.ends(m, first.exchange)
	result.Involved = a.involved(m, first.exchange, result.From, result.To)
	if x := first.exchange; x != nil && x.passage != nil {
		result.Deliveries, result.Queries = x.passage.deliveries, x.passage.queries
	}
	result.Fixes = make([]*Fix, len(m.Sightings))
	if x := a.transactions.find(bodyKey(m)); x != nil {
		copy(result.Fixes, x.fixes)
	}
	return result
}

func (a *attributor) beginningOf(m *dissect.Message) beginning {
	first, known := a.begun.get(m.Transaction)
	x := a.transactions.find(m.Transaction)
	if x.isPlaceholder() {
		x = nil
	}
	switch {
	case x != nil && x != first.exchange:
		first = beginning{id: x.id, time: instant.Of(m.Time), exchange: x}
		earlier, ok := a.begun.get(dissect.Digest(x.id))
		if ok && earlier.id == x.id { // this is a copy or a retry under another Call-ID
			first.time = earlier.time
		}
	case !known:
		first = beginning{id: ExchangeID(m.Transaction), time: instant.Of(m.Time)}
	}
	a.begun.put(m.Transaction, first, a.clocks.heard)
	return first
}

// ends goes by the exchange where that has a handset, and else by the identities.
func (a *attributor) ends(m *dissect.Message, x *exchange) (from, to *Handset) {
	sender, recipient := a.users.find(m.Sender), a.users.find(m.Recipient)
	// A server may keep the user's identity on what it sends onward. In a REGISTER's response, From and To both name the user.
	if sender.hasHandset() && sender.mayBeAt(m.Flow.Src.Addr()) && (m.Method != "REGISTER" || m.Status == 0) {
		from = sender.current.Handset
	}
	if recipient.hasHandset() {
		to = recipient.current.Handset
	}
	switch {
	case x == nil || x.handset == nil:
	case x.uplink == (m.Status == 0):
		from = x.handset.Handset
	default:
		to = x.handset.Handset
	}
	return from, to
}

func (a *attributor) involved(m *dissect.Message, x *exchange, from, to *Handset) []*Handset {
	var all []*Handset
	add := func(h *Handset) {
		if h != nil && !slices.Contains(all, h) {
			all = append(all, h)
		}
	}
	var known *user
	if x != nil {
		if x.handset != nil {
			known = x.handset.user
			add(x.handset.Handset)
		}
		for _, f := range x.fixes {
			if f != nil {
				add(f.handset)
			}
		}
	}
	if x != nil && x.passage != nil {
		for i := range x.passage.copies {
			add(x.passage.copies[i].Handset)
		}
		for _, q := range x.passage.queries {
			add(q.Handset)
		}
	}
	names := []dissect.Identity{m.Sender, m.Recipient, m.Info.CallingUser, m.SDS.Sender}
	for i := range m.Sightings {
		names = append(names, m.Sightings[i].User)
	}
	for _, name := range names {
		for _, u := range a.users.all(name) {
			if u != known && u.hasHandset() {
				add(u.current.Handset)
			}
		}
	}
	add(from)
	add(to)
	return all
}
