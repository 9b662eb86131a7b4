// Package siptrace reads the text in which sngrep, Kamailio's sipdump module and SIPp log SIP messages.
//
// Each writes a heading and then the message with printf, which ends a binary body at its first zero byte.
// formats.go has the headings, and body.go tells whether a body survived.
package siptrace

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net/netip"
	"time"

	"locsniff/internal/textenc"
)

// HeadLen is how far into a file Detect looks for a heading. A log that was cut with tail begins inside a message.
const HeadLen = 16 << 10

// maxMessage is the limit on a SIP message, with room for its headers.
const maxMessage = 1<<20 + 64<<10

// Message is one entry of a trace.
type Message struct {
	// Time is zero where the trace has none. ZoneAssumed says that it was written with no zone.
	Time        time.Time
	ZoneAssumed bool
	// Src and Dst are zero where the trace has none.
	Src, Dst netip.AddrPort
	// Transport is in lower case, as in a Via header, and may be empty.
	Transport string
	// Data is valid until the next call of Next.
	Data []byte
	Body Condition
}

// Reader reads the messages of a trace.
type Reader struct {
	// Skipped counts the bytes of text before the first heading.
	Skipped int

	format  *Format
	zone    *time.Location
	lines   *bufio.Reader
	heading []byte // of the next entry, once it has been read
	text    []byte
	midLine bool // the last piece that was read didn't end its line
	started bool
	// skippedBinary says that a zero byte came before the first heading, as in an archive of traces.
	skippedBinary bool
	err           error
}

// Detect returns the format of the trace that begins with head, or nil.
func Detect(head []byte) *Format {
	head = head[:min(len(head), HeadLen)]
	for _, f := range formats {
		r := NewReader(bytes.NewReader(head), f, time.UTC)
		m, err := r.Next()
		for err == nil && !startLine.Match(m.Data) {
			m, err = r.Next()
		}
		if err == nil && !r.skippedBinary {
			return f
		}
	}
	return nil
}

// NewReader reads a trace in UTF-8 or, with a byte-order mark, UTF-16. Times with no zone are taken to be in zone.
func NewReader(r io.Reader, format *Format, zone *time.Location) *Reader {
	lines := bufio.NewReaderSize(textenc.NewReader(r, textenc.Binary), 16<<10)
	return &Reader{format: format, zone: zone, lines: lines}
}

// Next returns the next message. After the last, it returns io.EOF or the error of the underlying reader.
func (r *Reader) Next() (Message, error) {
	for {
		for len(r.heading) == 0 {
			if r.err != nil {
				return Message{}, r.err
			}
			r.readText()
			if !r.started {
				r.Skipped += len(bytes.TrimSpace(r.text))
				r.skippedBinary = r.skippedBinary || bytes.IndexByte(r.text, 0) >= 0
			}
		}
		r.started = true
		heading := string(bytes.TrimSpace(r.heading))
		r.heading = r.heading[:0]
		whole := r.readText()
		m, ok := r.format.parse(heading, r.text, r.zone)
		m.Data = bytes.TrimLeft(m.Data, " \r\n")
		if !ok || len(m.Data) == 0 {
			continue
		}
		if whole {
			m.Data, m.Body = mend(m.Data, r.err != nil)
		} else {
			m.Body = TooLarge
		}
		if m.Transport == "" {
			m.Transport = viaTransport(m.Data)
		}
		return m, nil
	}
}

// readText reads as far as the next heading or the end of an entry, and says whether all of it fitted.
func (r *Reader) readText() (whole bool) {
	r.text = r.text[:0]
	whole = true
	for ended := false; !ended && r.err == nil; {
		line, err := r.lines.ReadSlice('\n')
		startsLine := !r.midLine
		r.midLine = errors.Is(err, bufio.ErrBufferFull)
		if !r.midLine {
			r.err = err
		}
		content := bytes.TrimRight(line, " \r\n")
		if startsLine && r.format.isHeading(content) {
			r.heading = append(r.heading, line...)
			break
		}
		if r.format.end != "" && bytes.HasSuffix(content, []byte(r.format.end)) {
			line, ended = content[:len(content)-len(r.format.end)], true
		}
		whole = whole && len(r.text)+len(line) <= maxMessage
		if whole {
			r.text = append(r.text, line...)
		}
	}
	return whole
}
