package capture

import (
	"fmt"
	"math"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

// reassemblyLimit bounds all that is held between packets, with its overhead.
const reassemblyLimit = 256 << 20

// timer puts its owner in one queue at a time.
type timer struct {
	prev, next *timer
	queue      *queue
	since      time.Duration
	owner      interface{ expire() } // which must stop or restart the timer
}

func (t *timer) stop() {
	if t.queue != nil {
		t.prev.next, t.next.prev = t.next, t.prev
		t.prev, t.next, t.queue = nil, nil, nil
	}
}

// queue holds timers of one length, so that the oldest is always first.
type queue struct {
	root    timer
	timeout time.Duration
}

func (q *queue) oldest() *timer {
	if q.root.next == &q.root {
		return nil
	}
	return q.root.next
}

// pool is one kind of state. A flood fills its own pool, and so evicts only its like.
type pool struct {
	name, detail string
	used, limit  int
	queues       []*queue // whose owners are evictable, in the order to evict
}

type evictable interface {
	// evict frees the owner, and says whether that may have lost anything.
	evict() (lossy bool)
}

// account is what one owner has drawn from a pool.
type account struct {
	pool *pool
	size int
}

// memory ages and bounds the state of reassembly.
type memory struct {
	// clock follows capture time, but never runs backwards. reached is the capture time that it stands at.
	clock, nextDeadline time.Duration
	reached             input.Time
	behind              int

	joining, newGaps, oneWayGaps, twoWayGaps  queue
	newFragments, oldFragments, doneFragments queue
	openHoles                                 queue
	opening, established, closed              queue
	queues                                    []*queue

	fragmentPool, openingPool, establishedPool, closedPool pool
	pools                                                  []*pool
	used, limit                                            int
	overdrawn                                              bool
}

func (m *memory) setLimit(limit int) {
	add := func(q *queue, timeout time.Duration) {
		q.timeout, q.root.prev, q.root.next = timeout, &q.root, &q.root
		m.queues = append(m.queues, q)
	}
	add(&m.joining, 200*time.Millisecond)
	add(&m.newGaps, time.Second)
	add(&m.oneWayGaps, 3*time.Second)
	add(&m.twoWayGaps, time.Minute) // a resend or an acknowledgement will settle these, after several back-offs
	add(&m.openHoles, 2*time.Minute)
	add(&m.newFragments, time.Second)
	add(&m.oldFragments, 29*time.Second) // 30 s in all, as in Linux
	add(&m.doneFragments, 2*time.Second)
	add(&m.opening, 5*time.Minute)
	add(&m.established, 24*time.Hour)
	add(&m.closed, time.Minute)

	m.limit = limit
	m.fragmentPool = pool{name: "IP fragments", limit: limit / 4, queues: []*queue{&m.doneFragments, &m.oldFragments, &m.newFragments}}
	m.openingPool = pool{name: "half-open connections", limit: limit / 8, queues: []*queue{&m.opening}}
	m.closedPool = pool{name: "closed connections", limit: limit / 16, queues: []*queue{&m.closed}}
	m.establishedPool = pool{name: "connections", limit: limit, queues: []*queue{&m.established}}
	m.pools = []*pool{&m.closedPool, &m.openingPool, &m.fragmentPool, &m.establishedPool}
}

// goLive shortens the waits that would hold a row back for more than a second.
func (d *decoder) goLive() {
	d.live, d.nextDeadline = true, 0
	d.newGaps.timeout, d.oneWayGaps.timeout = 600*time.Millisecond, 0
}

// start puts a timer at the back of a queue.
func (m *memory) start(t *timer, q *queue) {
	t.stop()
	t.queue, t.since, t.prev, t.next = q, m.clock, q.root.prev, &q.root
	t.prev.next, q.root.prev = t, t
	m.nextDeadline = min(m.nextDeadline, m.clock+q.timeout)
}

// charge changes the size of an account.
func (m *memory) charge(a *account, delta int) {
	a.size += delta
	a.pool.used += delta
	m.used += delta
	m.overdrawn = m.overdrawn || a.pool.used > a.pool.limit || m.used > m.limit
}

func (m *memory) move(a *account, to *pool) {
	size := a.size
	m.charge(a, -size)
	a.pool = to
	m.charge(a, size)
}

// advance moves to a packet's time, after firing the timers that are due before it.
func (d *decoder) advance(now input.Time) {
	// One wild time stamp must not age every connection out.
	const longestStep, patience = 12 * time.Hour, 1000
	if step := now.Sub(d.reached); step >= 0 {
		target := d.clock + min(step, longestStep)
		if target >= d.nextDeadline {
			d.expire(target)
		}
		d.clock, d.reached, d.behind = target, now, 0
	} else if d.behind++; d.behind > patience {
		d.reached = now // the capturing clock was set back, or one time stamp was wild
	}
	d.time = now
}

// expire fires timers in the order of their deadlines, each at its own time.
func (d *decoder) expire(until time.Duration) {
	for {
		var first *timer
		d.nextDeadline = math.MaxInt64
		for _, q := range d.queues {
			if t := q.oldest(); t != nil && t.since+q.timeout < d.nextDeadline {
				first, d.nextDeadline = t, t.since+q.timeout
			}
		}
		if d.nextDeadline > until {
			return
		}
		step := max(d.nextDeadline-d.clock, 0)
		d.clock, d.reached = d.clock+step, d.reached.Add(step)
		d.time = d.reached
		first.owner.expire()
	}
}

// evict drops the oldest state of a pool that is over its share, or else of the largest.
func (d *decoder) evict() {
	for p := d.overfull(); p != nil; p = d.overfull() {
		for _, q := range p.queues {
			if t := q.oldest(); t != nil {
				if t.owner.(evictable).evict() {
					d.noteLimit(p)
				}
				break
			}
		}
	}
	d.overdrawn = false
}

func (d *decoder) overfull() *pool {
	largest := d.pools[0]
	for _, p := range d.pools {
		if p.used > p.limit {
			return p
		}
		if p.used > largest.used {
			largest = p
		}
	}
	if d.used > d.limit {
		return largest
	}
	return nil
}

func (d *decoder) noteLimit(p *pool) {
	if p.detail == "" {
		p.detail = fmt.Sprintf("the limit is %d MiB for %s, and %d MiB for all reassembly", p.limit>>20, p.name, d.limit>>20)
	}
	d.note(anomaly.ReassemblyLimit, p.name, p.detail)
}

// flush gives up every wait at the end of the capture.
func (d *decoder) flush() {
	for _, q := range d.queues {
		for t := q.oldest(); t != nil; t = q.oldest() {
			t.owner.expire()
		}
	}
}
