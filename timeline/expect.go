package timeline

import (
	"locsniff/dissect"
	"locsniff/internal/prefetch"
)

// Expect makes adding these messages quicker, and changes no result. It returns the handsets that they are likely
// to give events to, which are valid until the next call.
//
// Each loop asks memory for what the next one reads, so that the waits of all the messages overlap.
func (t *Timeline) Expect(messages []*dissect.Message) []*Handset {
	e := &t.expected
	e.names, e.parties, e.handsets = e.names[:0], e.parties[:0], e.handsets[:0]
	for _, m := range messages {
		if m.Status == 0 { // a response finds what its request has just used
			e.names = append(e.names, handsetName(m))
			prefetch.String(handsetName(m))
			t.exchanges.prefetch(m.Transaction)
			t.accepted.prefetch(m.Transaction)
			t.expectPairing(m)
		}
	}
	for _, name := range e.names {
		t.parties.bySpelling.Prefetch(spelling(name))
	}
	for _, name := range e.names {
		if p := t.parties.bySpelling.Get(spelling(name)); p != nil {
			e.parties = append(e.parties, p)
			prefetch.Value(p)
		}
	}
	for _, p := range e.parties {
		e.handsets = append(e.handsets, p.current.Handset)
		prefetch.String(p.current.Identity)
		prefetch.Slice(p.history)
	}
	return e.handsets
}

// expected holds the lists of Expect, which each call uses again.
type expected struct {
	names    []dissect.Identity
	parties  []*party
	handsets []*Handset
}

// handsetName is the end of a request that is most likely a handset.
func handsetName(m *dissect.Message) dissect.Identity {
	if len(m.Configurations)+len(m.Requests) > 0 {
		return m.Recipient
	}
	return m.Sender
}

// expectPairing covers a message that may bring a new user.
func (t *Timeline) expectPairing(m *dissect.Message) {
	if id := m.Info.RequestURI; id != "" {
		t.parties.byID.Prefetch(id)
		t.parties.bySpelling.Prefetch(spelling(id))
		t.links.listed.Prefetch(linkOf(hostOf(m.Flow.Dst.Addr()), hostOf(m.Flow.Src.Addr())))
	}
}
