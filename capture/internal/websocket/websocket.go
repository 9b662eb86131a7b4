// Package websocket reads one direction of a WebSocket (RFC 6455) from the side: it is
// pushed bytes, can start in the middle, and finds the frames again after a gap.
package websocket

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/flate"
)

// Incomplete is the length of an opening handshake that needs more bytes.
const Incomplete = -1

// Handshake says whether b starts with either side's opening handshake, and how long that is.
func Handshake(b []byte) (length int, upgrade bool) {
	const longest = 16 << 10
	if !bytes.HasPrefix(b, []byte("GET ")) && !bytes.HasPrefix(b, []byte("HTTP/1.1 101")) {
		return 0, false
	}
	header, _, whole := bytes.Cut(b, []byte("\r\n\r\n"))
	if !whole && len(b) < longest {
		return Incomplete, false
	}
	for line := range bytes.Lines(header) {
		name, value, _ := bytes.Cut(line, []byte(":"))
		if whole && bytes.EqualFold(name, []byte("upgrade")) && bytes.EqualFold(bytes.TrimSpace(value), []byte("websocket")) {
			return len(header) + 4, true
		}
	}
	return 0, false
}

// Fault is why a message was skipped.
type Fault string

// The faults.
const (
	TooLong        Fault = "a message is over the limit"
	BadFrame       Fault = "a frame header is impossible"
	BadCompression Fault = "a compressed message can't be inflated"
)

// Receiver gets what a Decoder finds. A message is valid only during the call.
type Receiver interface {
	Message([]byte)
	Skipped(Fault)
	// Ping is called for a ping or a pong (RFC 6455 5.5.2).
	Ping()
}

// The first two bytes of a frame (RFC 6455 5.2, RFC 7692 6).
const (
	final, compressed, reserved, opcodeMask, control = 0x80, 0x40, 0x30, 0x0f, 0x08
	opContinue, opText, opBinary, opPing, opPong     = 0, 1, 2, 9, 10
	masked, length16, length64, maxHeaderLen         = 0x80, 126, 127, 14
)

type header struct {
	first  byte
	mask   [4]byte
	length uint64
}

// parseHeader returns the header's own length, or 0 if b is too short.
func parseHeader(b []byte) (h header, n int) {
	if len(b) < 2 {
		return h, 0
	}
	h.first, h.length, n = b[0], uint64(b[1]&^masked), 2
	switch h.length {
	case length16:
		n += 2
	case length64:
		n += 8
	}
	maskLen := int(b[1]&masked) >> 5
	if len(b) < n+maskLen {
		return h, 0
	}
	switch h.length {
	case length16:
		h.length = uint64(binary.BigEndian.Uint16(b[2:]))
	case length64:
		h.length = binary.BigEndian.Uint64(b[2:])
	}
	copy(h.mask[:], b[n:n+maskLen])
	return h, n + maskLen
}

func (h header) valid() bool {
	if op := h.first & opcodeMask; op&control != 0 {
		return op <= opPong && h.first&^opcodeMask == final && h.length < length16
	}
	return h.first&opcodeMask <= opBinary && h.first&reserved == 0 && h.length < 1<<40
}

// unmask works in place on bytes that start at an offset into the frame's payload.
func (h header) unmask(b []byte, offset uint64) {
	if h.mask != [4]byte{} {
		for i := range b {
			b[i] ^= h.mask[(offset+uint64(i))&3]
		}
	}
}

// FindFrame returns the offset in b of a frame that starts a message which wants accepts, or -1.
// Signalling is longer than 125 bytes, which gives two fixed bytes to look for.
func FindFrame(b []byte, wants func([]byte) bool) int {
	for at := 0; at+1 < len(b); at++ {
		if op := b[at] &^ final; b[at+1]&^masked != length16 || op != opText && op != opBinary {
			continue
		}
		if h, n := parseHeader(b[at:]); n > 0 && h.length >= length16 && at+n < len(b) {
			start := bytes.Clone(b[at+n : min(at+n+min(int(h.length), 1024), len(b))])
			if h.unmask(start, 0); start[0] >= 'A' && start[0] <= 'Z' && wants(start) {
				return at
			}
		}
	}
	return -1
}

