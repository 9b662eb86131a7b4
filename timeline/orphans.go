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

// orphans holds responses for a moment, in case their requests follow. A request that doesn't is capture loss.
type orphans struct {
	*state
	transactions *transactions
	responses    []*orphan
}

func (w *orphans) add(m *dissect.Message) {
	if len(w.responses) == maxOrphans {
		w.settle(func(*orphan) bool { return true })
	}
	w.responses = append(w.responses, &orphan{at: stampOf(m), Message: dissect.Message{
		Time: m.Time, Frame: m.Frame, Flow: m.Flow, Tap: m.Tap, Method: m.Method, Status: m.Status,
		Transaction: m.Transaction, Sender: m.Sender, Recipient: m.Recipient, Purpose: m.Purpose,
	}})
}

// settleBefore gives up on the requests that m has overtaken, so that their loss is known before m is judged.
func (w *orphans) settleBefore(m *dissect.Message) {
	w.settle(func(o *orphan) bool {
		related := o.Sender == m.Sender && o.Recipient == m.Recipient || o.Sender == m.Recipient && o.Recipient == m.Sender
		return o.Transaction != m.Transaction && (related || m.Time.Sub(o.Time).Abs() > orphanPatience)
	})
}

// adopt replays the responses to a request that has come after them.
func (w *orphans) adopt(request *dissect.Message) {
	w.responses = slices.DeleteFunc(w.responses, func(o *orphan) bool {
		if o.Transaction != request.Transaction {
			return false
		}
		if x := w.transactions.find(o.Transaction); x != nil && !x.isPlaceholder() {
			o.Time = request.Time
			w.transactions.answered(&o.Message, x)
		}
		return true
	})
}

func (w *orphans) settle(overdue func(*orphan) bool) {
	w.responses = slices.DeleteFunc(w.responses, func(o *orphan) bool {
		if !overdue(o) {
			return false
		}
		if x := w.transactions.find(o.Transaction); x == nil {
			w.transactions.byKey.put(o.Transaction, seenInPart, w.clocks.heard)
			w.requestMissing(o)
		}
		return true
	})
}

// requestMissing tells the handset at either end. Only a MESSAGE brings a configuration
// or a request, but the handset's other requests can hold a report or a log-off.
func (w *orphans) requestMissing(response *orphan) {
	const reason = "a response whose request is missing"
	if response.Flow.Transport == capture.UDP {
		tap := w.clocks.tap(response.Tap)
		tap.halves.addTransaction()
		tap.addHalf(response.at.time)
	}
	requester, responder := w.ends(response)
	switch response.Method {
	case "MESSAGE":
		w.out.note(response.Frame, anomaly.Note{Kind: anomaly.SIPRequestMissing})
		if responder.hasHandset() {
			w.out.doubtAll(response.at, responder, LostTowards, reason)
		}
	case "REGISTER", "PUBLISH":
		if requester.hasHandset() && response.Status/100 == 2 && response.Purpose != dissect.LogOn {
			w.out.doubtAll(response.at, requester, LostTowards, "a response to what may have been a log-off")
		}
		if requester.hasHandset() && response.Method == "REGISTER" { // it may have followed a restart
			w.out.doubtAll(response.at, requester, LostFrom, reason)
		}
		return
	case "INVITE", "REFER", "INFO", "UPDATE":
	default:
		return
	}
	if requester.hasHandset() {
		e := doubt(response.at, LostFrom, reason)
		e.AtMost = 1
		w.out.emitToAll(response.at, requester, e)
	}
}

// ends returns who asked and who answered: by their identities, else by their sockets.
func (w *orphans) ends(response *orphan) (requester, responder *user) {
	requester, responder = w.users.find(response.Recipient), w.users.find(response.Sender)
	if requester.hasHandset() || responder.hasHandset() {
		return requester, responder
	}
	if c := w.links.sole(response.Flow.Dst, response.Flow.Src); c != nil {
		requester = c.user
	}
	if c := w.links.sole(response.Flow.Src, response.Flow.Dst); c != nil {
		responder = c.user
	}
	return requester, responder
}
