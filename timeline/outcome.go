package timeline

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// answered takes a response to an exchange. The first final one counts, on whichever leg it is seen.
func (t *Timeline) answered(m *dissect.Message, x *exchange) {
	h := t.hop(m, !x.uplink)
	h.leg.answers = true
	if m.Status < 200 {
		if m.Method == "INVITE" { // a call can ring for minutes
			x.settled = true
			t.exchanges.put(m.Transaction, x, t.heard)
		}
		return
	}
	if m.Status >= 300 {
		t.noteRefusal(m, x)
	}
	if x.status != 0 {
		return
	}
	x.status, x.settled = int16(m.Status), true
	at := stampOf(m)
	if x.unplaced != nil {
		x.unplaced.answered = at
	}
	t.emitFor(at, x, Event{Kind: Answered, Status: m.Status})
	switch {
	case x.uplink || x.contact == nil:
	case m.Status < 300: // a refusal may be a proxy's, and shows nothing of the handset
		t.heardFrom(m, x.contact)
		t.emit(at, x.contact, Event{Kind: Heard})
	case m.Status == 408 || m.Status == 480:
		t.emit(at, x.contact, Event{Kind: Undelivered, Since: x.time.UTC(), Sends: int(x.sends), Status: m.Status})
	}
}

// noteRefusal keeps an exchange ready for its retry.
func (t *Timeline) noteRefusal(m *dissect.Message, x *exchange) {
	x.refused = true
	owner := m.Recipient
	if x.downlink != nil {
		owner = m.Sender
	}
	p := t.parties.find(owner)
	if x.contact != nil {
		p = x.contact.party
	}
	if p != nil && (len(x.fixes) > 0 || x.downlink != nil) {
		p.extra().refused, p.mixedUntil = x.share(), t.now.Add(maxRetryAfter)
	}
}

// timeOut gives up on the exchanges from before a time that have had no final response.
func (t *Timeline) timeOut(before instant.Time) {
	for t.open.Len() > 0 && (t.open.Front().settled || t.open.Front().time < before) {
		x := t.open.Pop()
		if x.settled {
			t.shed(x)
			continue
		}
		cutShort := t.now.Sub(x.time) < transactionTimeout // by the end of the capture
		if x.sends == 1 && !x.reliable && !cutShort && x.leg.answers {
			x.leg.tap.addHalf(x.time) // over UDP it would have been resent, so the capture lacks the response
		}
		if x.reliable && x.contact != nil {
			t.stalled.put(x.key, x, t.heard)
		}
		at := stamp{min(x.time.Add(transactionTimeout), t.now), x.frame, x.leg.tap.id}
		e := Event{Kind: Unanswered, Since: x.time.UTC(), Sends: int(x.sends), Reliable: x.reliable}
		if x.uplink {
			t.emitFor(at, x, e)
		} else if x.contact != nil {
			e.Kind, e.Service, e.Transaction = Undelivered, x.service, x.transaction
			t.emit(at, x.contact, e)
		}
	}
}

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
