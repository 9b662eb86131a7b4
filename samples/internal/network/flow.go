package network

import (
	"time"

	"locsniff/samples/internal/wire"
)

// flow is the hop from one address of a handset, over the radio and the access link.
type flow struct {
	path
	terminal *Terminal
	dead     bool      // the handset no longer has the address
	closed   bool      // it has, but no program listens there
	streams  [2]stream // by sending wire.Side, for TCP
}

// stream is one direction of a TCP connection, which turns loss into delay and keeps the order.
type stream struct {
	waiting     []message
	lastArrival time.Duration
}

// TCP's retransmission timer starts at firstTimeout and doubles; the sender gives up at giveUp.
const (
	firstTimeout = 400 * time.Millisecond
	lastTimeout  = 30 * time.Second
	giveUp       = 15 * time.Minute
)

func (f *flow) timers() timers {
	if f.net.plan.SlowTimers && f.terminal.Cell != nil {
		return radioTimers
	}
	return wiredTimers
}

func (f *flow) send(m message) {
	if f.closed && (f.tcp || m.from == wire.Client) {
		return
	}
	if f.tcp {
		f.write(m)
		return
	}
	if m.from == wire.Server {
		f.pass(m)
	}
	delay, ok := f.cross(m.from)
	if ok {
		f.net.agenda.After(delay, func() { f.deliver(m) })
	}
}

func (f *flow) cross(from wire.Side) (time.Duration, bool) {
	if f.dead || f.closed && f.tcp {
		return 0, false
	}
	return f.terminal.cross(from)
}

// deliver ends a message's crossing of the radio link.
func (f *flow) deliver(m message) {
	switch {
	case m.from == wire.Client:
		f.pass(m)
	case f.dead:
		return
	case f.closed:
		f.bounce(m)
		return
	case f.tcp:
		f.conn.Acknowledge(f.net.agenda.Clock(), wire.Client, m.sequence+uint32(len(m.data)))
	}
	m.arrive()
}

func (f *flow) write(m message) {
	if m.from == wire.Server {
		m.sequence = f.connection().Reserve(m.from, len(m.data))
		f.transmit(m)
	}
	s := &f.streams[m.from]
	s.waiting = append(s.waiting, m)
	if len(s.waiting) == 1 {
		f.attempt(m.from, firstTimeout, f.net.agenda.Now()+giveUp)
	}
}

// attempt tries to get a stream's waiting messages across, and plans the next try if it fails.
func (f *flow) attempt(from wire.Side, timeout, deadline time.Duration) {
	s, a := &f.streams[from], f.net.agenda
	delay, ok := f.cross(from)
	if ok {
		s.lastArrival = max(s.lastArrival, a.Now()+delay)
		for _, m := range s.waiting {
			a.At(s.lastArrival, func() { f.deliver(m) })
		}
		s.waiting = nil
		return
	}
	if a.Now() > deadline || f.closed {
		return
	}
	f.terminal.note(CauseRadio, true, timeout)
	a.After(timeout, func() {
		if from == wire.Server {
			f.transmit(s.waiting[0])
		}
		f.attempt(from, min(2*timeout, lastTimeout), deadline)
	})
}
