package network

import (
	"fmt"
	"hash/crc32"
	"strings"
	"time"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

// Exchange is a SIP request on its way from one end to the other. The network writes its Via.
type Exchange struct {
	mc.Transaction
	Sender  wire.Side
	Content mc.Content
	// Accept runs once, when the far end takes the request, and returns the content of its 200.
	Accept func() mc.Content
	// Refusal, if set, is what the far end does in place of that.
	Refusal *Refusal
	// Notice returns the content of the third-party REGISTER that follows an accepted REGISTER.
	Notice func() mc.Content
	// Done, if set, is given the status that reaches the sender, or TimedOut.
	Done func(status int)
	// Seen, if set, is told whenever a copy of the request passes the taps.
	Seen func(wire.Sighting)
}

// TimedOut stands for the status of a transaction that got no response.
const TimedOut = 0

// timers are those of a transaction (RFC 3261 17.1.2.2). An INVITE is given the same, for simplicity.
type timers struct{ t1, t2 time.Duration }

var (
	wiredTimers = timers{500 * time.Millisecond, 4 * time.Second}
	radioTimers = timers{2 * time.Second, 16 * time.Second}
)

func (t timers) timerF() time.Duration { return 64 * t.t1 }

// LongestTransaction is for how long a request may be resent.
func (p *Plan) LongestTransaction() time.Duration {
	if p.SlowTimers {
		return radioTimers.timerF()
	}
	return wiredTimers.timerF()
}

type response struct {
	status  int
	content mc.Content
}

// handler is given a request that has arrived. It returns false if it doesn't even read it.
type handler func(respond func(response)) bool

// Carry plays an exchange between the terminal and the server.
func (t *Terminal) Carry(x Exchange) {
	if x.Done == nil {
		x.Done = func(int) {}
	}
	t.watch(&x)
	switch {
	case x.Sender == wire.Server && (t.registered == nil || t.serverOutage("") != nil):
		x.Done(TimedOut)
	case x.Sender == wire.Server:
		t.start(t.registered, x)
	case t.Queues && (len(t.outbox) > 0 || !t.covered()):
		t.outbox = append(t.outbox, x)
		if len(t.outbox) == 1 {
			t.net.agenda.After(time.Second, t.emptyOutbox)
		}
	case t.TCP && !t.covered():
		x.Done(TimedOut)
	default:
		t.start(t.own, x)
	}
}

func (t *Terminal) start(f *flow, x Exchange) {
	n := t.net
	first, second := hop(f), hop(n.core)
	if x.Sender == wire.Server && n.plan.Middle != Direct {
		first, second = second, first
	}
	if x.Sender == wire.Server && n.plan.Retarget {
		x.Target = mc.URI("sip:" + f.ends[wire.Client].String())
	}
	x.Via = first.via(x.Sender)
	serve := t.farEnd(f, x)
	switch {
	case n.plan.ThirdParty && x.Method == "REGISTER":
		serve = t.registrar(f, x)
	case n.plan.Middle != Direct:
		serve = n.forward(second, x, serve, t.take(f, x))
	}
	n.transact(first, x, serve, func(r response) { x.Done(r.status) })
}

// forward is the proxy or B2BUA. It keeps state, so it absorbs retransmissions and makes its own.
func (n *Network) forward(onward hop, x Exchange, farEnd, standby handler) handler {
	if n.plan.Middle == B2BUA {
		x.Via = onward.via(x.Sender)
		x.CallID, x.FromTag, x.ToTag = n.onwardCallID(x.Transaction), "b"+x.FromTag, "b"+x.ToTag
	} else {
		x.Via, x.EarlierVia = onward.via(x.Sender), x.Via
	}
	x.Content.Headers = asserted(x.Content.Headers)
	return func(respond func(response)) bool {
		relay := func(r response) {
			switch {
			case r.status != TimedOut:
				respond(r)
			case n.plan.Middle == B2BUA: // a proxy must not send 408 (RFC 4320 4.2)
				respond(response{status: 408})
			}
		}
		failOver := func(r response) {
			if r.status != 503 || x.Sender != wire.Client || !n.plan.Standby {
				relay(r)
				return
			}
			x.Via = n.standby.via(x.Sender)
			n.transact(n.standby, x, standby, relay)
		}
		n.agenda.After(n.dice.Millis(1, 4), func() { n.transact(onward, x, farEnd, failOver) })
		return true
	}
}

// onwardCallID is the Call-ID of a B2BUA's own leg.
func (n *Network) onwardCallID(t mc.Transaction) string {
	switch {
	case t.Method == "REGISTER": // a registrar needs the handset's (RFC 3261 10.3)
		return t.CallID
	case t.Method == "INVITE" || t.InDialog:
		return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(t.CallID)))
	}
	return n.dice.Hex(10)
}

// asserted vouches for what a handset claims (RFC 3325 6).
func asserted(headers []string) (out []string) {
	for _, h := range headers {
		out = append(out, strings.Replace(h, "P-Preferred-", "P-Asserted-", 1))
	}
	return out
}

// transact plays both ends of a transaction on one hop (RFC 3261 17.1.2, 17.2.2).
func (n *Network) transact(h hop, x Exchange, serve handler, done func(response)) {
	if x.Method == "ACK" { // it has no response, and is sent once
		h.send(message{from: x.Sender, data: x.Request(x.Content), arrive: func() { serve(func(response) {}) }})
		return
	}
	finished := false
	finish := func(r response) {
		if !finished {
			finished = true
			done(r)
		}
	}

	var taken bool
	var answer *message
	respond := func(r response) {
		answer = &message{from: x.Sender.Peer(), data: x.Response(r.status, r.content), arrive: func() { finish(r) }}
		h.send(*answer)
	}
	request := message{from: x.Sender, data: x.Request(x.Content), seen: x.Seen, arrive: func() {
		if answer != nil {
			h.send(*answer)
		} else if !taken {
			taken = serve(respond)
		}
	}}

	var transmit func(wait time.Duration)
	transmit = func(wait time.Duration) {
		if finished {
			return
		}
		h.send(request)
		if !h.reliable() {
			n.agenda.After(wait, func() { transmit(min(2*wait, h.timers().t2)) })
		}
	}
	transmit(h.timers().t1)
	n.agenda.After(h.timers().timerF(), func() { finish(response{status: TimedOut}) })
}
