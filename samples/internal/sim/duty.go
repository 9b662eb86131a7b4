package sim

import (
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// Duty is when a handset's user was logged on, and when in that time the server really lacked
// their location. It follows what the server took, whatever any tap saw.
type Duty struct {
	On, Lost []agenda.Span

	open bool
	from time.Duration
	// started says that there has been a configuration or a usable report, and last is the latest.
	started bool
	last    time.Duration
	// interval is how long the next report may take, or zero if none is due.
	interval time.Duration
	// unreached, unless zero, is when the server failed to reach the handset.
	unreached time.Duration
}

const (
	// lateness is how late a report may be, beyond a hundredth of its interval, and lose no time.
	lateness = 2 * time.Second
	// setUpTime is how long after a log-on the server may take to send a configuration.
	setUpTime = time.Minute
)

func (d *Duty) begin(now time.Duration) {
	if !d.open {
		*d = Duty{On: d.On, Lost: d.Lost, open: true, from: now}
	}
}

func (d *Duty) end(now time.Duration) {
	if d.open {
		d.restart(now, 0)
		d.On, d.open = append(d.On, agenda.Span{From: d.from, To: now}), false
	}
}

// restart takes a configuration or a usable report, after which the next is due within an interval.
func (d *Duty) restart(now, interval time.Duration) {
	if !d.open {
		return
	}
	d.reach(now)
	switch {
	case d.late(now):
		d.lose(d.last+d.interval, now)
	case d.started:
	case now-d.from > setUpTime:
		d.lose(d.from, now)
	default:
		d.from = now
	}
	d.started, d.last, d.interval = true, now, interval
}

func (d *Duty) late(now time.Duration) bool {
	return d.interval != 0 && now > d.last+d.interval+d.interval/100+lateness
}

// relax gives the next report longer, as the end of an emergency does.
func (d *Duty) relax(now, interval time.Duration) {
	if d.started && !d.late(now) {
		d.interval = interval
	}
}

// miss takes a failure to reach the handset. It matters only where no report is due anyway.
func (d *Duty) miss(now time.Duration) {
	if d.open && d.started && d.interval == 0 && d.unreached == 0 {
		d.unreached = now
	}
}

func (d *Duty) reach(now time.Duration) {
	if d.unreached != 0 {
		d.lose(d.unreached, now)
		d.unreached = 0
	}
}

func (d *Duty) lose(from, to time.Duration) { d.Lost = append(d.Lost, agenda.Span{From: from, To: to}) }

// noteReach has an exchange tell the duty whether the handset and the server reached each other.
func (h *Handset) noteReach(x exchange) exchange {
	done, sent := x.done, h.sim.Now()
	x.done = func(status int) {
		switch {
		case status == 200:
			h.Duty.reach(h.sim.Now())
			h.reached = h.sim.Now()
		case x.from == wire.Server && (status == network.TimedOut || status == 408) && h.reached < sent && h.sim.Now() > sent:
			h.Duty.miss(h.sim.Now())
		}
		if done != nil {
			done(status)
		}
	}
	return x
}
