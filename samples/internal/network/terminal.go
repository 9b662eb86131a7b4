package network

import (
	"net/netip"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/wire"
)

// Device is what the network knows of a handset.
type Device struct {
	Name string
	TCP  bool
	// Queues keeps new requests until coverage returns. Otherwise UDP tries for SIP's 32 s, and
	// TCP gives up at once.
	Queues bool
	// Cell returns the serving cell. It is nil for a console, which is on a wire.
	Cell func() city.Cell
}

// Terminal is a device on the network.
type Terminal struct {
	Device
	Troubles []Trouble
	Signs    []Sign

	net *Network
	// own is the flow that the handset uses, and registered the one that the server knows.
	own, registered *flow
	outbox          []Exchange
	// The handset can be reached from awake, until it has been quiet for idleAfter.
	awake, lastUsed time.Duration
}

const idleAfter = 10 * time.Second

// Join adds a device. It can send once it is attached.
func (n *Network) Join(d Device) *Terminal { return &Terminal{Device: d, net: n} }

// Attach gives the terminal an address. Whatever was under way on the old one is lost.
func (t *Terminal) Attach(address netip.AddrPort) {
	t.Detach()
	edge := middleOutside
	if t.net.plan.Middle == Direct {
		edge = ServerAddress
	}
	t.own = &flow{terminal: t, path: path{net: t.net, segment: t.net.access, tcp: t.TCP, ends: [2]netip.AddrPort{address, edge}}}
}

// Provide has the server know the terminal's address with no REGISTER.
func (t *Terminal) Provide() { t.registered = t.own }

// Detach takes the terminal off the air without a word, as a flat battery does.
func (t *Terminal) Detach() {
	if t.own != nil {
		t.own.dead = true
	}
	t.outbox = nil
}

// Note records a trouble that is happening now.
func (t *Terminal) Note(cause Cause) { t.note(cause, false, 0) }

func (t *Terminal) note(cause Cause, everyday bool, lasting time.Duration) {
	now := t.net.agenda.Now()
	t.Troubles = append(t.Troubles, Trouble{agenda.Span{From: now, To: now + lasting}, cause, everyday})
}

// covered reports whether the radio link is up, and notes why if it is not.
func (t *Terminal) covered() bool {
	if t.Cell == nil {
		return true
	}
	up := true
	for i := range t.net.plan.Outages {
		o := &t.net.plan.Outages[i]
		if o.ofRadio() && o.hits(t, t.net.agenda.Now()) {
			t.Note(o.Cause)
			up = false
		}
	}
	return up
}

// serverOutage returns what keeps the server from serving a request of this terminal, if anything.
func (t *Terminal) serverOutage(method string) *Outage {
	for i := range t.net.plan.Outages {
		o := &t.net.plan.Outages[i]
		if !o.ofRadio() && (o.Method == "" || o.Method == method) && o.hits(t, t.net.agenda.Now()) {
			t.Note(o.Cause)
			return o
		}
	}
	return nil
}

// cross tries the radio link once, and returns how long the crossing takes.
func (t *Terminal) cross(from wire.Side) (delay time.Duration, ok bool) {
	radio, d, now := t.net.plan.Radio, t.net.dice, t.net.agenda.Now()
	if t.Cell == nil {
		return d.Millis(1, 3), true
	}
	if !t.covered() {
		return 0, false
	}
	if d.Percent(radio.LossPercent) {
		t.note(CauseRadio, true, 0)
		return 0, false
	}
	delay = d.Millis(20, 60) + d.UpTo(radio.Jitter)
	if from == wire.Server {
		if now-t.lastUsed > idleAfter {
			t.awake = now + d.UpTo(radio.Paging)
		}
		delay = max(delay, t.awake-now)
	}
	t.lastUsed = now
	if delay > time.Second/2 {
		t.note(CauseRadio, true, delay)
	}
	return delay, true
}

// emptyOutbox sends what was queued, in a burst, as soon as there is coverage.
func (t *Terminal) emptyOutbox() {
	if len(t.outbox) == 0 {
		return
	}
	wait := time.Second
	if t.covered() {
		x := t.outbox[0]
		t.outbox, wait = t.outbox[1:], 40*time.Millisecond
		t.start(t.own, x)
	}
	if len(t.outbox) > 0 {
		t.net.agenda.After(wait, t.emptyOutbox)
	}
}
