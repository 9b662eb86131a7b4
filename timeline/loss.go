package timeline

import (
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
	capture.LeftOut:         "time whose packets were not kept or not read",
}

// losses tells handsets of what the capture may lack.
type losses struct{ *state }

// add tells the handsets whose traffic a loss may have held.
func (ls *losses) add(loss capture.Loss) {
	tap := ls.clocks.tap(loss.Tap)
	at := tap.stamp(loss.Time, loss.Frame)
	e := Event{Reason: lossReasons[loss.Cause], OwnLimit: loss.Cause == capture.MemoryLimit, AtMost: messagesIn(loss)}
	switch {
	case !loss.Since.IsZero():
		e.Since = loss.Since.Add(-tap.offset)
	case loss.Cause == capture.SnapLength || loss.Cause == capture.Undecryptable: // it is this very packet
		e.Since = at.time.UTC()
	}
	if loss.Flow.Src.Addr().IsValid() {
		ls.lostOnFlow(at, loss.Flow, e)
		return
	}
	if loss.Cause == capture.LeftOut { // every configuration is there
		ls.users.keptUntil = max(ls.users.keptUntil, at.time)
		e.Kind, e.Unwatched = LostFrom, true
		ls.out.emit(at, nil, e)
		return
	}
	if loss.Cause == capture.BetweenFiles {
		ls.out.emit(at, nil, Event{Kind: Running, Since: e.Since, Incomplete: tap.halves.share(), NewFile: true})
		return
	}
	if loss.Cause == capture.FileHole {
		tap.holeEnd = at.time
	}
	tap.halves.explainedFrom, tap.halves.explainedUntil = instant.Earliest(instant.Of(e.Since), at.time), at.time
	for _, e.Kind = range [...]EventKind{LostFrom, LostTowards} {
		ls.out.emit(at, nil, e)
	}
}

// messagesIn returns how many reports a loss can have held, or 0 where nothing limits that.
func messagesIn(loss capture.Loss) int {
	const smallReport = 1000 // bytes, with its SIP headers
	switch {
	case loss.Cause == capture.MissingFragment && loss.Flow.Transport != capture.SCTP:
		return 1
	case loss.Cause == capture.SequenceGap && loss.Bytes > 0:
		return int(loss.Bytes/smallReport) + 1
	}
	return 0
}

func (ls *losses) lostOnFlow(at stamp, flow capture.Flow, e Event) {
	near, far := flow.Src, flow.Dst
	for _, e.Kind = range [...]EventKind{LostFrom, LostTowards} {
		var handsets []*handset
		handsets, e.Link = ls.links.behind(near, far)
		if e.Link != 0 {
			ls.out.emit(at, nil, e)
		}
		for _, c := range handsets {
			ls.out.emit(at, c, e)
		}
		near, far = far, near
	}
}

// damaged treats a message that couldn't be read as lost.
func (ls *losses) damaged(m *dissect.Message) {
	const reason = "a cut or ill-formed message"
	sender, recipient := ls.users.find(m.Sender), ls.users.find(m.Recipient)
	if !sender.hasHandset() && !recipient.hasHandset() {
		ls.lostOnFlow(stampOf(m), m.Flow, Event{Since: m.Time, Reason: reason})
		return
	}
	if sender.hasHandset() {
		ls.out.doubtAll(stampOf(m), sender, LostFrom, reason)
	}
	if recipient.hasHandset() {
		ls.out.doubtAll(stampOf(m), recipient, LostTowards, reason)
	}
}

// doubtTwins covers the reports that the capture can't tie to one handset. A twin is a handset that was configured and has
// sent no report, while reports come from another of the same user or the same socket: they may be one, so its silence is not blamed.
func (ls *losses) doubtTwins(m *dissect.Message, c *handset, service dissect.Service) {
	at, u := stampOf(m), c.user
	doubt := func(twin *handset) {
		if twin != nil && twin != c && !twin.reported && twin.isLive() && (twin.user != u || !twin.Address.IsValid()) {
			ls.out.emit(at, twin, Event{Kind: LostFrom, Service: service, Reason: "a report under another identity or address that may be its own"})
		}
	}
	if u.sharesID || len(u.handsets) > 1 {
		for _, other := range ls.users.byID.Get(c.IDs[service]) {
			for _, twin := range other.handsets {
				doubt(twin)
			}
		}
	}
	if !u.served {
		doubt(ls.links.sole(m.Flow.Src, m.Flow.Dst))
	}
}
