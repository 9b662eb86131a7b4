package format

import (
	"encoding/binary"
	"math/bits"
	"time"

	"locsniff/capture/internal/input"
)

const (
	// usualSnapLength is the longest packet that libpcap and Wireshark accept, unless a file declares more.
	usualSnapLength = 256 << 10
	// maxRecord bounds what any record or block may claim.
	maxRecord = 64 << 20
)

// byteOrder is true for big-endian. Unlike binary.ByteOrder, its methods inline.
type byteOrder bool

func (big byteOrder) u16(b []byte) uint16 {
	if big {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (big byteOrder) u32(b []byte) uint32 {
	v := binary.LittleEndian.Uint32(b)
	if big {
		return bits.ReverseBytes32(v)
	}
	return v
}

func (big byteOrder) fourU32(b *[16]byte) (first, second, third, fourth uint32) {
	if big {
		return binary.BigEndian.Uint32(b[:]), binary.BigEndian.Uint32(b[4:]), binary.BigEndian.Uint32(b[8:]), binary.BigEndian.Uint32(b[12:])
	}
	return binary.LittleEndian.Uint32(b[:]), binary.LittleEndian.Uint32(b[4:]), binary.LittleEndian.Uint32(b[8:]), binary.LittleEndian.Uint32(b[12:])
}

func (big byteOrder) u64(b []byte) uint64 {
	if big {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

// pcapFile reads the classic format (draft-ietf-opsawg-pcap).
type pcapFile struct {
	buf       *buffer
	order     byteOrder
	unit      time.Duration
	headerLen int
	limit     uint32
	link      input.LinkType
}

// pcapVariant recognises the magic number of a pcap file.
func pcapVariant(magic []byte) (f pcapFile, ok bool) {
	for _, order := range []byteOrder{false, true} {
		switch order.u32(magic) {
		case 0xa1b2c3d4:
			return pcapFile{order: order, unit: time.Microsecond, headerLen: 16}, true
		case 0xa1b23c4d:
			return pcapFile{order: order, unit: time.Nanosecond, headerLen: 16}, true
		case 0xa1b2cd34: // the "modified" format that some routers still write
			return pcapFile{order: order, unit: time.Microsecond, headerLen: 24}, true
		}
	}
	return f, false
}

func (f *pcapFile) readHeader() error {
	h := f.buf.peek(24)
	if h == nil {
		return f.buf.ended()
	}
	f.limit = min(max(f.order.u32(h[16:]), usualSnapLength), maxRecord)
	f.link = input.LinkType(f.order.u32(h[20:])) // the upper half describes the FCS
	f.buf.skip(len(h))
	return nil
}

func (f *pcapFile) next(p *input.Packet) error {
	if f.limit == 0 {
		if err := f.readHeader(); err != nil {
			return err
		}
	}
	h := f.buf.peek(16)
	if h == nil {
		return f.buf.ended()
	}
	seconds, fraction, captured, length := f.order.fourU32((*[16]byte)(h))
	if captured > f.limit {
		return f.buf.corrupt("a record claims %d bytes, over the limit of %d", captured, f.limit)
	}
	if captured == 0 {
		if seconds == 0 {
			return f.buf.corrupt("a record header is all zeros")
		}
		// Files that were joined with cat have a file header here, with a time zone of 0 in the length's place.
		if joined, ok := pcapVariant(h); ok {
			joined.buf = f.buf
			*f = joined
			return errAgain
		}
	}
	record := f.buf.peek(f.headerLen + int(captured))
	if record == nil {
		return f.buf.ended()
	}
	f.buf.skip(len(record))
	p.Number++
	p.Time = input.Time(seconds)*input.Time(time.Second) + input.Time(fraction)*input.Time(f.unit)
	p.Link, p.Data, p.Length = f.link, record[f.headerLen:], int(length)
	return nil
}
