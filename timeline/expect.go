package timeline

import (
	"locsniff/dissect"
	"locsniff/internal/prefetch"
)

// expected holds the lists of Expect, which each call uses again.
type expected struct {
	ends      []end
	exchanges []*exchange
	contacts  []*contact
	parties   []*party
	handsets  []*Handset
}

// end is the one of a request that is most likely a handset.
type end struct {
	name dissect.Identity
	link Link
}

// Expect makes adding these messages quicker, and changes no result. It returns the handsets that they are likely
// to give events to, which are valid until the next call.
//
// Each step asks memory for what the next one reads, so that the waits of all the messages overlap.
func (t *Timeline) Expect(messages []*dissect.Message) []*Handset {
	e := &t.expected
	*e = expected{e.ends[:0], e.exchanges[:0], e.contacts[:0], e.parties[:0], e.handsets[:0]}
	for _, m := range messages {
		t.expectEntries(m)
	}
	t.expectExchanges(messages)
	t.expectParties()
	for _, x := range e.exchanges {
		if x.contact != nil {
			e.contacts = append(e.contacts, x.contact)
			prefetch.Value(x.contact)
		}
	}
	for _, p := range e.parties {
		e.handsets = append(e.handsets, p.current.Handset)
		prefetch.String(p.current.Identity)
		prefetch.Slice(p.history)
		if !p.reported && len(p.current.links) > 0 { // a first report asks who else is at its address
			t.links.listed.Prefetch(p.current.links[0].link)
		}
	}
	for _, c := range e.contacts {
		e.handsets = append(e.handsets, c.Handset)
	}
	return e.handsets
}

func (t *Timeline) expectEntries(m *dissect.Message) {
	t.exchanges.prefetch(m.Transaction)
	t.accepted.prefetch(m.Transaction)
	if m.Status != 0 {
		return
	}
	name, near, far := m.Sender, m.Flow.Src, m.Flow.Dst
	if len(m.Configurations)+len(m.Requests) > 0 {
		name, near, far = m.Recipient, far, near
	}
	t.expected.ends = append(t.expected.ends, end{name, linkOf(hostOf(near.Addr()), hostOf(far.Addr()))})
	prefetch.String(name)
	if id := m.Info.RequestURI; id != "" {
		t.parties.byID.Prefetch(id)
		t.parties.bySpelling.Prefetch(spelling(id))
	}
	if len(m.Sightings) > 0 && !t.unpaired.empty() {
		at, _ := spotOf(&m.Sightings[0].Location)
		t.unpaired.current.Prefetch(at)
	}
}

// expectExchanges finds those that the responses answer.
func (t *Timeline) expectExchanges(messages []*dissect.Message) {
	e := &t.expected
	for _, m := range messages {
		if m.Status == 0 {
			continue
		}
		if x, _ := t.exchanges.get(m.Transaction); x != nil {
			e.exchanges = append(e.exchanges, x)
			prefetch.Value(x)
		}
	}
}

func (t *Timeline) expectParties() {
	e := &t.expected
	for _, end := range e.ends {
		t.parties.bySpelling.Prefetch(spelling(end.name))
	}
	for _, end := range e.ends {
		if p := t.parties.bySpelling.Get(spelling(end.name)); p != nil {
			e.parties = append(e.parties, p)
			prefetch.Value(p)
		} else { // a new user
			t.parties.byID.Prefetch(end.name)
			t.links.listed.Prefetch(end.link)
		}
	}
}
