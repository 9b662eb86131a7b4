package format

import (
	"bytes"
	"iter"
	"math"
	"math/bits"
	"strconv"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/internal/filekind"
	"locsniff/internal/manifest"
)

// Block types and options of draft-ietf-opsawg-pcapng.
const (
	blockSection        = 0x0a0d0d0a
	blockInterface      = 1
	blockObsoletePacket = 2
	blockSimplePacket   = 3
	blockStatistics     = 5
	blockPacket         = 6
	blockJournal        = 9
	blockSecrets        = 10
	blockCustom         = 0x00000bad
	blockCustomNoCopy   = 0x40000bad

	optionComment     = 1
	optionDescription = 3 // of an interface
	optionDropCount   = 4 // of a packet
	optionIfDrop      = 5 // of statistics
	optionOSDrop      = 7
	optionResolution  = 9 // of an interface
	optionTimeOffset  = 14

	byteOrderMagic = 0x1a2b3c4d
	secretsTLS     = 0x544c534b
	maxInterfaces  = 1 << 16
)

type pcapngFile struct {
	buf        *buffer
	sink       Metadata
	order      byteOrder
	interfaces []pcapngInterface
	// manifest is that of the section, if it is an extract.
	manifest *manifest.Manifest
}

type pcapngInterface struct {
	link      input.LinkType
	snap      uint32
	perSecond uint64     // ticks of its clock
	unit      input.Time // one tick, or 0 where that is no whole number of nanoseconds
	offset    input.Time
	dropped   uint64 // already reported
	mark      input.TapMark
	manifest  *manifest.Manifest
	counted   input.Time // when a statistics block last gave its drops, or 0
}

func (i *pcapngInterface) time(high, low uint32) input.Time {
	ticks := uint64(high)<<32 | uint64(low)
	if i.unit != 0 {
		return input.Time(ticks)*i.unit + i.offset
	}
	hi, lo := bits.Mul64(ticks%i.perSecond, uint64(time.Second))
	nanos, _ := bits.Div64(hi, lo, i.perSecond)
	return input.Time(ticks/i.perSecond*uint64(time.Second)+nanos) + i.offset
}

func (f *pcapngFile) next(p *input.Packet) error {
	h := f.buf.peek(12)
	if h == nil {
		return f.buf.ended()
	}
	kind := f.order.u32(h)
	if kind == blockSection {
		f.order = byteOrder(true).u32(h[8:]) == byteOrderMagic
		if f.order.u32(h[8:]) != byteOrderMagic {
			return f.buf.corrupt("a section header has no byte-order magic")
		}
		f.interfaces = f.interfaces[:0]
	}
	length := f.order.u32(h[4:])
	if length > maxRecord {
		return f.buf.corrupt("a block claims %d bytes, over the limit of %d", length, maxRecord)
	}
	if length < 12 {
		return f.buf.corrupt("a block claims only %d bytes", length)
	}
	block := f.buf.peek(pad4(int(length)))
	if block == nil {
		return f.buf.ended()
	}
	if f.order.u32(block[len(block)-4:]) != length {
		return f.buf.corrupt("the two lengths of a block differ")
	}
	err := f.block(kind, block[8:len(block)-4], p)
	f.buf.skip(len(block))
	return err
}

func pad4(n int) int { return (n + 3) &^ 3 }

func (f *pcapngFile) block(kind uint32, body []byte, p *input.Packet) error {
	switch kind {
	case blockPacket, blockObsoletePacket:
		return f.packet(kind, body, p)
	case blockSimplePacket:
		return f.simplePacket(body, p)
	case blockSection:
		f.readManifest(body)
	case blockInterface:
		return f.addInterface(body)
	case blockStatistics:
		f.statistics(body, p)
	case blockSecrets:
		if len(body) >= 8 && f.order.u32(body) == secretsTLS {
			f.sink.KeyLog(p.Number, body[8:][:min(f.order.u32(body[4:]), uint32(len(body)-8))])
		}
	case blockJournal, blockCustom, blockCustomNoCopy:
		p.Number++ // Wireshark shows these as frames
	}
	return errAgain
}

func (f *pcapngFile) packet(kind uint32, body []byte, p *input.Packet) error {
	const fixed = 20
	if len(body) < fixed || f.order.u32(body[12:]) > uint32(len(body)-fixed) {
		return f.buf.corrupt("a packet is longer than its block")
	}
	id := f.order.u32(body)
	if kind == blockObsoletePacket {
		id = uint32(f.order.u16(body))
	}
	if id >= uint32(len(f.interfaces)) {
		return f.buf.corrupt("a packet names interface %d, which is not described", id)
	}
	iface := &f.interfaces[id]
	end := fixed + int(f.order.u32(body[12:]))
	p.Number++
	p.Time = iface.time(f.order.u32(body[4:]), f.order.u32(body[8:]))
	p.Link, p.Data, p.Length = iface.link, body[fixed:end], int(f.order.u32(body[16:]))
	p.Mark, p.Manifest = iface.mark, iface.manifest
	if pad4(end) < len(body) {
		f.findLeftOut(body[pad4(end):], p.Number)
		f.reportDrops(iface, iface.dropped+f.counter(body[pad4(end):], optionDropCount), DropCount{Number: p.Number})
	}
	return nil
}

