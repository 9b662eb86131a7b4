package timeline

import (
	"locsniff/capture"
	"locsniff/dissect"
)

func (t *Timeline) request(m *dissect.Message) {
	known, _ := t.exchanges.get(m.Transaction)
	switch {
	case known == nil && t.wasShed(m):
		return
	case known == nil, known == seenInPart, m.HasLocation() && !known.holdsSame(m):
	case known == seenWhole:
		return
	default:
		h := t.hop(m, known.uplink)
		t.copied(m, known, h)
		t.reassign(m, known, h)
		return
	}
	if known == nil && m.Flow.Transport == capture.UDP && m.Method != "ACK" {
		t.clocks.tap(m.Tap).halves.addTransaction()
	}
	x := seenWhole
	if m.Damaged {
		t.damaged(m)
		x = seenInPart
	}
	p, uplink := t.handsetOf(m)
	switch {
	case m.HasLocation():
		x = t.locationMessage(m, p, uplink)
	case p != nil && p.overtook(m):
	case p != nil && !m.Damaged:
		x = t.plainRequest(m, p, uplink)
	case p != nil && (m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff):
		t.plainRequest(m, p, uplink)
	}
	t.exchanges.put(m.Transaction, x, t.heard)
}

// handsetOf returns the party whose handset a message is from or to. It is nil for a message between others.
// For a location it is whoever sent it, which may be a server.
func (t *Timeline) handsetOf(m *dissect.Message) (p *party, uplink bool) {
	switch {
	case m.Purpose == dissect.LogOff && m.Method == "NOTIFY":
		return t.party(m.Sender), false
	case m.Status == 0 && (m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff):
		return t.party(m.Sender), true
	case len(m.Sightings) > 0:
		p = t.party(m.Sender)
		return p, !p.isServer()
	case m.HasLocation():
		return t.addressee(m), false
	}
	sender, recipient := t.parties.find(m.Sender), t.parties.find(m.Recipient)
	// A server's onward INVITE keeps the caller's identity, and is no message of theirs.
	if sender.isHandset() && sender.mayBeAt(m.Flow.Src.Addr()) && (!recipient.isHandset() || !recipient.isAt(m.Flow.Dst.Addr())) {
		return sender, true
	}
	if recipient.isHandset() {
		return recipient, false
	}
	return nil, false
}

// plainRequest takes a request from or to a handset that holds no location.
func (t *Timeline) plainRequest(m *dissect.Message, p *party, uplink bool) *exchange {
	h := t.hop(m, uplink)
	x := t.newExchange(m, h)
	p.lastActive = t.now
	if uplink {
		x.contact = t.sender(m, p, h)
	} else {
		x.contact, _ = t.recipient(m, p, h)
	}
	alive := t.signalling(m, x, p)
	switch {
	case x.contact == nil:
	case !uplink:
		t.emit(x.stamp(), x.contact, Event{Kind: Paged})
	case alive:
		t.emit(x.stamp(), x.contact, Event{Kind: Heard})
	}
	if m.Method != "ACK" {
		t.open.Push(x)
	}
	return x
}

// signalling gives the events that the signalling triggers are judged against. It reports
// whether the message shows that its sender has been running, which a log-on or log-off may not.
func (t *Timeline) signalling(m *dissect.Message, x *exchange, p *party) (alive bool) {
	switch {
	case m.Purpose == dissect.LogOn:
		t.noteServer(m, x)
		return t.logOn(m, p, x.contact)
	case m.Purpose == dissect.LogOff && x.uplink:
		t.logOff(m, p, x.contact)
		return false
	case m.Purpose == dissect.LogOff:
		t.logOff(m, p, nil)
	case m.Purpose == dissect.CallSetup && !m.Damaged:
		t.call(m, x, Call{Kind: m.Info.Call, Emergency: m.Info.MayBeEmergency()})
	case m.Info.MayBeEmergency() && !m.HasLocation() && (m.Method == "INVITE" || x.uplink):
		t.call(m, x, Call{Emergency: true}) // a call that is upgraded, or an alert (TS 24.379 12.1)
	case m.SDS.HasPayload: // some clients may count a short message as a call
		t.call(m, x, Call{})
	}
	return true
}

// call gives the event to the handset that makes or gets a call. The outcome follows, for one that is being set up.
func (t *Timeline) call(m *dissect.Message, x *exchange, call Call) {
	e := Event{Kind: Called, Service: m.Info.Service, Call: call}
	if x.contact == nil { // a server's message with a location, or one that could be for several devices
		if p := t.parties.find(m.Recipient); p.isClient() {
			t.emitToAll(stampOf(m), p, e)
		}
		return
	}
	e.Call.Outgoing = x.uplink
	if m.Purpose == dissect.CallSetup {
		e.Transaction = t.track(x, e.Service)
	}
	t.emit(stampOf(m), x.contact, e)
}

