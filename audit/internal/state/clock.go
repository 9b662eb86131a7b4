package state

import (
	"math"
	"time"

	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

const (
	// TransactionTimeout is how long a SIP request is resent with the usual timers (RFC 3261 17.1.2.2).
	TransactionTimeout = 32 * time.Second
	// LongestResend is the most that lies between two of those sends (Timer T2).
	LongestResend = 4 * time.Second
	// EvidenceWait is how long a finding waits for what may explain it: a late copy, a time-out, a sign of loss.
	EvidenceWait = TransactionTimeout + 3*time.Second
	// LongestWait bounds the waits that follow a handset's period.
	LongestWait = 10 * time.Minute
	// Never is later than any capture time, with room to add to it.
	Never = instant.Time(math.MaxInt64 / 10 * 9)
)

// Task is something that waits for a time. It gets the time that it asked for, and may wait again.
type Task interface{ Run(due instant.Time) }

// Clock runs tasks as the capture's time passes.
type Clock struct {
	// Now is the latest time that a tap with handsets on it has reached, and Began the time of the first event.
	Now, Began instant.Time
	// ticked is the latest time that a live source told.
	ticked   instant.Time
	finished bool
	agenda   fifo.Agenda[Task]
	witness  Witness
}

// IsLive reports whether the source is live. Findings are then raised while they last, and not when they end.
func (c *Clock) IsLive() bool { return c.ticked != 0 }

// IsFinished reports whether the capture has ended.
func (c *Clock) IsFinished() bool { return c.finished }

// Waiting counts the tasks.
func (c *Clock) Waiting() int { return c.agenda.Len() }

// Tick takes the time of a live source.
func (c *Clock) Tick(now instant.Time) {
	c.ticked = now
	c.advance(now)
}

// At runs a task once that time has passed.
func (c *Clock) At(due instant.Time, t Task) { c.agenda.Add(due, t) }

// Postpones puts a running task off until a later time, and reports whether it did. At the end of the capture nothing waits.
func (c *Clock) Postpones(t Task, due, until instant.Time) bool {
	if until <= due || c.finished {
		return false
	}
	c.agenda.Add(until, t)
	return true
}

func (c *Clock) advance(now instant.Time) {
	c.Now = max(c.Now, now)
	for c.agenda.Due(c.Now) {
		due, t := c.agenda.Pop()
		c.witness.TimeReached(due)
		t.Run(due)
	}
	c.witness.TimeReached(c.Now)
}

// finish runs all that still waits, but for the timers, which have been stopped.
func (c *Clock) finish() {
	c.finished = true
	c.witness.TimeReached(Never)
	c.dropStoppedTimers()
	for c.agenda.Len() > 0 {
		due, t := c.agenda.Pop()
		t.Run(due)
	}
}

func (c *Clock) dropStoppedTimers() {
	c.agenda.DeleteFunc(func(t Task) bool {
		timer, isTimer := t.(*Timer)
		return isTimer && timer.alarm == 0
	})
}
