package sipparse

import (
	"bytes"
	"cmp"
	"container/list"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

const (
	endLineDashes = "\n-------"
	// An unfinished MSRP message is given up after chunkWait without a chunk, or as the idlest of more than maxOpenBytes.
	chunkWait    = 5 * time.Minute
	maxOpenBytes = 16 << 20
	// These are charged for each message and chunk, so that empty ones count too.
	messageOverhead, pieceOverhead = 448, 64
)

// findChunkEnd looks for the end line (RFC 4975 7.1), of which none ends before scanned.
// It returns where that line begins and the size of the chunk, or zeros.
func findChunkEnd(data, transaction []byte, scanned int) (end, size int) {
	from := max(0, scanned-len(endLineDashes)-len(transaction)-len("$\r\n"))
	for {
		i := bytes.Index(data[from:], []byte(endLineDashes))
		if i < 0 {
			return 0, 0
		}
		from += i + 1
		line, rest, whole := cutLine(data[from+len(endLineDashes)-1:])
		flag, ours := bytes.CutPrefix(line, transaction)
		if whole && ours && len(flag) == 1 && (flag[0] == '$' || flag[0] == '+' || flag[0] == '#') {
			return from, len(data) - len(rest)
		}
	}
}

type chunkKey struct {
	flow capture.Flow
	id   string
}

type piece struct {
	offset int
	data   []byte
}

// openMessage is an MSRP message of which some chunks have been seen.
type openMessage struct {
	key    chunkKey
	first  capture.Frame
	latest time.Time
	place  *list.Element
	head   []byte
	pieces []piece
	cost   int
	next   int // where a chunk with no Byte-Range goes
	total  int // -1 until the last chunk is seen
	// refused marks a message over the limit, whose further chunks are dropped in silence.
	refused bool
}

type chunkTable struct {
	byKey map[chunkKey]*openMessage
	open  list.List // the idlest first
	cost  int
}

func (t *chunkTable) oldest() *openMessage { return t.open.Front().Value.(*openMessage) }

// addChunk takes a chunk whose end line begins at end, and emits the message if that completes it.
func (s *Splitter) addChunk(p *capture.Payload, chunk []byte, end int) {
	line, rest, _ := cutLine(chunk[:end])
	content, hasContent := s.headers.parse(rest)
	if string(parseStartLine(line).method) != "SEND" {
		return
	}
	head := chunk[:end-len(content)]
	content = trimLineEnd(content, chunk[len(line)] != '\r')
	endLine, _, _ := cutLine(chunk[end:])
	flag := endLine[len(endLine)-1]

	for s.chunks.open.Len() > 0 && p.Time.Sub(s.chunks.oldest().latest) > chunkWait {
		s.abandon(s.chunks.oldest())
	}
	key := chunkKey{p.Flow, string(s.headers.value(messageID))}
	m := s.chunks.byKey[key]
	if m == nil {
		if !hasContent {
			return // binds the connection, or keeps it alive
		}
		m = s.open(key, p.Frame)
	}
	m.latest = p.Time
	s.chunks.open.MoveToBack(m.place)
	offset := m.next
	first, _, _ := bytes.Cut(s.headers.value(byteRange), []byte("-"))
	if n, ok := parseUint(first); ok && n > 0 {
		offset = n - 1
	}
	m.next = offset + len(content)
	if flag == '$' {
		m.total = m.next
	}
	if hasContent && (m.head == nil || offset == 0) {
		m.head = slices.Clone(head)
		s.charge(m, len(head))
	}
	s.store(p, m, piece{offset, content})
	switch whole := m.assemble(); {
	case whole != nil:
		s.chunks.remove(m)
		s.emit(p, whole)
	case flag == '#' || m.refused && flag == '$':
		s.abandon(m)
	}
	for s.chunks.cost > maxOpenBytes {
		s.abandon(s.chunks.oldest())
	}
}

func (s *Splitter) open(key chunkKey, frame capture.Frame) *openMessage {
	if s.chunks.byKey == nil {
		s.chunks.byKey = map[chunkKey]*openMessage{}
	}
	m := &openMessage{key: key, first: frame, total: -1}
	s.chunks.byKey[key] = m
	m.place = s.chunks.open.PushBack(m)
	s.charge(m, messageOverhead+len(key.id))
	return m
}

func (s *Splitter) charge(m *openMessage, size int) {
	m.cost += size
	s.chunks.cost += size
}

func (s *Splitter) store(p *capture.Payload, m *openMessage, part piece) {
	if !m.refused && (m.next > maxMessage || m.cost > 2*maxMessage) {
		s.note(p, anomaly.SIPTooLarge, "an MSRP message of at least %d bytes", m.next)
		m.refused, m.pieces = true, nil
		s.charge(m, messageOverhead+len(m.key.id)+len(m.head)-m.cost)
	}
	if m.refused {
		return
	}
	part.data = slices.Clone(part.data)
	at, _ := slices.BinarySearchFunc(m.pieces, part.offset+1, func(p piece, offset int) int { return cmp.Compare(p.offset, offset) })
	m.pieces = slices.Insert(m.pieces, at, part)
	s.charge(m, len(part.data)+pieceOverhead)
}

// assemble returns the headers and content, or nil while any byte is missing.
func (m *openMessage) assemble() []byte {
	covered := 0
	for _, p := range m.pieces {
		if m.total < 0 || p.offset > covered {
			return nil
		}
		covered = max(covered, p.offset+len(p.data))
	}
	if m.refused || covered < m.total {
		return nil
	}
	whole := make([]byte, len(m.head)+covered)
	copy(whole, m.head)
	for _, p := range m.pieces {
		copy(whole[len(m.head)+p.offset:], p.data)
	}
	return whole[:len(m.head)+m.total]
}

func (s *Splitter) abandon(m *openMessage) {
	s.chunks.remove(m)
	if !m.refused {
		s.Anomalies.Add(anomaly.Place(m.first), anomaly.Note{Kind: anomaly.MSRPIncomplete, Detail: describe(m.key.flow)})
	}
}

func (t *chunkTable) remove(m *openMessage) {
	delete(t.byKey, m.key)
	t.open.Remove(m.place)
	t.cost -= m.cost
}
