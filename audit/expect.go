package audit

import (
	"locsniff/internal/prefetch"
	"locsniff/timeline"
)

// lookAhead is how many handsets ahead a loop over all of them prefetches.
const lookAhead = 4

// Expect makes the coming events of these handsets quicker to judge, and changes no result.
//
// Each loop asks memory for what the next one reads, so that the waits of all the handsets overlap.
func (a *Auditor) Expect(handsets []*timeline.Handset) {
	for _, id := range handsets {
		a.handsets.Prefetch(id)
	}
	a.expected = a.expected[:0]
	for _, id := range handsets {
		if h := a.handsets.Get(id); h != nil {
			a.expected = append(a.expected, &h.firstSubject)
			prefetch.Value(h)
		}
	}
	for _, s := range a.expected {
		s.prefetch()
	}
	for _, s := range a.expected {
		if s.plan != nil {
			prefetch.Slice(s.plan.normal.rules)
		}
		if s.transit != nil {
			prefetch.Slice(s.transit.deliveries)
		}
		prefetch.Slice(s.offers())
	}
}

// expectTasks does the same for what is coming on the agenda, which is mostly the subjects' alarms.
func (a *Auditor) expectTasks() {
	prefetch.Behind(a.agenda.Upcoming())
	if s, isAlarm := a.agenda.Soonest().(*subject); isAlarm {
		prefetch.Value(s.handset)
		prefetch.Value(s.plan)
	}
}

// prefetch asks for what the subject points to.
func (s *subject) prefetch() {
	prefetch.Value(s.plan)
	prefetch.Value(s.tally)
	prefetch.Value(s.last.fix)
	prefetch.Value(s.cell)
	prefetch.Value(s.transit)
	prefetch.Value(s.rare)
}
