package timeline

import (
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
)

// router takes each message to the jobs that deal with it.
type router struct {
	*state
	handsets     *handsets
	registrar    *registrar
	transactions *transactions
	orphans      *orphans
	copies       *copies
	fixes        *fixes
	downlinks    *downlinks
	sessions     *sessions
	losses       *losses
	queries      *queries
	deliveries   *deliveries
}

func (r *router) add(m *dissect.Message) {
	r.orphans.settleBefore(m)
	switch {
	case m.Protocol != dissect.SIP:
		r.media(m)
	case m.Status == 0:
		r.request(m)
		r.orphans.adopt(m)
		r.sessions.add(m)
	default:
		r.response(m)
		r.sessions.add(m)
	}
}

func (r *router) request(m *dissect.Message) {
	known := r.transactions.find(m.Transaction)
	switch {
	case known == nil && r.transactions.wasShed(m):
		return
	case known == nil, known == seenInPart, m.HasLocation() && !known.holdsSame(m):
	case known == seenWhole:
		return
	default:
		h := r.clocks.hop(m, known.uplink)
		r.copies.copied(m, known, h)
		r.copies.reassign(m, known, h)
		return
	}
	if known == nil && m.Flow.Transport == capture.UDP && m.Method != "ACK" {
		r.clocks.tap(m.Tap).halves.addTransaction()
	}
	x := seenWhole
	if m.Damaged {
		r.losses.damaged(m)
		x = seenInPart
	}
	r.registrar.notified(m)
	u, uplink := r.handsetOf(m)
	r.registrar.overtake(m, u)
	switch {
	case m.HasLocation():
		x = r.locationMessage(m, u, uplink)
	case u != nil && u.overtook(m):
	case u != nil && !m.Damaged:
		x = r.plainRequest(m, u, uplink)
	case u != nil && (m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff):
		x = r.plainRequest(m, u, uplink)
	}
	if !known.isPlaceholder() && !x.isPlaceholder() && x != known && x.id == known.id {
		x.id += ExchangeID(x.time) // a careless client has used the transaction again
	}
	r.transactions.byKey.put(m.Transaction, x, r.clocks.heard)
}

// handsetOf returns the user whose handset a message is from or to. It is nil for a message between others.
// For a location it is whoever sent it, which may be a server.
func (r *router) handsetOf(m *dissect.Message) (u *user, uplink bool) {
	switch {
	case m.Status == 0 && (m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff):
		return r.users.add(m.Sender), true
	case len(m.Sightings) > 0:
		u = r.users.add(m.Sender)
		return u, !u.isServer()
	case m.HasLocation():
		return r.downlinks.addressee(m), false
	}
	sender, recipient := r.users.find(m.Sender), r.users.find(m.Recipient)
	// A server's onward INVITE keeps the caller's identity, and is no message of theirs.
	if sender.hasHandset() && sender.mayBeAt(m.Flow.Src.Addr()) && (!recipient.hasHandset() || !recipient.isAt(m.Flow.Dst.Addr())) {
		return sender, true
	}
	if recipient.hasHandset() {
		return recipient, false
	}
	if r.isHandsetsCall(m, sender) {
		sender = r.users.add(m.Sender)
		sender.calls = true
		return sender, true
	}
	return nil, false
}

// plainRequest takes a request from or to a handset that holds no location.
func (r *router) plainRequest(m *dissect.Message, u *user, uplink bool) *exchange {
	h := r.clocks.hop(m, uplink)
	x := newExchange(m, h)
	u.lastActive = r.clocks.now
	if uplink {
		x.handset = r.handsets.sender(m, u, h)
	} else {
		x.handset, _ = r.handsets.recipient(m, u, h)
	}
	r.signalling(m, x, u)
	r.emergency(m, x, nil)
	switch {
	case x.handset == nil:
	case !uplink:
		r.out.emit(x.stamp(), x.handset, Event{Kind: Paged})
	case x.effect == nil: // a log-on or log-off may follow a restart, and so is no sign that the handset has been running
		r.out.emit(x.stamp(), x.handset, Event{Kind: Heard})
	}
	if m.Method != "ACK" {
		r.transactions.open.Push(x)
	}
	return x
}

// locationMessage returns the exchange of a message that has a configuration, a request or a location.
func (r *router) locationMessage(m *dissect.Message, u *user, uplink bool) *exchange {
	if len(m.Sightings) > 0 && !r.fixes.isOwn(m, &m.Sightings[0], u) {
		if recipient := r.downlinks.addressee(m); isPassedOn(m, u, recipient) {
			return r.passedOn(m, u, recipient)
		}
	}
	if len(m.Requests) > 0 {
		if sender := r.users.add(m.Sender); r.queries.isQuery(m, sender, u) {
			return r.query(m, sender)
		}
	}
	h := r.clocks.hop(m, uplink)
	first, retry := r.copies.earlier(m, u, h)
	if first != nil && (!retry || first.status/100 == 2 && first.holdsSame(m)) {
		r.copies.copied(m, first, h)
		return first
	}
	if u != nil { // one copy of each name is enough for all of its exchanges and fixes
		m.Sender, m.Recipient = u.spelled(m.Sender), u.spelled(m.Recipient)
	}
	x := newExchange(m, h)
	if first == nil || !first.holdsSame(m) && x.downlink != nil {
		r.fresh(m, x, u, h)
	} else {
		r.copies.retried(m, x, first, u)
	}
	if u != nil {
		r.copies.remember(u, x)
	}
	if m.Protocol == dissect.SIP && m.Status == 0 {
		r.transactions.open.Push(x)
	}
	return x
}

