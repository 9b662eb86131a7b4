package network

import (
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

// RegistrarURI names the middle where it is the registrar.
const RegistrarURI mc.URI = "sip:scscf.ims.example.org"

// farEnd is the handset or the server, as the receiver of a request.
func (t *Terminal) farEnd(f *flow, x Exchange) handler {
	return func(respond func(response)) bool {
		if x.Sender == wire.Client {
			if o := t.serverOutage(x.Method); o != nil {
				return o.refuse(respond)
			}
		}
		return t.take(f, x)(respond)
	}
}

// take is a far end that no outage touches.
func (t *Terminal) take(f *flow, x Exchange) handler {
	return func(respond func(response)) bool {
		if x.Refusal != nil {
			return x.Refusal.refuse(respond)
		}
		if x.Method == "REGISTER" && !f.dead && !f.closed {
			t.registered = f
		}
		ok := response{200, x.Accept()}
		t.net.agenda.After(t.net.dice.Millis(2, 9), func() { respond(ok) })
		return true
	}
}

func (r *Refusal) refuse(respond func(response)) (read bool) {
	if r.Status == 0 {
		return false
	}
	refusal := response{status: r.Status}
	if r.Header != "" {
		refusal.content.Headers = []string{r.Header}
	}
	respond(refusal)
	return true
}

// registrar is the middle of an IMS, which answers a REGISTER itself and then tells the server.
func (t *Terminal) registrar(f *flow, x Exchange) handler {
	return func(respond func(response)) bool {
		if o := t.serverOutage(x.Method); o != nil && o.Cause == CauseRegistration {
			return o.refuse(respond)
		}
		return t.take(f, x)(func(r response) {
			respond(r)
			if r.status == 200 {
				t.tellServer(f, x)
			}
		})
	}
}

// tellServer sends the third-party REGISTER, each with a Call-ID of its own, as Kamailio does.
func (t *Terminal) tellServer(f *flow, x Exchange) {
	n := t.net
	notice := Exchange{
		Transaction: mc.Transaction{
			Method: "REGISTER", Target: "sip:example.org", Via: n.core.via(wire.Client), From: RegistrarURI, To: x.To,
			FromTag: n.dice.Hex(4), ToTag: n.dice.Hex(4), CallID: n.dice.Hex(8), Sequence: 1,
		},
		Content: x.Notice(), Accept: func() mc.Content { return mc.Content{} },
	}
	n.transact(n.core, notice, t.farEnd(f, notice), func(response) {})
}
