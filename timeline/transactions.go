package timeline

import (
	"math"
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

const (
	// transactionTimeout is how long SIP resends a request, and waits for a final response (RFC 3261 17.1.2.2).
	transactionTimeout = 32 * time.Second
	// longestTransaction is the same with the timers of the air interface (TS 24.229 7.7).
	longestTransaction = 128 * time.Second
	// copySpan is how long a message is remembered at least, to know its copies. It leaves room for a slow link.
	copySpan = transactionTimeout + 8*time.Second
	// A request that failed is remembered for hours, because it may be sent again. maxFailed bounds how many.
	failedSpan, maxFailed = 6 * time.Hour, 1 << 17
	never                 = instant.Time(math.MaxInt64)
)

// transactions finds the exchange of a response or a copy, and says how each exchange ends.
// An exchange lasts while its request is being resent, and only its end counts.
type transactions struct {
	*state
	handsets *handsets
	fixes    *fixes

	byKey recent[dissect.Digest, *exchange]
	// byContent holds the latest query or delivery with each content.
	byContent recent[contentKey, *exchange]
	// open holds the exchanges that may lack a final response, oldest first, and slow those that have outlasted the usual timers.
	open fifo.Queue[*exchange]
	slow fifo.Agenda[*exchange]
	// failed holds those that were refused or timed out, under their transaction and under their retryKey.
	failed recent[dissect.Digest, *exchange]

	// settled counts the exchanges that have had their final response.
	settled int
	// accepted holds the fingerprints of those that were shed, and relayable those of them that a server may yet relay.
	accepted  recent[dissect.Digest, uint64]
	relayable fifo.Queue[relayable]
}

// effect is what a request does. It waits with the exchange until that ends.
type effect interface {
	// ended is called with each final response that counts, and with the Status 0 where none came in time.
	ended(at stamp, x *exchange, outcome Outcome)
}

func newTransactions(s *state, handsets *handsets, fixes *fixes) *transactions {
	ts := &transactions{state: s, handsets: handsets, fixes: fixes}
	ts.byKey.span, ts.accepted.span = copySpan, copySpan
	ts.failed.span, ts.failed.limit = failedSpan, maxFailed
	return ts
}

// find returns nil for a transaction that is not known.
func (ts *transactions) find(key dissect.Digest) *exchange {
	x, known := ts.byKey.get(key)
	if !known {
		x, _ = ts.failed.get(key)
	}
	return x
}

// beginPassage keeps the exchange of a query or a delivery.
func (ts *transactions) beginPassage(m *dissect.Message, x *exchange) {
	ts.byContent.span = ts.byKey.span
	ts.byContent.put(x.passage.key, x, ts.clocks.heard)
	if m.Status == 0 {
		ts.open.Push(x)
	}
}

// bodyKey is what a message's bodies are kept under. Those of a response are a message of their own, with their own copies.
func bodyKey(m *dissect.Message) dissect.Digest { return m.Transaction + dissect.Digest(m.Status) }

// retryKey is the same for a report and for its retry, which has a new CSeq.
func retryKey(callID dissect.Digest, r *dissect.Report) dissect.Digest {
	return callID ^ dissect.Digest(fingerprint(r))
}

// failedBefore returns a failed exchange that had the same Call-ID and position as m, or nil.
func (ts *transactions) failedBefore(m *dissect.Message) *exchange {
	if len(m.Sightings) == 0 {
		return nil
	}
	x, _ := ts.failed.get(retryKey(m.Dialog, &m.Sightings[0].Report))
	return x
}

// wasRefused reports whether a request has ended with a refusal.
func (ts *transactions) wasRefused(request *dissect.Message) bool {
	x := ts.find(request.Transaction)
	return x != nil && x.status >= 300
}

// answered takes a response to an exchange, on whichever leg it is seen. The first final one counts, unless a success follows a refusal.
func (ts *transactions) answered(m *dissect.Message, x *exchange) {
	h := ts.clocks.hop(m, !x.uplink)
	h.leg.answers = true
	at := stampOf(m)
	switch {
	case m.Status < 200:
		if m.Method == "INVITE" { // a call can ring for minutes
			if x.passage != nil && !x.settled {
				x.passage.ringing(at, x)
			}
			x.settled = true
			ts.byKey.put(m.Transaction, x, ts.clocks.heard)
		}
		return
	case m.Status >= 300:
		ts.noteRefusal(m, x)
	case x.status >= 300:
		x.status, x.refused = 0, false
		ts.out.emitFor(at, x, Event{Kind: Resent})
	}
	if x.status != 0 {
		return
	}
	x.status, x.settled = int16(m.Status), true
	if x.unplaced != nil {
		x.unplaced.answered, x.unplaced.warning = at, m.Warning
	}
	ts.out.emitFor(at, x, Event{Kind: Answered, Status: m.Status, Warning: m.Warning})
	switch {
	case x.uplink || x.handset == nil:
	case m.Status < 300: // a refusal may be a proxy's, and shows nothing of the handset
		ts.handsets.heardFrom(m, x.handset)
		ts.out.emit(at, x.handset, Event{Kind: Heard})
	case m.Status == 408 || m.Status == 480:
		ts.out.emit(at, x.handset, Event{Kind: Undelivered, Since: x.time.UTC(), Sends: int(x.sends), Status: m.Status})
	}
	if x.effect != nil {
		x.effect.ended(at, x, Outcome{Status: m.Status, Warning: m.Warning, AnswerFrame: m.Frame, Sends: int(x.sends)})
	}
}

// noteRefusal keeps an exchange ready for its retry.
func (ts *transactions) noteRefusal(m *dissect.Message, x *exchange) {
	x.refused = true
	if !isChallenge(m.Status) {
		ts.keepFailed(x)
	}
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

func (ts *transactions) keepFailed(x *exchange) {
	ts.failed.put(x.key, x, ts.clocks.heard)
	if len(x.fixes) > 0 {
		ts.failed.put(retryKey(x.dialog, x.report(0)), x, ts.clocks.heard)
	}
}

// failOver takes a request that its sender has sent again, to another server (RFC 3263 4.3). It is now for that server to answer.
func (ts *transactions) failOver(m *dissect.Message, x *exchange, h hop) {
	x.leg, x.legs, x.lastSent = h.leg, x.legs|h.leg.bit, instant.Of(m.Time)
	if x.status/100 == 2 || !x.settled {
		return
	}
	x.status, x.settled, x.refused = 0, false, false
	ts.slow.Add(x.lastSent.Add(transactionTimeout), x)
	ts.out.emitFor(stampOf(m), x, Event{Kind: Resent})
}

// timeOut gives up on the exchanges that have had no final response, and are no longer resent.
func (ts *transactions) timeOut() {
	now := ts.clocks.now.Add(-ts.clocks.largestOffset) // a response may be on a tap whose clock is ahead
	for ts.open.Len() > 0 && (ts.open.Front().settled || now.Sub(ts.open.Front().time) > transactionTimeout) {
		ts.review(ts.open.Pop(), now)
	}
	for ts.slow.Due(now) {
		_, x := ts.slow.Pop()
		ts.review(x, now)
	}
}

// finish gives up on every exchange, at the end of the capture.
func (ts *transactions) finish() {
	for ts.open.Len() > 0 {
		ts.review(ts.open.Pop(), never)
	}
	for ts.slow.Len() > 0 {
		_, x := ts.slow.Pop()
		ts.review(x, never)
	}
}

func (ts *transactions) review(x *exchange, now instant.Time) {
	switch deadline := x.deadline(); {
	case x.settled:
		ts.shed(x)
	case deadline >= now:
		ts.slow.Add(deadline, x)
	default:
		ts.giveUp(x, deadline)
	}
}

// deadline is when the sender has given up. The gaps between its retransmissions show which timers it has.
func (x *exchange) deadline() instant.Time {
	const usualGap, slack = 5 * time.Second, 2 * time.Second // the gaps double up to T2: 4 s, or 16 s on the air interface
	usual := x.time.Add(transactionTimeout)
	if x.lastGap <= usualGap && x.lastSent <= usual {
		return usual
	}
	next := x.lastSent.Add(min(2*x.lastGap, transactionTimeout) + slack)
	return max(usual, min(next, x.time.Add(longestTransaction+slack)))
}

func (ts *transactions) giveUp(x *exchange, deadline instant.Time) {
	x.settled = true
	cutShort := ts.clocks.now < deadline // by the end of the capture
	if x.sends == 1 && !x.reliable && !cutShort && x.leg.answers {
		x.leg.tap.addHalf(x.time) // over UDP it would have been resent, so the capture lacks the response
	}
	if x.handset != nil && (x.reliable || x.sends > 1) { // a connection may bring the response minutes later
		ts.keepFailed(x)
	}
	at := stamp{min(deadline, ts.clocks.now), x.frame, x.leg.tap.id}
	e := Event{Kind: Unanswered, Since: x.time.UTC(), Sends: int(x.sends), Reliable: x.reliable}
	if x.uplink {
		ts.out.emitFor(at, x, e)
	} else if x.handset != nil {
		e.Kind, e.Service, e.Transaction = Undelivered, x.service, x.transaction
		ts.out.emit(at, x.handset, e)
	}
	if x.effect != nil {
		x.effect.ended(at, x, Outcome{Sends: int(x.sends), CutShort: cutShort})
	}
}
