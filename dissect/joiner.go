package dissect

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/keys"
)

const (
	// joinSpan is how long the pieces of one payload may take: as long as SIP retransmits one of them.
	joinSpan       = 32 * time.Second
	maxJoinerBytes = 16 << 20
	pieceOverhead  = 512
)

// A Joiner keeps the pieces of protected payloads that are split over several messages, for a
// Decoder that is given those messages in capture order. The zero value is ready.
type Joiner struct {
	// OnUnfinished, if set, is told of each payload that stayed incomplete, with the frame of its first piece.
	OnUnfinished func(capture.Frame, Note)

	payloads map[payloadID]*splitPayload
	order    []*splitPayload // oldest first
	bytes    int
}

// payloadID is what the pieces of one payload have in common.
type payloadID struct {
	kind              byte
	id                uint32
	key               keys.ID
	sender, recipient Identity
	path              string
	handset           netip.Addr // off the network
}

type splitPayload struct {
	payloadID
	frame  capture.Frame
	start  time.Time
	pieces []piece // by sequence number
	bytes  int
	// joined is the whole plaintext, once the piece with the sequence number completedBy has come.
	joined      []byte
	completedBy byte
	signalling  SDS
}

// join takes a piece, and returns its payload's plaintext if this piece completes it.
// Follows says that the piece comes directly after one that is known.
func (r *dataReader) join(p piece, isWhole wholeness) (plain []byte, follows bool) {
	m, j := r.m, r.joiner
	j.Expire(m.Time)
	id := payloadID{kind: p.first.Type, id: p.first.PayloadID, key: p.first.KeyID, sender: m.Sender, recipient: m.Recipient, path: m.Path}
	if m.Protocol == OffNetwork {
		id.handset = m.Flow.Src.Addr()
	}
	s := j.payloads[id]
	if s != nil && s.isOtherPayload(&p) {
		s = nil
	}
	if (s == nil || s.joined != nil && !s.has(&p)) && p.plain != nil && isWhole(&p.first, p.plain) {
		return p.plain, false
	}
	if s == nil {
		s = j.begin(id, m)
	}
	if !s.has(&p) {
		j.bytes += s.add(p, isWhole)
	}
	r.split = s
	follows = slices.ContainsFunc(s.pieces, func(q piece) bool { return int(q.last)+1 == int(p.first.Sequence) })
	if s.joined != nil && s.completedBy == p.first.Sequence {
		return s.joined, follows
	}
	m.SDS.Unfinished = p.plain != nil || follows
	return nil, follows
}

// shareSignalling gives the message that completes a payload the signalling that came with an earlier piece.
func (r *dataReader) shareSignalling() {
	s, sds := r.split, &r.m.SDS
	switch {
	case s == nil:
	case sds.MessageID != [16]byte{}:
		s.signalling = *sds
	default:
		sds.MessageID, sds.Sender = s.signalling.MessageID, s.signalling.Sender
	}
	r.split = nil
}

func (j *Joiner) begin(id payloadID, m *Message) *splitPayload {
	if j.payloads == nil {
		j.payloads = map[payloadID]*splitPayload{}
	}
	s := &splitPayload{payloadID: id, frame: m.Frame, start: m.Time}
	j.payloads[id], j.order = s, append(j.order, s)
	return s
}

// has reports whether p is a copy of a piece that has come before.
func (s *splitPayload) has(p *piece) bool {
	return slices.ContainsFunc(s.pieces, func(q piece) bool {
		return q.first.Sequence == p.first.Sequence && q.first.IV == p.first.IV && q.size == p.size && (q.plain == nil) == (p.plain == nil)
	})
}

// isOtherPayload reports whether a sender has used the payload ID again.
func (s *splitPayload) isOtherPayload(p *piece) bool {
	return !s.has(p) && (s.joined != nil || slices.ContainsFunc(s.pieces, func(q piece) bool {
		return q.first.Sequence <= p.last && p.first.Sequence <= q.last
	}))
}

// add puts a piece in its place, and returns the bytes that this takes.
func (s *splitPayload) add(p piece, isWhole wholeness) (bytes int) {
	// The container and the MIKEY message point into a buffer that will be used again.
	p.first = keys.Container{Type: p.first.Type, Sequence: p.first.Sequence, IV: p.first.IV}
	p.mikey = nil
	at, _ := slices.BinarySearchFunc(s.pieces, p, func(a, b piece) int { return int(a.first.Sequence) - int(b.first.Sequence) })
	s.pieces = slices.Insert(s.pieces, at, p)
	if plain := s.unbroken(); plain != nil && isWhole(&s.pieces[0].first, plain) {
		s.joined, s.completedBy = plain, p.first.Sequence
	}
	bytes = pieceOverhead + len(p.plain) + len(s.joined)
	s.bytes += bytes
	return bytes
}

// unbroken joins the pieces if they have no gap and all are decrypted. Senders may count from 0 or from 1.
func (s *splitPayload) unbroken() (plain []byte) {
	next := min(int(s.pieces[0].first.Sequence), 1)
	for _, p := range s.pieces {
		if int(p.first.Sequence) != next || p.plain == nil {
			return nil
		}
		next = int(p.last) + 1
	}
	for _, p := range s.pieces {
		plain = append(plain, p.plain...)
	}
	return plain
}

// Expire gives up the payloads whose other pieces are overdue at a capture time.
func (j *Joiner) Expire(now time.Time) {
	for len(j.order) > 0 {
		switch {
		case now.Sub(j.order[0].start).Abs() > joinSpan:
			j.dropOldest("")
		case j.bytes > maxJoinerBytes:
			j.dropOldest(fmt.Sprintf(" when locsniff reached its limit of %d MiB of pieces", maxJoinerBytes>>20))
		default:
			return
		}
	}
}

// Close gives up the payloads that are left at the end of the capture.
func (j *Joiner) Close() {
	for len(j.order) > 0 {
		j.dropOldest("")
	}
}

func (j *Joiner) dropOldest(when string) {
	s := j.order[0]
	j.order[0], j.order = nil, j.order[1:]
	j.bytes -= s.bytes
	if j.payloads[s.payloadID] == s {
		delete(j.payloads, s.payloadID)
	}
	// Without its key a payload can't be told to be complete, and the key is named as missing.
	decrypted := slices.ContainsFunc(s.pieces, func(p piece) bool { return p.plain != nil })
	if s.joined == nil && decrypted && j.OnUnfinished != nil {
		detail := fmt.Sprintf("payload %08x had %d of its pieces%s", s.id, len(s.pieces), when)
		j.OnUnfinished(s.frame, Note{Kind: anomaly.MCDataIncomplete, Detail: detail})
	}
}
