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

var lossReasons = map[capture.Cause]string{
	capture.SequenceGap:     "a gap in the connection",
	capture.MissingFragment: "an incomplete datagram",
	capture.SnapLength:      "a packet cut by the snap length",
	capture.Dropped:         "packets dropped while capturing",
	capture.FileHole:        "a hole in the capture files",
	capture.MemoryLimit:     "data given up at the memory limit",
	capture.Undecryptable:   "traffic that could not be decrypted",
}

// Lost tells the handsets whose traffic a loss may have held.
func (t *Timeline) Lost(loss capture.Loss) {
	at := &dissect.Message{Time: loss.Time, Frame: loss.Frame}
	reason := lossReasons[loss.Cause]
	if !loss.Flow.Src.Addr().IsValid() {
		t.emit(at, nil, Event{Kind: LostFrom, Reason: reason})
		t.emit(at, nil, Event{Kind: LostTowards, Reason: reason})
		return
	}
	t.lostOnFlow(at, loss.Flow, reason)
}

func (t *Timeline) lostOnFlow(at *dissect.Message, flow capture.Flow, reason string) {
	for _, p := range t.links.behind(flow.Src, flow.Dst) {
		t.emit(at, p, Event{Kind: LostFrom, Reason: reason})
	}
	for _, p := range t.links.behind(flow.Dst, flow.Src) {
		t.emit(at, p, Event{Kind: LostTowards, Reason: reason})
	}
}

// damaged treats a message that couldn't be read as lost.
func (t *Timeline) damaged(m *dissect.Message) {
	const reason = "a cut or ill-formed message"
	sender, recipient := t.parties.find(m.Sender), t.parties.find(m.Recipient)
	if !sender.isClient() && !recipient.isClient() {
		t.lostOnFlow(m, m.Flow, reason)
		return
	}
	if sender.isClient() {
		t.emit(m, sender, Event{Kind: LostFrom, Reason: reason})
	}
	if recipient.isClient() {
		t.emit(m, recipient, Event{Kind: LostTowards, Reason: reason})
	}
}

// Settle gives up on the requests that were missing at the last call. Call it
// at the end of the capture, and from time to time while a live one is idle.
func (t *Timeline) Settle(final bool) {
	t.settleOrphans(func(o *orphan) bool {
		overdue := o.idle || final
		o.idle = true
		return overdue
	})
}

// orphan is a response whose request has not been seen.
type orphan struct {
	dissect.Message
	idle bool
}

func (t *Timeline) addOrphan(m *dissect.Message) {
	if len(t.orphans) == maxOrphans {
		t.Settle(true)
	}
	t.orphans = append(t.orphans, &orphan{Message: dissect.Message{
		Time: m.Time, Frame: m.Frame, Flow: m.Flow, Method: m.Method, Status: m.Status,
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
		if x, _ := t.exchanges.get(o.Transaction); x != nil {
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
			t.exchanges.put(o.Transaction, seenInPart, o.Time)
			t.requestMissing(&o.Message)
		}
		return true
	})
}

// requestMissing tells the handset at either end. Only a MESSAGE brings a configuration
// or a request, but the handset's other requests can hold a report or a log-off.
func (t *Timeline) requestMissing(response *dissect.Message) {
	const reason = "a response whose request is missing"
	requester, responder := t.parties.find(response.Recipient), t.parties.find(response.Sender)
	if !requester.isClient() && !responder.isClient() {
		requester = t.links.sole(response.Flow.Dst, response.Flow.Src)
		responder = t.links.sole(response.Flow.Src, response.Flow.Dst)
	}
	switch response.Method {
	case "MESSAGE":
		t.options.Anomalies.Add(anomaly.Place(response.Frame), anomaly.Note{Kind: anomaly.SIPRequestMissing})
		if responder.isClient() {
			t.emit(response, responder, Event{Kind: LostTowards, Reason: reason})
		}
	case "REGISTER", "PUBLISH":
		if requester.isClient() && response.Status/100 == 2 && response.Purpose != dissect.LogOn {
			t.emit(response, requester, Event{Kind: LostTowards, Reason: "a response to what may have been a log-off"})
		}
		return
	case "INVITE", "REFER", "INFO", "UPDATE":
	default:
		return
	}
	if requester.isClient() {
		t.emit(response, requester, Event{Kind: LostFrom, Reason: reason})
	}
}

// doubtTwins covers a handset that is configured under one SIP identity while reports come under another, of the
// same user or from the same socket. The capture can't tell if they are one handset, so its silence is not blamed.
func (t *Timeline) doubtTwins(m *dissect.Message, p *party, service dissect.Service) {
	doubt := func(twin *party) {
		if twin != nil && twin != p && !twin.reported {
			t.emit(m, twin, Event{Kind: LostFrom, Service: service, Reason: "a report under another SIP identity that may be its own"})
		}
	}
	for _, twin := range t.parties.byID[p.handset.IDs[service]] {
		doubt(twin)
	}
	if !p.client {
		doubt(t.links.sole(m.Flow.Src, m.Flow.Dst))
	}
}
