package tcp

import (
	"time"

	"locsniff/capture/internal/wire"
)

const (
	// soonestResend is below any stack's retransmission time-out. A quicker repeat is the same packet on another interface.
	soonestResend = 100 * time.Millisecond
	// soonestProbe is how long a direction must be quiet before an empty segment is taken for a keep-alive.
	soonestProbe = time.Second
)

// quietFor says whether this direction has had no new bytes for a while, at the tap of the packet in hand.
func (h *half) quietFor(d time.Duration) bool {
	l := h.conn.layer
	return h.placed && l.Tap == h.tap && l.Time.Sub(h.lastByte) >= d
}

// noteSigns takes each segment before it is received, with its length and whether it acknowledged anything new.
func (h *half) noteSigns(flags flags, seq uint32, length int, acknowledges bool) {
	bringsNothing := length == 0 || length == 1 && h.position(seq) == h.acked-1
	switch {
	case flags&(flagSYN|flagFIN|flagRST) == 0 && bringsNothing && !acknowledges:
		h.noteKeepAlive()
	case length > 0:
		h.noteResend(seq, length)
	}
}

// noteResend takes a segment with data, before it is received. Without the peer's direction in the capture,
// nothing would show whether a retransmission got through, so none is reported.
func (h *half) noteResend(seq uint32, length int) {
	end := h.position(seq) + position(length)
	if h.hasAck && h.acked < end && end <= h.next && h.quietFor(soonestResend) {
		h.resent = true
		h.conn.layer.Sign(wire.Resent, h.stream.Flow())
	}
}

// noteAcknowledged is called when the peer acknowledges more of this direction.
func (h *half) noteAcknowledged() {
	if h.resent {
		h.resent = false
		peer := &h.conn.halves[1-h.stream.Side()]
		h.conn.layer.Sign(wire.Acknowledged, peer.stream.Flow())
	}
}

// noteKeepAlive takes a segment that brings no new byte and acknowledges none: a probe or its answer (RFC 9293 3.8.4).
func (h *half) noteKeepAlive() {
	if h.quietFor(soonestProbe) && h.stream.IsOpen() {
		h.conn.layer.Sign(wire.KeepAlive, h.stream.Flow())
	}
}
