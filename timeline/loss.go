package timeline

import (
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

var lossReasons = map[capture.Cause]string{
	capture.SequenceGap:     "a gap in the connection",
	capture.MissingFragment: "an incomplete datagram",
	capture.SnapLength:      "a packet cut by the snap length",
	capture.Dropped:         "packets dropped while capturing",
	capture.FileHole:        "a hole in the capture",
	capture.MemoryLimit:     "data given up at locsniff's own memory limit",
	capture.Undecryptable:   "traffic that could not be decrypted",
}

// Lost tells the handsets whose traffic a loss may have held.
func (t *Timeline) Lost(loss capture.Loss) {
	tap := t.clocks.tap(loss.Tap)
	at := stamp{instant.Of(loss.Time).Add(-tap.offset), loss.Frame, loss.Tap}
	e := Event{Reason: lossReasons[loss.Cause], OwnLimit: loss.Cause == capture.MemoryLimit}
	switch {
	case !loss.Since.IsZero():
		e.Since = loss.Since.Add(-tap.offset)
	case loss.Cause == capture.SnapLength || loss.Cause == capture.Undecryptable: // it is this very packet
		e.Since = at.time.UTC()
	}
	if loss.Flow.Src.Addr().IsValid() {
		t.lostOnFlow(at, loss.Flow, e)
		return
	}
	tap.halves.explainedFrom, tap.halves.explainedUntil = instant.Earliest(instant.Of(e.Since), at.time), at.time
	for _, e.Kind = range [...]EventKind{LostFrom, LostTowards} {
		t.emit(at, nil, e)
	}
}

func (t *Timeline) lostOnFlow(at stamp, flow capture.Flow, e Event) {
	near, far := flow.Src, flow.Dst
	for _, e.Kind = range [...]EventKind{LostFrom, LostTowards} {
		var contacts []*contact
		contacts, e.Link = t.links.behind(near, far)
		if e.Link != 0 {
			t.emit(at, nil, e)
		}
		for _, c := range contacts {
			t.emit(at, c, e)
		}
		near, far = far, near
	}
}

// doubtAll tells each of a party's devices of a message that the capture shows only in part, at that very time.
func (t *Timeline) doubtAll(at stamp, p *party, kind EventKind, reason string) {
	const transit = time.Second
	t.emitToAll(at, p, Event{Kind: kind, Since: at.time.Add(-transit).UTC(), Reason: reason})
}

// damaged treats a message that couldn't be read as lost.
func (t *Timeline) damaged(m *dissect.Message) {
	const reason = "a cut or ill-formed message"
	sender, recipient := t.parties.find(m.Sender), t.parties.find(m.Recipient)
	if !sender.isHandset() && !recipient.isHandset() {
		t.lostOnFlow(stampOf(m), m.Flow, Event{Since: m.Time, Reason: reason})
		return
	}
	if sender.isHandset() {
		t.doubtAll(stampOf(m), sender, LostFrom, reason)
	}
	if recipient.isHandset() {
		t.doubtAll(stampOf(m), recipient, LostTowards, reason)
	}
}

// doubtTwins covers the reports that the capture can't tie to one device. A twin is a handset that was configured and has
// sent no report, while reports come from another of the same user or the same socket: they may be one, so its silence is not blamed.
func (t *Timeline) doubtTwins(m *dissect.Message, c *contact, service dissect.Service) {
	at, p := stampOf(m), c.party
	doubt := func(twin *contact) {
		if twin != nil && twin != c && !twin.reported && twin.isLive() && (twin.party != p || !twin.Address.IsValid()) {
			t.emit(at, twin, Event{Kind: LostFrom, Service: service, Reason: "a report under another identity or address that may be its own"})
		}
	}
	if p.sharesID || len(p.contacts) > 1 {
		for _, other := range t.parties.byID.Get(c.IDs[service]) {
			for _, twin := range other.contacts {
				doubt(twin)
			}
		}
	}
	if !p.client {
		doubt(t.links.sole(m.Flow.Src, m.Flow.Dst))
	}
}
