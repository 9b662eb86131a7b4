package capture

import (
	"bytes"

	"locsniff/internal/anomaly"
)

// Chunks of RFC 9260 3.2, and the flags of DATA.
const (
	chunkData, chunkSACK, chunkInterleaved = 0, 3, 64
	chunkEnds, chunkBegins                 = 0x01, 0x02

	associationCost, chunkCost = 928, 128
	// maxChunks bounds the chunks that one direction remembers beyond a gap, or holds as parts of messages.
	maxChunks = 4096
)

// tsn is a transmission sequence number, which wraps.
type tsn uint32

func (t tsn) after(u tsn) bool { return int32(t-u) > 0 }

// association is one path of an SCTP association. Messages are delivered as they become whole, in any order.
type association struct {
	timer
	account
	d       *decoder
	key     flowKey
	senders [2]sctpSender
	// wanted says that it has carried signalling, so that its losses are worth a line.
	wanted bool
}

// sctpSender is one direction. Its timer runs while a TSN or a part of a message is missing.
type sctpSender struct {
	timer
	of          *association
	side        side
	started     bool
	tag         uint32
	first, next tsn // every TSN between these has been seen or given up
	highest     tsn
	acked       tsn
	seen        map[tsn]struct{} // outside that range
	parts       map[tsn]sctpPart
	size        int
}

type sctpPart struct {
	flags byte
	data  []byte
}

func (d *decoder) sctp(b []byte) {
	const headerLen, dataHeaderLen = 12, 16
	if !d.header(layerSCTP, b, headerLen) {
		return
	}
	srcPort, dstPort, tag := be16(b), be16(b[2:]), be32(b[4:])
	if d.probed != nil {
		*d.probed = d.flow(srcPort, dstPort, SCTP)
		return
	}
	key, from := newFlowKey(d.src, d.dst, srcPort, dstPort)
	for b = b[headerLen:]; len(b) >= 4; {
		length := int(be16(b[2:]))
		if length < 4 || length > len(b)+d.cut {
			d.malformed(layerSCTP)
			return
		}
		if length > len(b) {
			break
		}
		switch a := d.associations[key]; {
		case b[0] == chunkData && length > dataHeaderLen:
			d.association(key).senders[from].receive(tag, tsn(be32(b[4:])), sctpPart{b[1], b[dataHeaderLen:length]})
		case b[0] == chunkSACK && length >= 8 && a != nil:
			a.senders[1-from].acknowledge(tsn(be32(b[4:])))
		case b[0] == chunkInterleaved:
			d.note(anomaly.SCTPInterleaved, "", "")
			d.lost(key.flow(from, SCTP), MissingFragment)
		}
		b = b[min(pad4(length), len(b)):]
	}
	if d.cut > 0 {
		d.note(anomaly.PacketSnapped, "", "an SCTP chunk is cut")
		d.lost(key.flow(from, SCTP), SnapLength)
	}
}

func (d *decoder) association(key flowKey) *association {
	a := d.associations[key]
	if a == nil {
		a = &association{d: d, key: key, account: account{pool: &d.establishedPool}}
		a.owner, d.associations[key] = a, a
		for i := range a.senders {
			s := &a.senders[i]
			s.owner, s.of, s.side = s, a, side(i)
		}
		d.charge(&a.account, associationCost)
	}
	d.start(&a.timer, &d.established)
	return a
}

func (s *sctpSender) flow() Flow { return s.of.key.flow(s.side, SCTP) }

func (s *sctpSender) charge(delta int) {
	s.size += delta
	s.of.d.charge(&s.of.account, delta)
}

func (s *sctpSender) receive(tag uint32, t tsn, part sctpPart) {
	if !s.started || tag != s.tag { // a new tag is a new association
		s.giveUp(MissingFragment)
		s.leavePaths()
		s.started, s.tag, s.first, s.next, s.highest, s.acked = true, tag, t, t, t, t
		s.joinPaths()
	}
	if s.has(t) {
		return
	}
	s.mark(t)
	if part.flags&(chunkBegins|chunkEnds) == chunkBegins|chunkEnds {
		s.deliver(part.data)
	} else {
		s.assemble(t, part)
	}
	if len(s.seen) >= maxChunks {
		s.passOtherPaths(s.highest)
	}
	switch d := s.of.d; {
	case len(s.seen) >= maxChunks || len(s.parts) >= maxChunks:
		s.giveUp(MemoryLimit)
	case !s.incomplete():
		s.stop()
	case s.queue == nil:
		d.start(&s.timer, &d.newGaps)
	}
}

