// Package agenda is the clock of a discrete-event simulation. All its times are durations since
// the start.
package agenda

import (
	"container/heap"
	"fmt"
	"time"
)

// Agenda holds the actions that are still to come.
type Agenda struct {
	Start   time.Time
	now     time.Duration
	events  events
	planned int // events so far
}

// Now returns the time of the action that is running.
func (a *Agenda) Now() time.Duration { return a.now }

// Clock returns Now as a date and time.
func (a *Agenda) Clock() time.Time { return a.Start.Add(a.now) }

// At plans an action. Those of one moment run in the order in which they were planned.
func (a *Agenda) At(t time.Duration, action func()) {
	a.planned++
	heap.Push(&a.events, &event{t, a.planned, action})
}

// After plans an action for a time from now.
func (a *Agenda) After(d time.Duration, action func()) { a.At(a.now+d, action) }

// Step runs the next action, and reports whether there was one.
func (a *Agenda) Step() bool {
	if len(a.events) == 0 {
		return false
	}
	e := heap.Pop(&a.events).(*event)
	a.now = e.time
	e.action()
	return true
}

// Span is a stretch of time, ends included.
type Span struct{ From, To time.Duration }

// Holds reports whether t is in the span.
func (s Span) Holds(t time.Duration) bool { return s.From <= t && t <= s.To }

// Overlaps reports whether the spans share a moment.
func (s Span) Overlaps(o Span) bool { return s.From <= o.To && o.From <= s.To }

// Widen adds a margin at both ends.
func (s Span) Widen(by time.Duration) Span { return Span{s.From - by, s.To + by} }

func (s Span) String() string {
	return fmt.Sprint(s.From.Round(time.Second/10), " to ", s.To.Round(time.Second/10))
}

type event struct {
	time   time.Duration
	order  int
	action func()
}

// events is a heap with the next event first.
type events []*event

func (h events) Len() int      { return len(h) }
func (h events) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *events) Push(e any)   { *h = append(*h, e.(*event)) }

func (h events) Less(i, j int) bool {
	return h[i].time < h[j].time || h[i].time == h[j].time && h[i].order < h[j].order
}

func (h *events) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
