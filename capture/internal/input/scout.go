package input

// scoutLead is how many records a scout stays ahead of the reader.
const scoutLead = 10

// A scout is a format that can look at the records which are in its buffer but not yet read.
type scout interface {
	// frameAt returns the size of the record at the start of b, or 0 if it isn't whole, and the packet in it.
	frameAt(b []byte) (frame []byte, size int)
	buffered() *buffer
}

// Soon returns the bytes of a packet that comes a little later, and on each call those of the next, or nil.
// They are unchecked, and good only as a hint of what to fetch from memory.
func (p *Packet) Soon() (frame []byte) {
	if p.scout == nil {
		return nil
	}
	b, steps := p.scout.buffered(), 1
	if b.scouted <= b.pos {
		b.scouted, steps = b.pos, scoutLead
	}
	for range steps {
		var size int
		frame, size = p.scout.frameAt(b.data[b.scouted:b.end])
		b.scouted += size
	}
	return frame
}

func (f *pcapFile) buffered() *buffer   { return f.buf }
func (f *pcapngFile) buffered() *buffer { return f.buf }

func (f *pcapFile) frameAt(b []byte) (frame []byte, size int) {
	if len(b) < f.headerLen || int64(f.order.u32(b[8:])) > int64(len(b)-f.headerLen) {
		return nil, 0
	}
	size = f.headerLen + int(f.order.u32(b[8:]))
	return b[f.headerLen:size], size
}

func (f *pcapngFile) frameAt(b []byte) (frame []byte, size int) {
	const packetAt = 28
	if len(b) < packetAt || int64(f.order.u32(b[4:])) > int64(len(b)) {
		return nil, 0
	}
	size = int(f.order.u32(b[4:]))
	return b[min(packetAt, size):size], size
}
