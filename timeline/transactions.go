package timeline

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

const (
	// transactionTimeout is how long SIP retransmits, and waits for a final response (RFC 3261 17.1.2.2).
	transactionTimeout = 32 * time.Second
	// longestTransaction is the same with the timers of the air interface (TS 24.229 7.7).
	longestTransaction = 128 * time.Second
	// copySpan is how long a message is remembered at least, to know its copies. It leaves room for a slow link.
	copySpan = transactionTimeout + 8*time.Second
)

// transactions finds the exchange of a response or a copy, and says how each exchange ends.
type transactions struct {
	*state
	handsets *handsets
	fixes    *fixes

	byKey recent[dissect.Digest, *exchange]
	// open holds the exchanges that may lack a final response, oldest first.
	open fifo.Queue[*exchange]
	// stalled holds those that timed out on a connection, which may deliver them and their responses minutes later.
	stalled recent[dissect.Digest, *exchange]

	// settled counts the exchanges that have had their final response.
	settled int
	// accepted holds the fingerprints of those that were shed, and relayable those of them that a server may yet relay.
	accepted  recent[dissect.Digest, uint64]
	relayable fifo.Queue[relayable]
}

func newTransactions(s *state, handsets *handsets, fixes *fixes) *transactions {
	ts := &transactions{state: s, handsets: handsets, fixes: fixes}
	ts.byKey.span, ts.accepted.span, ts.stalled.span = copySpan, copySpan, maxRetryAfter
	return ts
}

// find returns nil for a transaction that is not known.
func (ts *transactions) find(key dissect.Digest) *exchange {
	x, _ := ts.byKey.get(key)
	return x
}

// bodyKey is what a message's bodies are kept under. Those of a response are a message of their own, with their own copies.
func bodyKey(m *dissect.Message) dissect.Digest { return m.Transaction + dissect.Digest(m.Status) }

// answered takes a response to an exchange. The first final one counts, on whichever leg it is seen.
func (ts *transactions) answered(m *dissect.Message, x *exchange) {
	h := ts.clocks.hop(m, !x.uplink)
	h.leg.answers = true
	if m.Status < 200 {
		if m.Method == "INVITE" { // a call can ring for minutes
			x.settled = true
			ts.byKey.put(m.Transaction, x, ts.clocks.heard)
		}
		return
	}
	if m.Status >= 300 {
		ts.noteRefusal(m, x)
	}
	if x.status != 0 {
		return
	}
	x.status, x.settled = int16(m.Status), true
	at := stampOf(m)
	if x.unplaced != nil {
		x.unplaced.answered = at
	}
	ts.out.emitFor(at, x, Event{Kind: Answered, Status: m.Status})
	switch {
	case x.uplink || x.handset == nil:
	case m.Status < 300: // a refusal may be a proxy's, and shows nothing of the handset
		ts.handsets.heardFrom(m, x.handset)
		ts.out.emit(at, x.handset, Event{Kind: Heard})
	case m.Status == 408 || m.Status == 480:
		ts.out.emit(at, x.handset, Event{Kind: Undelivered, Since: x.time.UTC(), Sends: int(x.sends), Status: m.Status})
	}
}

// noteRefusal keeps an exchange ready for its retry.
func (ts *transactions) noteRefusal(m *dissect.Message, x *exchange) {
	x.refused = true
	owner := m.Recipient
	if x.downlink != nil {
		owner = m.Sender
	}
	u := ts.users.find(owner)
	if x.handset != nil {
		u = x.handset.user
	}
	if u != nil && (len(x.fixes) > 0 || x.downlink != nil) {
		u.extra().refused, u.mixedUntil = x, ts.clocks.now.Add(maxRetryAfter)
	}
}

// timeOut gives up on the exchanges from before a time that have had no final response.
func (ts *transactions) timeOut(before instant.Time) {
	for ts.open.Len() > 0 && (ts.open.Front().settled || ts.open.Front().time < before) {
		x := ts.open.Pop()
		if x.settled {
			ts.shed(x)
			continue
		}
		cutShort := ts.clocks.now.Sub(x.time) < transactionTimeout // by the end of the capture
		if x.sends == 1 && !x.reliable && !cutShort && x.leg.answers {
			x.leg.tap.addHalf(x.time) // over UDP it would have been resent, so the capture lacks the response
		}
		if x.reliable && x.handset != nil {
			ts.stalled.put(x.key, x, ts.clocks.heard)
		}
		at := stamp{min(x.time.Add(transactionTimeout), ts.clocks.now), x.frame, x.leg.tap.id}
		e := Event{Kind: Unanswered, Since: x.time.UTC(), Sends: int(x.sends), Reliable: x.reliable}
		if x.uplink {
			ts.out.emitFor(at, x, e)
		} else if x.handset != nil {
			e.Kind, e.Service, e.Transaction = Undelivered, x.service, x.transaction
			ts.out.emit(at, x.handset, e)
		}
	}
}
