package timeline

import (
	"strconv"

	"locsniff/dissect"
)

func (t *Timeline) request(m *dissect.Message) {
	known, _ := t.exchanges.get(m.Transaction)
	if known != nil && known != seenInPart && (!m.HasLocation() || known.holdsSame(m)) {
		if m.HasLocation() {
			known.sightedAgain(m)
			t.reassign(m, known)
		}
		return
	}
	x := seenWhole
	switch {
	case m.HasLocation() || m.Purpose == dissect.CallSetup && !m.Damaged:
		x = newExchange(m)
	case m.Damaged:
		x = seenInPart
	}
	if m.Damaged {
		t.damaged(m)
	}
	t.signalling(m, x)
	if m.HasLocation() {
		t.locationMessage(m, x)
	}
	t.exchanges.put(m.Transaction, x, m.Time)
}

// signalling gives the events that the signalling triggers are judged against.
func (t *Timeline) signalling(m *dissect.Message, x *exchange) {
	switch {
	case m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff:
		t.logOnOrOff(m, m.Sender)
	case m.Purpose == dissect.CallSetup && !m.Damaged:
		t.call(m, x, Call{Kind: m.Info.Call, Emergency: m.Info.MayBeEmergency()})
	case m.Info.MayBeEmergency() && !m.HasLocation() && (m.Method == "INVITE" || t.parties.find(m.Sender).isClient()):
		t.call(m, nil, Call{Emergency: true}) // a call that is upgraded, or an alert (TS 24.379 12.1)
	case m.SDS.HasPayload: // some clients may count a short message as a call
		t.call(m, nil, Call{})
	}
}

func (t *Timeline) logOnOrOff(m *dissect.Message, user dissect.Identity) {
	p := t.parties.party(user)
	if p == nil {
		return
	}
	t.pair(m, p)
	e := Event{Kind: LoggedOn, Service: m.Info.Service}
	if m.Purpose == dissect.LogOff {
		if e.Kind = LoggedOff; m.Method != "PUBLISH" {
			e.Service = 0
		}
	}
	t.emit(m, p, e)
}

// call reports the outcome too, if it is given the exchange.
func (t *Timeline) call(m *dissect.Message, x *exchange, call Call) {
	p := t.parties.find(m.Recipient)
	if !p.isClient() {
		p, call.Outgoing = t.parties.find(m.Sender), true
	}
	// A server's onward INVITE keeps the caller's identity, and is no new call of theirs.
	if !p.isClient() || call.Outgoing && !call.Emergency && !p.mayBeAt(m.Flow.Src.Addr()) {
		return
	}
	e := Event{Kind: Called, Service: m.Info.Service, Call: call}
	if x != nil {
		e.Transaction = t.track(m, x, p, e.Service)
	}
	t.emit(m, p, e)
}

// locationMessage fills in the new exchange of a message that has a configuration, a request or a location.
func (t *Timeline) locationMessage(m *dissect.Message, x *exchange) *exchange {
	owner := m.Sender
	if len(m.Sightings) == 0 {
		owner = m.Recipient
	}
	p := t.parties.party(owner)
	switch first, retry := p.earlier(m); {
	case first == nil || retry && !first.holdsSame(m) && x.downlink != nil:
		t.fresh(m, x, p)
	case retry:
		t.retried(m, x, first, p)
	default: // only the responses on the first hop count
		first.sightedAgain(m)
		x.fixes = first.fixes
	}
	if p != nil {
		p.remember(x)
	}
	return x
}

func (t *Timeline) fresh(m *dissect.Message, x *exchange, sender *party) {
	if x.downlink != nil {
		t.sentToHandset(m, x)
	}
	for i := range m.Sightings {
		f, claimed := t.sighted(m, &m.Sightings[i], x, sender)
		if x.fixes = append(x.fixes, f); claimed {
			t.reported(m, f, x, sender)
		}
	}
}

// retried lets the responses to a retry take over from the challenge. A
// refreshed location has a row of its own, but to the audit it is the same report.
func (t *Timeline) retried(m *dissect.Message, x, first *exchange, sender *party) {
	if first.holdsSame(m) {
		first.sightedAgain(m)
		x.fixes = first.fixes
	} else {
		for i := range m.Sightings {
			f, _ := t.sighted(m, &m.Sightings[i], x, sender)
			x.fixes = append(x.fixes, f)
		}
	}
	x.party, x.service, x.transaction = first.party, first.service, first.transaction
	first.party, first.status, first.hadCredentials = nil, 0, true
	t.emitFor(m, x, Event{Kind: Resent})
}

// reassign gives a report to the identity that a later hop asserts, where the first hop showed only a claim.
func (t *Timeline) reassign(m *dissect.Message, x *exchange) {
	if !m.Asserted || x.asserted || m.Sender == x.sender || len(x.fixes) == 0 {
		return
	}
	claimed, p := t.parties.find(x.sender), t.parties.party(m.Sender)
	if x.asserted = true; claimed == p || claimed == nil || claimed.client || p.server {
		return
	}
	if !isAnonymous(x.sender) {
		t.parties.byIdentity[x.sender], *claimed.handset = p, *p.handset
	}
	x.party = nil
	p.remember(x)
	for _, f := range x.fixes {
		if f.handset != nil {
			f.handset, f.SIPIdentity = p.handset, m.Sender
			t.reported(m, f, x, p)
		}
	}
}

// track returns the transaction under which the responses to m will be reported, or 0 if they won't.
func (t *Timeline) track(m *dissect.Message, x *exchange, p *party, service dissect.Service) Transaction {
	switch {
	case m.Status != 0 || x.party != nil && x.party != p:
		return 0
	case x.party == nil:
		t.transactions++
		x.party, x.service, x.transaction = p, service, t.transactions
	case x.service != service:
		x.service = 0
	}
	return x.transaction
}

func (t *Timeline) emitFor(m *dissect.Message, x *exchange, e Event) {
	if x.party != nil {
		e.Service, e.Transaction = x.service, x.transaction
		t.emit(m, x.party, e)
	}
}

func (t *Timeline) response(m *dissect.Message) {
	if x, _ := t.exchanges.get(m.Transaction); x != nil {
		t.answered(m, x)
	} else {
		t.addOrphan(m)
	}
	if m.Method == "REGISTER" && m.Status/100 == 2 {
		t.registered(m)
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
		t.exchanges.put(key, t.locationMessage(m, newExchange(m)), m.Time)
	case known == nil:
		t.damaged(m)
	}
}

func (t *Timeline) answered(m *dissect.Message, x *exchange) {
	switch {
	case m.Status < 200: // a call can ring for minutes
		t.exchanges.put(m.Transaction, x, m.Time)
	case x != seenWhole && x != seenInPart && x.status == 0:
		if x.status = int32(m.Status); isChallenge(x.status) && x.owner != nil {
			x.owner.unsettled = maxHistory
		}
		t.emitFor(m, x, Event{Kind: Answered, Status: m.Status})
	}
}

func (t *Timeline) registered(m *dissect.Message) {
	if m.Purpose == dissect.LogOff {
		t.logOnOrOff(m, m.Recipient)
	} else if p := t.parties.party(m.Recipient); p != nil {
		for _, alias := range m.Aliases {
			t.parties.alias(alias, p)
		}
	}
}

func carrier(m *dissect.Message) Carrier {
	switch {
	case m.Protocol == dissect.MSRP:
		return "MSRP"
	case m.Protocol == dissect.FloorControl:
		return "RTCP"
	case m.Status != 0:
		return Carrier(strconv.Itoa(m.Status))
	}
	return Carrier(m.Method)
}
