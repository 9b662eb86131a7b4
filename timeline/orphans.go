package timeline

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

const (
	// orphanPatience is how long a response waits for its request, which a tap with another clock may show after it.
	orphanPatience = 500 * time.Millisecond
	maxOrphans     = 256
)

// orphan is a response whose request has not been seen.
type orphan struct {
	dissect.Message
	at   stamp
	idle bool
}

func (t *Timeline) addOrphan(m *dissect.Message) {
	if len(t.orphans) == maxOrphans {
		t.settleOrphans(func(*orphan) bool { return true })
	}
	t.orphans = append(t.orphans, &orphan{at: stampOf(m), Message: dissect.Message{
		Time: m.Time, Frame: m.Frame, Flow: m.Flow, Tap: m.Tap, Method: m.Method, Status: m.Status,
		Transaction: m.Transaction, Sender: m.Sender, Recipient: m.Recipient, Purpose: m.Purpose,
	}})
}

// settleBefore gives up on the requests that m has overtaken, so that their loss is known before m is judged.
func (t *Timeline) settleBefore(m *dissect.Message) {
	t.settleOrphans(func(o *orphan) bool {
		related := o.Sender == m.Sender && o.Recipient == m.Recipient || o.Sender == m.Recipient && o.Recipient == m.Sender
		return o.Transaction != m.Transaction && (related || m.Time.Sub(o.Time).Abs() > orphanPatience)
	})
}

// adoptOrphans replays the responses to a request that has come after them.
func (t *Timeline) adoptOrphans(request *dissect.Message) {
	t.orphans = slices.DeleteFunc(t.orphans, func(o *orphan) bool {
		if o.Transaction != request.Transaction {
			return false
		}
		if x, _ := t.exchanges.get(o.Transaction); x != nil && !x.isPlaceholder() {
			o.Time = request.Time
			t.answered(&o.Message, x)
		}
		return true
	})
}

func (t *Timeline) settleOrphans(overdue func(*orphan) bool) {
	t.orphans = slices.DeleteFunc(t.orphans, func(o *orphan) bool {
		if !overdue(o) {
			return false
		}
		if x, _ := t.exchanges.get(o.Transaction); x == nil {
			t.exchanges.put(o.Transaction, seenInPart, t.heard)
			t.requestMissing(o)
		}
		return true
	})
}

// requestMissing tells the handset at either end. Only a MESSAGE brings a configuration
// or a request, but the handset's other requests can hold a report or a log-off.
func (t *Timeline) requestMissing(response *orphan) {
	const reason = "a response whose request is missing"
	if response.Flow.Transport == capture.UDP {
		tap := t.clocks.tap(response.Tap)
		tap.halves.addTransaction()
		tap.addHalf(response.at.time)
	}
	requester, responder := t.ends(response)
	switch response.Method {
	case "MESSAGE":
		t.note(response.Frame, anomaly.Note{Kind: anomaly.SIPRequestMissing})
		if responder.isHandset() {
			t.doubtAll(response.at, responder, LostTowards, reason)
		}
	case "REGISTER", "PUBLISH":
		if requester.isHandset() && response.Status/100 == 2 && response.Purpose != dissect.LogOn {
			t.doubtAll(response.at, requester, LostTowards, "a response to what may have been a log-off")
		}
		if requester.isHandset() && response.Method == "REGISTER" { // it may have followed a restart
			t.doubtAll(response.at, requester, LostFrom, reason)
		}
		return
	case "INVITE", "REFER", "INFO", "UPDATE":
	default:
		return
	}
	if requester.isHandset() {
		t.doubtAll(response.at, requester, LostFrom, reason)
	}
}

// ends returns who asked and who answered: by their identities, else by their sockets.
func (t *Timeline) ends(response *orphan) (requester, responder *party) {
	requester, responder = t.parties.find(response.Recipient), t.parties.find(response.Sender)
	if requester.isHandset() || responder.isHandset() {
		return requester, responder
	}
	if c := t.links.sole(response.Flow.Dst, response.Flow.Src); c != nil {
		requester = c.party
	}
	if c := t.links.sole(response.Flow.Src, response.Flow.Dst); c != nil {
		responder = c.party
	}
	return requester, responder
}
