package timeline

import (
	"math"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

const (
	// relayWindow is how long after a report a server's copy of it is expected.
	relayWindow = 10 * time.Second
	// hopWindow is how far apart two taps may see one message if nothing else ties the copies together.
	hopWindow = 2 * time.Second
	// overtakeWindow is how long before a handset's report its copy may be seen: SIP's longest wait between two sends, and some.
	overtakeWindow = 5 * time.Second
	// maxRetryAfter is how long after a refusal a report may be sent again and still be the same one.
	maxRetryAfter = 10 * time.Minute
	// minRetransmission is well below SIP's first timer of 500 ms. A closer copy is the same packet on another interface.
	minRetransmission = 300 * time.Millisecond
	maxHistory        = 128
)

// history is a user's latest exchanges with a location, oldest first. It keeps their
// times beside them, so that adding an ordinary report touches none of the earlier ones.
type history []past

type past struct {
	*exchange
	at instant.Time
}

func pastOf(x *exchange) past { return past{x, x.time} }

func (h history) add(x *exchange, span time.Duration) history {
	stale := 0
	for stale < len(h) && (len(h)-stale >= maxHistory || x.time.Sub(h[stale].at) > span) {
		stale++
	}
	return append(slices.Delete(h, 0, stale), pastOf(x))
}

// copies recognises a message that has been seen before: resent, on another leg, or retried after a refusal.
type copies struct {
	*state
	handsets     *handsets
	announcer    *announcer
	fixes        *fixes
	transactions *transactions
}

// remember adds an exchange to the user's history.
func (cs *copies) remember(u *user, x *exchange) {
	span := cs.clocks.copyWindow()
	if x.near != u.near && u.located {
		u.mixedUntil = x.time.Add(span)
	}
	u.near, u.located = x.near, true
	u.history = u.history.add(x, span)
	if cap(u.history) > len(u.first.history) { // it has moved out, and must not keep old exchanges alive from there
		clear(u.first.history[:])
	}
}

func (u *user) dropHistory() {
	clear(u.first.history[:])
	u.history = u.first.history[:0]
}

// earlier returns the exchange that m repeats under a new transaction, or nil.
func (cs *copies) earlier(m *dissect.Message, u *user, h hop) (first *exchange, retry bool) {
	now := instant.Of(m.Time)
	if u == nil {
		return nil, false
	}
	failed := cs.transactions.failedBefore(m)
	if failed != nil && (failed.isSentAgain(m, h) || !failed.retried && failed.isRetry(m, u.history)) {
		return failed, true
	}
	if u.near == h.near && now > u.mixedUntil && !m.HasCredentials && m.Sequence != 2 {
		return nil, false // the usual case: no earlier exchange is from elsewhere, or waits for a retry
	}
	for _, x := range slices.Backward(u.history) {
		switch {
		case x.uplink != h.uplink, x.sender != m.Sender && x.downlink != nil && x.leg == h.leg:
		case cs.isOnOtherLeg(m, x.exchange, h), x.isRetryOf(m):
			// A user who stands still sends the same report again and again: the nearest in time is the one.
			if first == nil || now.Sub(x.at).Abs() < now.Sub(first.time).Abs() {
				first = x.exchange
			}
		case first == nil && (x.isRetry(m, u.history) || x.isSentAgain(m, h)):
			return x.exchange, true
		}
	}
	if first == nil && u.rare != nil && u.rare.refused != nil && u.rare.refused.isRetry(m, u.history) {
		return u.rare.refused, true
	}
	return first, false
}

// repeated takes a query or a delivery that is a copy or a retry under a new transaction, and returns its exchange, or nil.
// A console has too many of them for a history, so they are found by their content.
func (cs *copies) repeated(m *dissect.Message, key contentKey, h hop) *exchange {
	first, _ := cs.transactions.byContent.get(key)
	switch {
	case first == nil || !first.holdsSame(m):
	case cs.isOnOtherLeg(m, first, h):
		cs.copied(m, first, h)
		return first
	case !first.passage.over && (first.isRetry(m, nil) || first.isSentAgain(m, h)):
		x := newExchange(m, h)
		cs.retried(m, x, first, nil)
		cs.transactions.beginPassage(m, x)
		return x
	}
	return nil
}

// isRetry reports whether m is the exchange's message, sent again after a refusal (RFC 3261 8.1.3.5) or a challenge
// that the capture lacks. With credentials and in the same dialog it is, even if the client has refreshed the location.
func (x *exchange) isRetry(m *dissect.Message, others history) bool {
	challenged := isChallenge(int(x.status)) || (x.status == 0 || x.refused) && m.HasCredentials && !x.hadCredentials
	switch age, sameDialog := instant.Of(m.Time).Sub(x.time).Abs(), x.dialog == m.Dialog; {
	case !challenged:
		refusalMissed := x.status == 0 && x.leg.answers && x.opensDialog && m.Sequence == 2 &&
			(x.isTimed() || !sameDialog || others.usesNewCallIDs(x))
		return (x.refused || refusalMissed) && (sameDialog || x.isRetryByB2BUA(m)) && age <= maxRetryAfter && x.holdsSame(m)
	case sameDialog && m.HasCredentials:
		return age <= transactionTimeout && (x.status != 0 || x.holdsSame(m))
	case sameDialog || m.HasCredentials:
		return age <= relayWindow && x.holdsSame(m)
	default:
		return age <= hopWindow && x.holdsSame(m)
	}
}

// isRetryOf reports whether the exchange answers a challenge to m, which a slower tap shows only now.
func (x *exchange) isRetryOf(m *dissect.Message) bool {
	isFirstTry := m.Sequence == 1 && !m.HasCredentials && x.hadCredentials && !x.opensDialog
	return isFirstTry && x.dialog == m.Dialog && instant.Of(m.Time).Sub(x.time).Abs() <= relayWindow && x.holdsSame(m)
}

// isSentAgain reports whether m has the exchange's Call-ID and body, and follows its refusal or goes to another server.
// That is one report, however much later.
func (x *exchange) isSentAgain(m *dissect.Message, h hop) bool {
	failed := x.refused || x.status == 0 && x.goesElsewhere(h)
	return failed && !x.retried && x.dialog == m.Dialog && x.near == h.near && x.holdsSame(m)
}

// usesNewCallIDs reports whether x's handset gave another report a Call-ID of its own. One that keeps
// its Call-ID raises the CSeq for each report, so there a second CSeq is no sign of a retry.
func (h history) usesNewCallIDs(x *exchange) bool {
	return slices.ContainsFunc(h, func(o past) bool {
		return o.uplink && o.handset == x.handset && o.opensDialog && o.dialog != x.dialog
	})
}

// isRetryByB2BUA allows for a B2BUA, which gives a retry a Call-ID of its own. The timestamp
// or the raised CSeq must then tell it from the next report of a user who stands still.
func (x *exchange) isRetryByB2BUA(m *dissect.Message) bool {
	if x.handset != nil && x.handset.Address == originOf(m) && x.near == hostOf(m.Flow.Src.Addr()) {
		return false // both are on the handset's own leg
	}
	return x.isTimed() || x.opensDialog && m.Sequence == 2
}

func isChallenge(status int) bool { return status == 401 || status == 407 }

// isOnOtherLeg reports whether m is the exchange's message on the other side of a B2BUA, which gave it a new Call-ID.
// Such a copy is between other hosts. A handset's next report shares at least one with the last, even from a new address.
func (cs *copies) isOnOtherLeg(m *dissect.Message, x *exchange, h hop) bool {
	far := hostOf(x.leg.server)
	timed := x.isTimed()
	window := cs.clocks.copyWindow()
	switch chained := h.near == far || x.near == h.far; {
	case h.near == x.near:
		return false
	case x.uplink && !timed && x.handset != nil && x.handset.Address == originOf(m) && x.proxied != isProxied(m):
		return false // a proxy keeps the Call-ID (RFC 3261 16.6)
	case h.far == far && !chained:
		// Only a timestamp shows that a report from a new address is an old one.
		if !timed || x.handset != nil && x.handset.beside {
			return false
		}
		window = relayWindow
	case x.legs&h.leg.bit != 0 && h.far != far:
		return false
	case h.far == far, h.leg.steady && x.leg.steady && !timed:
		window = relayWindow
	}
	return instant.Of(m.Time).Sub(x.time).Abs() <= window && x.holdsSame(m)
}

// copied takes a further copy of an exchange's request: its first on another leg, or a retransmission.
func (cs *copies) copied(m *dissect.Message, x *exchange, h hop) {
	now := instant.Of(m.Time)
	if m.HasLocation() {
		x.sightedAgain(m)
	}
	switch {
	case x.goesElsewhere(h) && (x.refused || x.legs&h.leg.bit == 0):
		cs.transactions.failOver(m, x, h)
		x.sentAgain(now)
	case x.legs&h.leg.bit == 0:
		x.legs |= h.leg.bit
		if x.sends == 1 {
			cs.clocks.compareClocks(m, x, h.leg)
		}
	case now.Sub(x.lastSent) >= minRetransmission && x.sends < math.MaxUint8:
		x.sends++
		x.lastSent, x.lastGap = now, now.Sub(x.lastSent)
		x.sentAgain(now)
		cs.transactions.byKey.put(m.Transaction, x, cs.clocks.heard)
		if x.sends == 2 && x.handset != nil {
			cs.out.emit(stampOf(m), x.handset, Event{Kind: Retransmitted, Service: x.service, Transaction: x.transaction})
		}
	}
	cs.announcer.placeByCopy(m, x, h)
}

// retried lets the responses to a retry take over from the refusal. A
// refreshed location has a row of its own, but to the audit it is the same report.
func (cs *copies) retried(m *dissect.Message, x, first *exchange, sender *user) {
	if first.holdsSame(m) {
		first.sightedAgain(m)
		x.fixes = first.fixes
	} else {
		for i := range m.Sightings {
			f, _ := cs.fixes.sighted(m, &m.Sightings[i], x, sender)
			x.fixes = append(x.fixes, f)
		}
	}
	x.id, x.handset, x.service, x.transaction = first.id, first.handset, first.service, first.transaction
	x.passage, x.effect = first.passage, first.effect
	x.sentAgain(x.time)
	first.transaction, first.status, first.effect, first.retried = 0, 0, nil, true
	first.settled, first.refused, first.hadCredentials = true, false, true
	cs.out.emitFor(stampOf(m), x, Event{Kind: Resent})
}

// reassign gives a report to the identity that a later hop asserts, where the first hop showed only a claim.
func (cs *copies) reassign(m *dissect.Message, x *exchange, h hop) {
	if !m.Asserted || x.asserted || m.Sender == x.sender || len(x.fixes) == 0 || x.passage != nil {
		return
	}
	x.asserted = true
	claimed, u := cs.users.find(x.sender), cs.users.add(m.Sender)
	if claimed == u || claimed == nil || claimed.served || u.server {
		return
	}
	x.handset, x.transaction = cs.handsets.sender(m, u, h), 0
	if !isAnonymous(x.sender) {
		cs.users.rename(x.sender, u)
		for _, c := range claimed.handsets {
			*c.Handset = *u.current.Handset
			cs.out.emit(stampOf(m), c, Event{Kind: Forgotten})
		}
	}
	cs.remember(u, x)
	for _, f := range x.fixes {
		if f.handset != nil {
			f.handset, f.SIPIdentity, f.User = u.current.Handset, m.Sender, m.Sender
			cs.fixes.reported(m, f, x, u)
		}
	}
}
