package network

import (
	"net/netip"
	"time"

	"locsniff/samples/internal/wire"
)

// Sign is something about a terminal that a tap recorded. The signs say what a perfect reader of
// the capture could know.
type Sign struct {
	At   time.Duration
	Kind SignKind
}

// SignKind is what a sign shows.
type SignKind int

// The kinds of sign.
const (
	// Spoke is anything that the terminal sent, in SIP or below it.
	Spoke SignKind = iota
	// Registering is a REGISTER of its own.
	Registering
	// Unanswered is a request to it that was sent again, and never answered.
	Unanswered
	// ServerFailed is a request of its own that got 408 or 5xx.
	ServerFailed
)

func (t *Terminal) sign(kind SignKind, at time.Duration) { t.Signs = append(t.Signs, Sign{at, kind}) }

func (t *Terminal) heard(s wire.Sighting) {
	if s.Whole {
		t.sign(Spoke, t.net.agenda.Now())
	}
}

// watch has an exchange leave its signs.
func (t *Terminal) watch(x *Exchange) {
	seen, done, fromTerminal, registers := x.Seen, x.Done, x.Sender == wire.Client, x.Method == "REGISTER"
	var copies []time.Duration
	x.Seen = func(s wire.Sighting) {
		if seen != nil {
			seen(s)
		}
		if !s.Whole {
			return
		}
		copies = append(copies, t.net.agenda.Now())
		if fromTerminal && len(copies) == 1 {
			t.heard(s)
		}
		if registers && len(copies) == 1 {
			t.sign(Registering, copies[0])
		}
	}
	x.Done = func(status int) {
		unanswered := status == TimedOut || status == 408
		switch {
		case len(copies) == 0:
		case fromTerminal && (status == 408 || status >= 500):
			t.sign(ServerFailed, copies[0])
		case fromTerminal:
		case !unanswered:
			t.sign(Spoke, t.net.agenda.Now())
		case copies[len(copies)-1]-copies[0] >= firstTimeout: // and not one copy on each of two hops
			t.sign(Unanswered, copies[0])
		}
		done(status)
	}
}

// KeepAlive pings the SIP flow. Over TCP the neighbour answers (RFC 5626 4.4.1).
func (t *Terminal) KeepAlive() {
	if !t.covered() {
		return
	}
	f := t.own
	f.send(message{from: wire.Client, data: []byte("\r\n\r\n"), seen: t.heard, arrive: func() {
		if f.tcp {
			f.send(message{from: wire.Server, data: []byte("\r\n"), arrive: func() {}})
		}
	}})
}

// SendMedia sends a datagram of a call. Its ends, by wire.Side, are the same on both links.
func (t *Terminal) SendMedia(ends [2]netip.AddrPort, payload []byte) {
	delay, ok := t.own.cross(wire.Client)
	if !ok {
		return
	}
	t.net.agenda.After(delay, func() {
		for _, s := range []*segment{t.net.access, t.net.core.segment} {
			media := path{net: t.net, segment: s, ends: ends}
			media.transmit(message{from: wire.Client, data: payload, seen: t.heard})
		}
	})
}

// ClosePort is what the phone's kernel does when the client crashes: it resets the connection,
// and answers each datagram with an ICMP error.
func (t *Terminal) ClosePort() {
	f := t.own
	f.closed, t.outbox = true, nil
	if f.conn != nil && t.covered() {
		f.conn.Reset(t.net.agenda.Clock(), wire.Client)
	}
}

// bounce answers a datagram for a closed port.
func (f *flow) bounce(m message) {
	delay, ok := f.cross(wire.Client)
	if !ok {
		return
	}
	f.net.agenda.After(delay, func() {
		f.segment.carry(f.net.agenda.Clock(), f.terminal.heard, func(now time.Time) {
			f.segment.link.PortUnreachable(now, f.ends[wire.Server], f.ends[wire.Client], m.data)
		})
	})
}
