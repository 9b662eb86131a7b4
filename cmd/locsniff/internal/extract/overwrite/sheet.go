package overwrite

import (
	"bytes"
	"cmp"
	"slices"

	"locsniff/capture"
)

// blank is white space, which a SIP parser passes over between two messages.
const blank = ' '

func isBlank(b []byte) bool { return len(bytes.Trim(b, " \r\n")) == 0 }

// sheet is an unbroken series of a flow's bytes, with the copy that is to be written.
type sheet struct {
	data, out []byte
	// next is where the last message ended, and so where the search for another starts.
	next int
	// inner holds what is inside HEP or WebSocket, once that has been asked for.
	inner  []*sheet
	opened bool
	// pieces say where an inner sheet lies on the outer one.
	pieces []piece
}

type piece struct {
	offset, length int
	mask           [4]byte
}

func newSheet(data []byte, arena *Arena) *sheet {
	return &sheet{data: data, out: arena.filled(len(data), blank)}
}

// keep writes a message where its original lies, and returns that offset, or -1.
func (s *sheet) keep(original, written []byte) int {
	at := s.next + bytes.Index(s.data[s.next:], original)
	if at < s.next {
		at = bytes.Index(s.data, original)
	}
	if at < 0 {
		return -1
	}
	s.next = at + copy(s.out[at:], written)
	// Line ends around a message are keep-alives (RFC 5626 3.5.1).
	const keepAlive = len("\r\n\r\n")
	before, after := s.data[max(at-keepAlive, 0):at], s.data[s.next:min(s.next+keepAlive, len(s.data))]
	s.restore(at-len(before)+len(bytes.TrimRight(before, "\r\n")), at)
	s.restore(s.next, s.next+len(after)-len(bytes.TrimLeft(after, "\r\n")))
	return at
}

// restore keeps the bytes from one offset up to another as they are.
func (s *sheet) restore(from, to int) { copy(s.out[from:to], s.data[from:to]) }

func (s *sheet) unwrapped(open func(*sheet) []*sheet) []*sheet {
	if !s.opened {
		s.opened, s.inner = true, open(s)
	}
	return s.inner
}

// addPiece adds bytes of the outer sheet to an inner one.
func (s *sheet) addPiece(outer *sheet, p piece) {
	for i, c := range outer.data[p.offset:][:p.length] {
		s.data, s.out = append(s.data, c^p.mask[i%4]), append(s.out, blank)
	}
	s.pieces = append(s.pieces, p)
}

// flush writes the inner sheets back.
func (s *sheet) flush() {
	for _, inner := range s.inner {
		out := inner.out
		for _, p := range inner.pieces {
			for i, c := range out[:p.length] {
				s.out[p.offset+i] = c ^ p.mask[i%4]
			}
			out = out[p.length:]
		}
	}
}

// parcel is a payload, with where it lies on its sheet. One with no bytes has no sheet.
type parcel struct {
	*capture.Parcel
	// position is its sequence number, made not to wrap.
	position int64
	sheet    *sheet
	offset   int
}

// written returns the payload as it is to be written. Where it disagrees with an earlier one of the same numbers, it is blank.
func (p *parcel) written() []byte {
	if isBlank(p.Data) || string(p.Data) == "\x00" && p.sheet.data[p.offset] != 0 { // a keep-alive, of SIP or of TCP
		return p.Data
	}
	end := p.offset + len(p.Data)
	if !bytes.Equal(p.sheet.data[p.offset:end], p.Data) {
		return bytes.Repeat([]byte{blank}, len(p.Data))
	}
	return p.sheet.out[p.offset:end]
}

// channel is one direction of a connection, from one handshake to the next.
type channel struct {
	flow    capture.Flow
	parcels []*parcel
	sheets  []*sheet
}

type channelKey struct {
	flow  capture.Flow
	order capture.Order
}

type channels struct {
	arena   *Arena
	all     []*channel
	current map[channelKey]*channel
}

func (cs *channels) add(p *parcel) {
	key := channelKey{p.Flow, p.Order}
	if p.Order == capture.Alone && bytes.HasPrefix(p.Data, []byte(hepMagic)) {
		key.order = capture.ByArrival // one message may be relayed in several datagrams
	}
	if p.Opens {
		delete(cs.current, key)
	}
	if len(p.Data) == 0 {
		return
	}
	if key.order == capture.Alone {
		p.sheet = newSheet(p.Data, cs.arena)
		return
	}
	if cs.current == nil {
		cs.current = map[channelKey]*channel{}
	}
	if cs.current[key] == nil {
		cs.current[key] = &channel{flow: p.Flow}
		cs.all = append(cs.all, cs.current[key])
	}
	cs.current[key].add(p)
}

func (c *channel) add(p *parcel) {
	if len(c.parcels) > 0 {
		last := c.parcels[len(c.parcels)-1]
		p.position = last.position + 1
		if p.Order == capture.BySequence || p.Order == capture.ByChunk {
			p.position = last.position + int64(int32(p.Sequence-last.Sequence))
		}
	}
	c.parcels = append(c.parcels, p)
}

// layOut starts a new sheet after each gap. Of two parcels with the same numbers, the first captured counts, as in the reading.
func (c *channel) layOut(arena *Arena) {
	sorted := slices.SortedStableFunc(slices.Values(c.parcels), func(a, b *parcel) int { return cmp.Compare(a.position, b.position) })
	sizes := map[*sheet]int{}
	var previous *parcel
	for _, p := range sorted {
		p.follow(previous, sizes)
		if p.sheet == nil {
			p.sheet = &sheet{}
			c.sheets = append(c.sheets, p.sheet)
		}
		sizes[p.sheet] = max(sizes[p.sheet], p.offset+len(p.Data))
		previous = p
	}
	for _, s := range c.sheets {
		*s = *newSheet(arena.filled(sizes[s], 0), arena)
	}
	for _, p := range slices.Backward(c.parcels) {
		copy(p.sheet.data[p.offset:], p.Data)
	}
}

// follow puts a parcel on the sheet of the one before it, unless there is a gap between them.
func (p *parcel) follow(previous *parcel, sizes map[*sheet]int) {
	if previous == nil {
		return
	}
	step, size := p.position-previous.position, int64(sizes[previous.sheet])
	offset := int64(previous.offset) + step
	if p.Order != capture.BySequence && step > 0 { // these count parcels, not bytes
		offset = size + step - 1
	}
	if offset <= size {
		p.sheet, p.offset = previous.sheet, int(offset)
	}
}

func (cs *channels) sheetsOf(flow capture.Flow) (sheets []*sheet) {
	for _, c := range cs.all {
		if c.flow.Src == flow.Src && c.flow.Dst == flow.Dst || c.flow.Src == flow.Dst && c.flow.Dst == flow.Src {
			sheets = append(sheets, c.sheets...)
		}
	}
	return sheets
}

func (cs *channels) flush() {
	for _, c := range cs.all {
		for _, s := range c.sheets {
			s.flush()
		}
	}
}