// IsCompressed says whether b is exactly one or more whole compressed messages, each in one frame.
func IsCompressed(b []byte) bool {
	for {
		h, n := parseHeader(b)
		op := h.first &^ (final | compressed)
		if n == 0 || h.first-op != final|compressed || op != opText && op != opBinary || h.length > uint64(len(b)-n) {
			return false
		}
		if b = b[n+int(h.length):]; len(b) == 0 {
			return true
		}
	}
}

// Decoder reads the frames that follow the handshake.
type Decoder struct {
	// Limit bounds a message, also once inflated.
	Limit int
	// Wants recognises the start of a message, to find a frame after a gap.
	Wants func([]byte) bool

	partial  []byte // of a header
	frame    header
	inFrame  bool
	done     uint64 // of the frame's payload
	message  []byte
	open     bool // a message has begun, and is being kept
	deflated bool
	history  []byte // the last 32 KiB inflated (RFC 7692 7.2.2)
	lost     bool
}

// Held returns the bytes that the Decoder keeps.
func (d *Decoder) Held() int { return cap(d.message) + cap(d.history) }

// InMessage says whether the stream would be cut if it ended here.
func (d *Decoder) InMessage() bool { return d.open }

// Gap drops the message in hand, and makes the Decoder search for a frame.
func (d *Decoder) Gap() { *d = Decoder{Limit: d.Limit, Wants: d.Wants, lost: true} }

// Feed takes the next bytes.
func (d *Decoder) Feed(b []byte, r Receiver) {
	d.lost = d.lost && !IsCompressed(b)
	for len(b) > 0 {
		if d.lost {
			at := FindFrame(b, d.Wants)
			if at < 0 {
				return
			}
			b, d.lost = b[at:], false
		}
		if !d.inFrame {
			b = d.readHeader(b, r)
		}
		if d.inFrame {
			b = d.readPayload(b, r)
		}
	}
}

func (d *Decoder) readHeader(b []byte, r Receiver) (rest []byte) {
	had := len(d.partial)
	d.partial = append(d.partial, b[:min(len(b), maxHeaderLen)]...)
	h, n := parseHeader(d.partial)
	if n == 0 {
		return nil
	}
	if !h.valid() {
		d.Gap()
		r.Skipped(BadFrame)
		return b[1:]
	}
	d.partial, d.frame, d.inFrame, d.done = d.partial[:0], h, true, 0
	op := h.first & opcodeMask
	if op == opPing || op == opPong {
		r.Ping()
	}
	if op == opText || op == opBinary {
		d.message, d.open, d.deflated = nil, true, h.first&compressed != 0
	}
	if op&control == 0 && d.open && uint64(len(d.message))+h.length > uint64(d.Limit) {
		d.message, d.open = nil, false
		r.Skipped(TooLong)
	}
	return b[n-had:]
}

func (d *Decoder) readPayload(b []byte, r Receiver) (rest []byte) {
	n := min(uint64(len(b)), d.frame.length-d.done)
	keep := d.open && d.frame.first&control == 0
	if keep {
		d.message = append(d.message, b[:n]...)
		d.frame.unmask(d.message[len(d.message)-int(n):], d.done)
	}
	d.done += n
	if d.inFrame = d.done < d.frame.length; !d.inFrame && keep && d.frame.first&final != 0 {
		if d.deflated {
			d.inflate(r)
		} else {
			r.Message(d.message)
		}
		d.message, d.open = nil, false
	}
	return b[n:]
}

func (d *Decoder) inflate(r Receiver) {
	const window, flushMarker = 32 << 10, "\x00\x00\xff\xff"
	inflater := flate.NewReaderDict(bytes.NewReader(append(d.message, flushMarker...)), d.history)
	plain, err := io.ReadAll(io.LimitReader(inflater, int64(d.Limit)+1))
	switch {
	case err != nil && !errors.Is(err, io.ErrUnexpectedEOF): // the deflate stream never ends
		d.history = nil
		r.Skipped(BadCompression)
	case len(plain) > d.Limit:
		d.history = nil
		r.Skipped(TooLong)
	default:
		d.history = append(d.history, plain...)
		if len(d.history) > window {
			d.history = bytes.Clone(d.history[len(d.history)-window:])
		}
		r.Message(plain)
	}
}