// noteServer learns from a handset's own report or log-on that what it is sent to is no handset.
func (t *Timeline) noteServer(m *dissect.Message, x *exchange) {
	far := hostOf(x.leg.server)
	if far != x.near && !t.clocks.serverHosts[far] {
		t.clocks.serverHosts[far] = true
	}
	if p := t.party(m.Recipient); p != nil && !p.client && !p.reported && !p.server {
		p.takesReports, p.servedFrom = true, far
	}
}

// locationMessage returns the exchange of a message that has a configuration, a request or a location.
func (t *Timeline) locationMessage(m *dissect.Message, p *party, uplink bool) *exchange {
	h := t.hop(m, uplink)
	first, retry := t.earlier(m, p, h)
	if first != nil {
		first.share() // with this transaction
	}
	if first != nil && (!retry || first.status/100 == 2 && first.holdsSame(m)) {
		t.copied(m, first, h)
		return first
	}
	if p != nil { // one copy of each name is enough for all of its exchanges and fixes
		m.Sender, m.Recipient = p.spelled(m.Sender), p.spelled(m.Recipient)
	}
	x := t.newExchange(m, h)
	if first == nil || !first.holdsSame(m) && x.downlink != nil {
		t.fresh(m, x, p, h)
	} else {
		t.retried(m, x, first, p)
	}
	if p != nil {
		t.remember(p, x)
	}
	if m.Protocol == dissect.SIP && m.Status == 0 {
		t.open.Push(x)
	}
	return x
}

// fresh takes a location message that is no copy of another from the same party.
func (t *Timeline) fresh(m *dissect.Message, x *exchange, p *party, h hop) {
	if x.downlink != nil {
		t.sentToHandset(m, x, h)
	}
	own := h.uplink && p != nil && (len(m.Sightings) == 0 || t.isOwn(m, &m.Sightings[0], p))
	switch {
	case !own:
	case m.Protocol == dissect.SIP && m.Status == 0:
		x.contact = t.sender(m, p, h)
	default:
		x.contact = p.responder(m.Flow.Src)
	}
	if m.Protocol == dissect.SIP && m.Status == 0 {
		t.signalling(m, x, p)
	}
	reported := false
	for i := range m.Sightings {
		f, claimed := t.sighted(m, &m.Sightings[i], x, p)
		x.fixes = append(x.fixes, f)
		if claimed && f.Source == dissect.FromReport {
			reported = true
			t.reported(m, f, x, p)
		}
	}
	if own && !reported && x.contact != nil {
		t.emit(x.stamp(), x.contact, Event{Kind: Heard})
	}
}

// track returns the transaction under which the outcome of an exchange will be reported.
func (t *Timeline) track(x *exchange, service dissect.Service) Transaction {
	if x.transaction == 0 {
		t.transactions++
		x.service, x.transaction = service, t.transactions
	} else if x.service != service {
		x.service = 0
	}
	return x.transaction
}

// emitFor gives an event about an exchange that the audit knows.
func (t *Timeline) emitFor(at stamp, x *exchange, e Event) {
	if x.transaction != 0 && x.contact != nil {
		e.Service, e.Transaction = x.service, x.transaction
		t.emit(at, x.contact, e)
	}
}

func (t *Timeline) emitToAll(at stamp, p *party, e Event) {
	for _, c := range p.contacts {
		if c.isLive() {
			t.emit(at, c, e)
		}
	}
}

func (t *Timeline) response(m *dissect.Message) {
	x, _ := t.exchanges.get(m.Transaction)
	if x == nil {
		x, _ = t.stalled.get(m.Transaction)
	}
	switch {
	case x == nil && !t.wasShed(m):
		t.addOrphan(m)
	case x != nil && !x.isPlaceholder():
		t.answered(m, x)
	}
	if m.Method == "REGISTER" && m.Status/100 == 2 {
		t.registered(m, x)
	}
	if !m.HasLocation() && !m.Damaged {
		return
	}
	// The bodies of a response are a message of their own, with their own copies.
	key := m.Transaction + dissect.Digest(m.Status)
	switch known, _ := t.exchanges.get(key); {
	case known != nil && known.holdsSame(m):
		known.sightedAgain(m)
	case m.HasLocation():
		p, uplink := t.handsetOf(m)
		t.exchanges.put(key, t.locationMessage(m, p, uplink), t.heard)
	case known == nil:
		t.damaged(m)
	}
}
