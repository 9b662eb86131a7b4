// Package memory ages and bounds what the layers keep between packets. State is forgotten by capture
// time. Only when all of it together reaches the limit is some evicted early.
package memory

import (
	"math"
	"time"

	"locsniff/capture/internal/input"
)

// DefaultLimit bounds all that is held between packets, with its overhead.
const DefaultLimit = 256 << 20

// Idle is how long a connection or association is followed without a packet. Handsets keep them for hours.
const Idle = 24 * time.Hour

// Keeper runs the timers of all layers, and counts their bytes.
type Keeper struct {
	// Now is the time of the packet in hand or, while a timer fires, of its deadline.
	Now input.Time

	// clock follows capture time, but never runs backwards. reached is the capture time that it stands at.
	clock, nextDeadline time.Duration
	reached             input.Time
	behind              int

	queues      []*Queue
	pools       []pool
	used, limit int64
}

// NewKeeper takes a limit in bytes, or 0 for DefaultLimit.
func NewKeeper(limit int64) *Keeper {
	if limit <= 0 {
		limit = DefaultLimit
	}
	return &Keeper{limit: limit}
}

// NewQueue adds a queue. At the end of the capture, queues are emptied in the order in which they were added.
func (k *Keeper) NewQueue(timeout time.Duration) *Queue {
	q := &Queue{keeper: k, timeout: timeout, liveTimeout: timeout}
	q.root.prev, q.root.next = &q.root, &q.root
	k.queues = append(k.queues, q)
	return q
}

// GoLive shortens the waits that would hold a row back for more than a second.
func (k *Keeper) GoLive() {
	for _, q := range k.queues {
		if q.timeout != q.liveTimeout {
			q.timeout, k.nextDeadline = q.liveTimeout, 0
		}
	}
}

// Clock returns a time that only runs forwards, for measuring ages.
func (k *Keeper) Clock() time.Duration { return k.clock }

// Used returns the bytes that are counted.
func (k *Keeper) Used() int64 { return k.used }

// Limit returns the bound on Used.
func (k *Keeper) Limit() int64 { return k.limit }

// Advance moves to a packet's time, after firing the timers that are due before it.
func (k *Keeper) Advance(now input.Time) {
	// One wild time stamp must not age every connection out.
	const longestStep, patience = 12 * time.Hour, 1000
	if step := now.Sub(k.reached); step >= 0 {
		target := k.clock + min(step, longestStep)
		if target >= k.nextDeadline {
			k.expire(target)
		}
		k.clock, k.reached, k.behind = target, now, 0
	} else {
		k.behind++
		if k.behind > patience {
			k.reached = now // the capturing clock was set back, or one time stamp was wild
		}
	}
	k.Now = now
}

// expire fires timers in the order of their deadlines, each at its own time.
func (k *Keeper) expire(until time.Duration) {
	for {
		var first *Timer
		k.nextDeadline = math.MaxInt64
		for _, q := range k.queues {
			if t := q.oldest(); t != nil && t.since+q.timeout < k.nextDeadline {
				first, k.nextDeadline = t, t.since+q.timeout
			}
		}
		if k.nextDeadline > until {
			return
		}
		step := max(k.nextDeadline-k.clock, 0)
		k.clock, k.reached = k.clock+step, k.reached.Add(step)
		k.Now = k.reached
		first.Owner.Expire()
	}
}

// Flush gives up every wait at the end of the capture.
func (k *Keeper) Flush() {
	for again := true; again; { // what one layer releases may start a timer in another
		again = false
		for _, q := range k.queues {
			for t := q.oldest(); t != nil; t = q.oldest() {
				t.Owner.Expire()
				again = true
			}
		}
	}
}
