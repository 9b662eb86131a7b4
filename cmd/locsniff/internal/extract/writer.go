package extract

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"strconv"
	"strings"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/filekind"
)

// The blocks and options of draft-ietf-opsawg-pcapng that an extract has. Nothing of the capture's own metadata is among them.
// gopacket's writer can't serve: it gives a section one comment, and wants it before the packets.
const (
	blockSection, blockInterface, blockPacket = 0x0a0d0d0a, 1, 6
	optionComment, optionApplication          = 1, 4
	optionDescription, optionResolution       = 3, 9
)

var order = binary.LittleEndian

func beginBlock(b []byte, kind uint32) []byte {
	return order.AppendUint32(order.AppendUint32(b[:0], kind), 0)
}

func appendPadded[T string | []byte](b []byte, value T) []byte {
	return append(append(b, value...), "\x00\x00\x00"[:-len(value)&3]...)
}

func appendOption(b []byte, code uint16, value string) []byte {
	return appendPadded(order.AppendUint16(order.AppendUint16(b, code), uint16(len(value))), value)
}

// endBlock ends the options, and fills in both lengths.
func endBlock(b []byte) []byte {
	b = appendOption(b, 0, "")
	order.PutUint32(b[4:], uint32(len(b)+4))
	return append(b, b[4:8]...)
}

func sectionHeader(application string, comments []string) []byte {
	const byteOrderMagic, version, unknownLength = 0x1a2b3c4d, 1, 1<<64 - 1
	b := order.AppendUint32(beginBlock(nil, blockSection), byteOrderMagic)
	b = order.AppendUint64(order.AppendUint32(b, version), unknownLength)
	b = appendOption(b, optionApplication, application)
	for _, comment := range comments {
		b = appendOption(b, optionComment, comment)
	}
	return endBlock(b)
}

// writer writes the blocks that follow the section's header, with an interface for each tap and link type.
type writer struct {
	out        *bufio.Writer
	interfaces map[tapLink]uint32
	block      []byte
	packets    int
	size       int64
	err        error
}

type tapLink struct {
	tap  capture.Tap
	link uint16
}

func newWriter(out io.Writer) *writer {
	return &writer{out: bufio.NewWriterSize(out, 1<<18), interfaces: map[tapLink]uint32{}}
}

// asOption makes text from a capture fit for a comment, whose length has 16 bits.
func asOption(text string) string {
	const longest = 8 << 10
	text = export.Clean(text)
	return strings.ToValidUTF8(text[:min(len(text), longest)], "")
}

func (w *writer) fail(err error) { w.err = cmp.Or(w.err, err) }

func (w *writer) put(block []byte) {
	w.block = endBlock(block)
	_, err := w.out.Write(w.block)
	w.size += int64(len(w.block))
	w.fail(err)
}

func (w *writer) write(p *capture.Packet, comments []string) {
	id, nanoseconds := w.interfaceOf(tapLink{p.Tap, p.LinkType}), uint64(p.Time.UnixNano())
	b := beginBlock(w.block, blockPacket)
	for _, field := range [...]uint32{id, uint32(nanoseconds >> 32), uint32(nanoseconds), uint32(len(p.Data)), uint32(max(p.Length, len(p.Data)))} {
		b = order.AppendUint32(b, field)
	}
	b = appendPadded(b, p.Data)
	for _, comment := range comments {
		b = appendOption(b, optionComment, asOption(comment))
	}
	w.put(b)
	w.packets++
}

func (w *writer) interfaceOf(key tapLink) uint32 {
	const noSnapLength, nanoseconds = 0, "\x09"
	id, known := w.interfaces[key]
	if !known {
		id = uint32(len(w.interfaces))
		w.interfaces[key] = id
		b := order.AppendUint32(order.AppendUint32(beginBlock(w.block, blockInterface), uint32(key.link)), noSnapLength)
		b = appendOption(b, optionDescription, filekind.TapDescription+strconv.FormatUint(uint64(key.tap), 10))
		w.put(appendOption(b, optionResolution, nanoseconds))
	}
	return id
}

// close returns how many bytes were written.
func (w *writer) close() (int64, error) {
	w.fail(w.out.Flush())
	return w.size, w.err
}
