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
		t.call(m, x, Call{Kind: m.Info.Call, Emergency: m.Info.Emergency || m.Info.ImminentPeril})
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
	if !p.isClient() {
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
	if first := p.earlier(m); first != nil {
		t.repeated(m, x, first)
	} else {
		if x.downlink != nil {
			t.sentToHandset(m, x)
		}
		for i := range m.Sightings {
			x.fixes = append(x.fixes, t.sighted(m, &m.Sightings[i], x, p))
		}
	}
	if p != nil {
		p.history = p.history.add(x)
	}
	return x
}

// repeated handles a message that is sent again under a new transaction. Only the
// responses on the first hop count, and those to a retry take over from the challenge.
func (t *Timeline) repeated(m *dissect.Message, x, first *exchange) {
	first.sightedAgain(m)
	x.fixes = first.fixes
	if !first.isNextHop(m) {
		x.party, x.service, x.transaction = first.party, first.service, first.transaction
		first.party, first.status, first.hadCredentials = nil, 0, true
		t.emitFor(m, x, Event{Kind: Resent})
	}
}

// sentToHandset handles a configuration or request. One that an authorised client sends
// to the server, for other users, is left for the server to pass on (TS 24.379 13.2).
func (t *Timeline) sentToHandset(m *dissect.Message, x *exchange) {
	if m.HasTargets || t.parties.find(m.Sender).isClient() || t.parties.find(m.Recipient).isServer() || m.Recipient == "" {
		return
	}
	if server := t.parties.party(m.Sender); server != nil && m.Sender != m.Recipient {
		server.server = true
	}
	p := t.parties.party(m.Recipient)
	t.pair(m, p)
	t.addLink(p, m.Flow.Dst, m.Flow.Src)
	for _, c := range m.Configurations {
		t.emit(m, p, Event{Kind: Configured, Service: c.Service, Transaction: t.track(m, x, p, c.Service), Configuration: c.Body})
	}
	for _, r := range m.Requests {
		t.emit(m, p, Event{Kind: Requested, Service: r.Service, Transaction: t.track(m, x, p, r.Service), Request: r.Body})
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
	switch x, _ := t.exchanges.get(m.Transaction); {
	case x == nil:
		t.orphan(m)
		t.exchanges.put(m.Transaction, seenInPart, m.Time)
	case m.Status < 200: // a call can ring for minutes
		t.exchanges.put(m.Transaction, x, m.Time)
	case x != seenWhole && x != seenInPart && x.status == 0:
		x.status = m.Status
		t.emitFor(m, x, Event{Kind: Answered, Status: m.Status})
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
