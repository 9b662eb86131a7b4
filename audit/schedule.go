package audit

import (
	"container/heap"
	"time"
)

// schedule lets a Tick visit only the subjects that have changed or have something due.
type schedule struct {
	touched []*subject
	waiting alarms
}

// alarm is a subject's place in the schedule.
type alarm struct {
	due     time.Time
	order   int // breaks ties
	index   int // in the heap, or -1
	touched bool
}

func (c *schedule) touch(s *subject) {
	if !s.alarm.touched {
		s.alarm.touched = true
		c.touched = append(c.touched, s)
	}
}

// run calls visit, which returns the subject's next deadline or zero.
func (c *schedule) run(now time.Time, visit func(*subject) time.Time) {
	for len(c.waiting) > 0 && c.waiting[0].alarm.due.Before(now) {
		s := c.waiting[0]
		heap.Pop(&c.waiting)
		c.touch(s)
	}
	for _, s := range c.touched {
		if s.alarm.index >= 0 {
			heap.Remove(&c.waiting, s.alarm.index)
		}
		s.alarm.touched = false
		if s.alarm.due = visit(s); !s.alarm.due.IsZero() {
			heap.Push(&c.waiting, s)
		}
	}
	c.touched = c.touched[:0]
}

// alarms is a heap.Interface with the soonest first.
type alarms []*subject

func (h alarms) Len() int { return len(h) }

func (h alarms) Less(i, j int) bool {
	a, b := &h[i].alarm, &h[j].alarm
	return a.due.Before(b.due) || a.due.Equal(b.due) && a.order < b.order
}

func (h alarms) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].alarm.index, h[j].alarm.index = i, j
}

func (h *alarms) Push(x any) {
	s := x.(*subject)
	s.alarm.index = len(*h)
	*h = append(*h, s)
}

func (h *alarms) Pop() any {
	last := len(*h) - 1
	s := (*h)[last]
	*h = (*h)[:last]
	s.alarm.index = -1
	return s
}
