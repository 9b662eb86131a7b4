package timeline

import (
	"time"

	"locsniff/internal/instant"
)

// halves counts a tap's UDP transactions, and those of which it has only the request or only the response.
type halves struct {
	transactions, incomplete float64
	// explained is the span of the latest hole or drop, whose halves say nothing of the rest.
	explainedFrom, explainedUntil instant.Time
}

func (h *halves) addTransaction() {
	const memory = 20000 // older ones fade, so that a long run follows the tap's present state
	h.transactions++
	if h.transactions > memory {
		h.transactions, h.incomplete = h.transactions/2, h.incomplete/2
	}
}

func (t *tap) addHalf(at instant.Time) {
	const edge = 2 * time.Second // a transaction that straddles the start of a tap, or a hole in it
	h := &t.halves
	if at.Sub(t.first) > edge && (at < h.explainedFrom.Add(-edge) || at > h.explainedUntil.Add(edge)) {
		h.incomplete++
	}
}

// share is 0 for a single incomplete transaction, which gives no rate.
func (h *halves) share() float64 {
	if h.incomplete <= 1 {
		return 0
	}
	return h.incomplete / max(h.transactions, h.incomplete)
}
