package memory

import "time"

// Owner is state that ages.
type Owner interface {
	// Expire is called when the timer runs out, and at the end of the capture. It must stop or restart the timer.
	Expire()
}

// Timer puts its Owner in one Queue at a time, and counts the bytes that the Owner holds. It is meant to be embedded.
type Timer struct {
	Owner      Owner
	prev, next *Timer
	queue      *Queue
	since      time.Duration
	size       int64
}

// Queue holds timers of one length, so that the oldest is always first and none is ever searched for.
type Queue struct {
	keeper               *Keeper
	root                 Timer
	timeout, liveTimeout time.Duration
	used                 int64
}

// WhenLive sets a shorter timeout for live sources, where a wait holds rows back. It returns q.
func (q *Queue) WhenLive(timeout time.Duration) *Queue {
	q.liveTimeout = timeout
	return q
}

// Start puts a timer at the back of the queue. Its bytes move with it.
func (q *Queue) Start(t *Timer) {
	k, size := q.keeper, t.size
	t.Stop()
	t.queue, t.since, t.prev, t.next = q, k.clock, q.root.prev, &q.root
	t.prev.next, q.root.prev = t, t
	t.Charge(int(size))
	k.nextDeadline = min(k.nextDeadline, k.clock+q.timeout)
}

func (q *Queue) oldest() *Timer {
	if q.root.next == &q.root {
		return nil
	}
	return q.root.next
}

// Stop takes the timer out of its queue, and gives back its bytes.
func (t *Timer) Stop() {
	if t.queue != nil {
		t.Resize(0)
		t.prev.next, t.next.prev = t.next, t.prev
		t.prev, t.next, t.queue = nil, nil, nil
	}
}

// Queue returns the queue that the timer is in, or nil if it is stopped.
func (t *Timer) Queue() *Queue { return t.queue }

// Waited returns how long a running timer has run.
func (t *Timer) Waited() time.Duration { return t.queue.keeper.clock - t.since }

// Charge adds to the bytes of a running timer's Owner. A negative delta gives some back.
func (t *Timer) Charge(delta int) {
	if q := t.queue; q != nil {
		t.size += int64(delta)
		q.used += int64(delta)
		q.keeper.used += int64(delta)
	}
}

// Resize sets the bytes of a running timer's Owner.
func (t *Timer) Resize(size int) { t.Charge(size - int(t.size)) }