func (f *pcapngFile) readManifest(section []byte) {
	const fixed = 16
	f.manifest = nil
	read := &manifest.Manifest{}
	for code, value := range f.options(section[min(fixed, len(section)):]) {
		if code == optionComment && read.Read(string(value)) {
			f.manifest = read
		}
	}
}

// findLeftOut notices where an extract lacks messages, so that their absence is not taken for a silence.
func (f *pcapngFile) findLeftOut(options []byte, number int) {
	for code, value := range f.options(options) {
		if code == optionComment && string(value) == filekind.LeftOutComment {
			f.sink.Drops(DropCount{Number: number})
		}
	}
}

// simplePacket has no time stamp, so it keeps that of the packet before.
func (f *pcapngFile) simplePacket(body []byte, p *input.Packet) error {
	if len(body) < 4 || len(f.interfaces) == 0 {
		return f.buf.corrupt("a simple packet has no length or no interface")
	}
	length := f.order.u32(body)
	p.Number++
	p.Link, p.Data, p.Length = f.interfaces[0].link, body[4:][:min(length, f.interfaces[0].snap, uint32(len(body)-4))], int(length)
	return nil
}

func (f *pcapngFile) addInterface(body []byte) error {
	if len(body) < 8 || len(f.interfaces) == maxInterfaces {
		return f.buf.corrupt("an interface block is too short, or over the limit of %d", maxInterfaces)
	}
	iface := pcapngInterface{link: input.LinkType(f.order.u16(body)), snap: f.order.u32(body[4:]), perSecond: 1e6}
	if iface.snap == 0 {
		iface.snap = maxRecord
	}
	for code, value := range f.options(body[8:]) {
		switch {
		case code == optionResolution && len(value) == 1:
			if exponent := value[0] & 0x7f; value[0] >= 0x80 && exponent < 64 {
				iface.perSecond = 1 << exponent
			} else if value[0] < 19 {
				iface.perSecond = uint64(math.Pow10(int(exponent)))
			} else {
				return f.buf.corrupt("an interface has an impossible clock resolution")
			}
		case code == optionDescription && bytes.HasPrefix(value, []byte(filekind.TapDescription)):
			tap, _ := strconv.ParseUint(string(value[len(filekind.TapDescription):]), 10, 31) // 0 will do for what is no number
			iface.mark, iface.manifest = input.TapMark(tap+1), f.manifest
		case code == optionTimeOffset && len(value) == 8:
			iface.offset = input.Time(f.order.u64(value)) * input.Time(time.Second)
		}
	}
	if uint64(time.Second)%iface.perSecond == 0 {
		iface.unit = input.Time(uint64(time.Second) / iface.perSecond)
	}
	f.interfaces = append(f.interfaces, iface)
	return errAgain
}

func (f *pcapngFile) statistics(body []byte, p *input.Packet) {
	if len(body) < 12 || f.order.u32(body) >= uint32(len(f.interfaces)) {
		return
	}
	iface := &f.interfaces[f.order.u32(body)]
	when := iface.time(f.order.u32(body[4:]), f.order.u32(body[8:]))
	f.reportDrops(iface, f.totalDrops(body[12:]), DropCount{Number: p.Number, Statistics: true, Since: iface.counted, Until: when})
	iface.counted = when
}

func (f *pcapngFile) totalDrops(options []byte) uint64 {
	return f.counter(options, optionIfDrop) + f.counter(options, optionOSDrop)
}

// reportDrops takes an interface's running total, because statistics count again what packets have reported.
func (f *pcapngFile) reportDrops(iface *pcapngInterface, total uint64, c DropCount) {
	if total > iface.dropped {
		c.Count = int64(total - iface.dropped)
		f.sink.Drops(c)
		iface.dropped = total
	}
}

// counter returns a 64-bit option, or 0. Writers put all ones for "unknown".
func (f *pcapngFile) counter(options []byte, want uint16) uint64 {
	for code, value := range f.options(options) {
		if code == want && len(value) == 8 && f.order.u64(value) < 1<<48 {
			return f.order.u64(value)
		}
	}
	return 0
}

func (f *pcapngFile) options(b []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(b) >= 4 {
			code, length := f.order.u16(b), int(f.order.u16(b[2:]))
			if code == 0 || 4+pad4(length) > len(b) || !yield(code, b[4:4+length]) {
				return
			}
			b = b[4+pad4(length):]
		}
	}
}