func (s *sctpSender) has(t tsn) bool {
	_, seen := s.seen[t]
	return seen || !s.first.after(t) && s.next.after(t)
}

func (s *sctpSender) incomplete() bool {
	return len(s.parts) > 0 || s.started && !s.next.after(s.highest)
}

func (s *sctpSender) mark(t tsn) {
	if t.after(s.highest) {
		s.highest = t
	}
	if t != s.next {
		if s.seen == nil {
			s.seen = map[tsn]struct{}{}
		}
		s.seen[t] = struct{}{}
		s.charge(chunkCost)
		return
	}
	for s.next++; len(s.seen) > 0; s.next++ {
		if _, seen := s.seen[s.next]; !seen {
			break
		}
		delete(s.seen, s.next)
		s.charge(-chunkCost)
	}
}

// assemble keeps a part, and delivers its message if that is now whole. The parts have consecutive TSNs (RFC 9260 6.9).
func (s *sctpSender) assemble(t tsn, part sctpPart) {
	if s.parts == nil {
		s.parts = map[tsn]sctpPart{}
	}
	s.parts[t] = sctpPart{part.flags, bytes.Clone(part.data)}
	s.charge(chunkCost + len(part.data))
	last, ok := s.seek(t, 1, chunkEnds)
	if !ok {
		return
	}
	first, ok := s.seek(t, ^tsn(0), chunkBegins)
	if !ok {
		return
	}
	var message []byte
	for t := first; t != last+1; t++ {
		message = append(message, s.parts[t].data...)
		s.charge(-chunkCost - len(s.parts[t].data))
		delete(s.parts, t)
	}
	if len(message) > maxMessage {
		s.of.d.note(anomaly.MessageLimit, "", describe(s.flow()))
		s.of.d.lost(s.flow(), MemoryLimit)
		return
	}
	s.deliver(message)
}

// seek steps from t over parts that are there, to one with the flag.
func (s *sctpSender) seek(t, step tsn, flag byte) (tsn, bool) {
	for ; ; t += step {
		if part, ok := s.parts[t]; !ok || part.flags&flag != 0 {
			return t, ok
		}
	}
}

func (s *sctpSender) deliver(message []byte) {
	if d := s.of.d; d.handler.Wants(message) {
		s.of.wanted = true
		d.datagram(d.newPayload(&d.stamp, s.flow(), message), false)
	}
}

// acknowledge takes the peer's cumulative TSN, which shows at once what the capture missed.
func (s *sctpSender) acknowledge(t tsn) {
	s.passOtherPaths(t)
	if s.next.after(s.acked) {
		s.acked = s.next - 1
	}
	if !s.started || !t.after(s.acked) || t-s.acked > maxChunks {
		return
	}
	d := s.of.d
	from := s.acked + 1
	s.acked = t
	for u := from; !u.after(t); u++ {
		if _, seen := s.seen[u]; !seen {
			if t.after(s.highest) {
				s.highest = t
			}
			d.lost(s.flow(), SequenceGap)
			if s.queue != &d.twoWayGaps {
				d.start(&s.timer, &d.twoWayGaps) // a mirror port may yet send it
			}
			return
		}
	}
}

func (s *sctpSender) expire() {
	s.passOtherPaths(s.highest)
	if !s.incomplete() {
		s.stop()
		return
	}
	if d := s.of.d; s.queue == &d.newGaps {
		d.lost(s.flow(), MissingFragment)
		d.start(&s.timer, &d.twoWayGaps)
		return
	}
	s.giveUp(MissingFragment)
}

func (s *sctpSender) giveUp(cause Cause) {
	d := s.of.d
	if s.passOtherPaths(s.highest); s.incomplete() {
		if s.queue != &d.twoWayGaps {
			d.lost(s.flow(), cause)
		}
		if s.of.wanted || s.startsWanted() {
			d.note(anomaly.SCTPIncomplete, "", describe(s.flow()))
		}
	}
	s.stop()
	s.charge(-s.size)
	s.acked = s.highest
	s.next, s.seen, s.parts = s.highest+1, nil, nil
}

func (s *sctpSender) startsWanted() bool {
	for _, part := range s.parts {
		if part.flags&chunkBegins != 0 && s.of.d.handler.Wants(part.data) {
			return true
		}
	}
	return false
}

func (a *association) expire() { a.remove(MissingFragment) }

func (a *association) evict() bool {
	a.remove(MemoryLimit)
	return true
}

func (a *association) remove(cause Cause) {
	for i := range a.senders {
		a.senders[i].giveUp(cause)
		a.senders[i].leavePaths()
	}
	a.stop()
	a.d.charge(&a.account, -a.size)
	delete(a.d.associations, a.key)
}