// query returns the exchange of a Request for other users' locations.
func (r *router) query(m *dissect.Message, sender *user) *exchange {
	h := r.clocks.hop(m, true)
	x := r.copies.repeated(m, queryContent(m, sender), h)
	if x == nil {
		x = newExchange(m, h)
		r.deliveries.originals.startIndex()
		r.queries.add(m, x, sender, h, r.deliveries.originals)
		r.transactions.beginPassage(m, x)
	}
	return x
}

// passedOn returns the exchange of a message in which a server passes reports on.
func (r *router) passedOn(m *dissect.Message, sender, recipient *user) *exchange {
	h := r.clocks.hop(m, false)
	x := r.copies.repeated(m, deliveryContent(m, recipient), h)
	if x != nil {
		return x
	}
	x = newExchange(m, h)
	r.deliveries.originals.startIndex()
	r.deliveries.add(m, x, sender, recipient, h)
	r.transactions.beginPassage(m, x)
	if m.Status == 0 && m.Purpose != dissect.LogOn {
		r.signalling(m, x, sender)
		r.emergency(m, x, nil)
	}
	return x
}

// fresh takes a location message that is no copy of another from the same user.
func (r *router) fresh(m *dissect.Message, x *exchange, u *user, h hop) {
	if x.downlink != nil {
		r.downlinks.sentToHandset(m, x, h)
	}
	own := h.uplink && u != nil && (len(m.Sightings) == 0 || r.fixes.isOwn(m, &m.Sightings[0], u))
	switch {
	case !own:
	case m.Protocol == dissect.SIP && m.Status == 0:
		x.handset = r.handsets.sender(m, u, h)
	default:
		x.handset = u.responder(m.Flow.Src)
	}
	if own && x.handset != nil && len(m.Sightings) > 0 {
		r.handsets.pairByKey(m, x.handset)
	}
	if m.Protocol == dissect.SIP && m.Status == 0 {
		r.signalling(m, x, u)
	}
	reported := false
	for i := range m.Sightings {
		f, claimed := r.fixes.sighted(m, &m.Sightings[i], x, u)
		x.fixes = append(x.fixes, f)
		if i == 0 {
			r.emergency(m, x, f)
		}
		if claimed && f.Source == dissect.FromReport {
			reported = true
			r.fixes.reported(m, f, x, u)
		}
	}
	if own && !reported && x.handset != nil {
		r.out.emit(x.stamp(), x.handset, Event{Kind: Heard})
	}
}

func (r *router) response(m *dissect.Message) {
	x := r.transactions.find(m.Transaction)
	switch {
	case x == nil && !r.transactions.wasShed(m):
		r.orphans.add(m)
	case x != nil && !x.isPlaceholder():
		r.transactions.answered(m, x)
	}
	if m.Method == "REGISTER" && m.Status/100 == 2 {
		r.registrar.registered(m, x)
	}
	if !m.HasLocation() && !m.Damaged {
		return
	}
	key := bodyKey(m)
	switch known := r.transactions.find(key); {
	case known != nil && known.holdsSame(m):
		known.sightedAgain(m)
	case m.HasLocation():
		u, uplink := r.handsetOf(m)
		r.transactions.byKey.put(key, r.locationMessage(m, u, uplink), r.clocks.heard)
	case known == nil:
		r.losses.damaged(m)
	}
}

// media takes an MSRP, floor-control or off-network message.
func (r *router) media(m *dissect.Message) {
	if s := r.sessions.session(m); s != nil {
		if m.Purpose == dissect.Sealed {
			r.out.note(m.Frame, anomaly.Note{Kind: anomaly.FloorEncrypted})
		}
		s.complete(m)
	}
	if len(m.Sightings) == 0 {
		return
	}
	// These protocols don't number their retransmissions: the same bytes again within a moment are one message.
	x := r.transactions.find(m.Transaction)
	if x != nil && x.sender == m.Sender && x.holdsSame(m) && instant.Of(m.Time).Sub(x.time).Abs() <= hopWindow {
		x.sightedAgain(m)
		return
	}
	u, uplink := r.handsetOf(m)
	r.transactions.byKey.put(m.Transaction, r.locationMessage(m, u, uplink), r.clocks.heard)
}
