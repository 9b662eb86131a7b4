// Package siptrace finds the SIP messages in any text log: a handset's logcat, a server's log, or what sngrep or ngrep print.
//
// It knows no program's layout. Start at Reader.Next, which takes the same steps for each message:
//
//	start.go      find a start line that a header follows
//	prefix.go     learn what the logger puts before each line
//	message.go    gather the lines, until the length or the body itself ends the message
//	body.go       tell whether the body survived being logged
//	stamp.go      take the time from the nearest stamp
//	announce.go   take the peer from the line that announces the message
package siptrace

import (
	"bytes"
	"io"
	"net/netip"
	"time"
)

const (
	// HeadLen is how far into a file IsLog looks.
	HeadLen = 16 << 10
	// maxMessage is the limit on a SIP message, with room for its headers.
	maxMessage = 1<<20 + 64<<10
	// maxUndated is how many bytes of messages wait for a date that a later line or body may give.
	maxUndated = 4 << 20
)

// Message is one message of a log.
type Message struct {
	// Time is zero where no stamp comes before the message.
	Time time.Time
	// ZoneAssumed says that the stamp names no zone.
	ZoneAssumed bool
	// DateGuess says what the log doesn't give of the date, and where that was taken from. It is "" if nothing was guessed.
	DateGuess string
	// Src and Dst are zero where the log doesn't give them. Most logs give only the peer.
	Src, Dst netip.AddrPort
	// Transport is in lower case, as in a Via header, and may be empty.
	Transport string
	// Text is the message as it was logged, without the prefixes. Data is the message as it was sent, as far as that is known.
	Text, Data []byte
	Body       Condition

	stamp stamp
}

// Reader reads the messages of a log.
type Reader struct {
	// BeganInside says that headers come before the first start line, as in a log that was cut with tail.
	BeganInside bool

	lines    *lines
	calendar calendar
	// undated are messages that wait for a date, and ready those that have one.
	undated, ready []Message
	undatedBytes   int
	// previous is the Data of the last message.
	previous []byte
}

// NewReader reads a log in UTF-8 or, with a byte-order mark, UTF-16. Times with no zone are taken to be in zone.
func NewReader(r io.Reader, zone *time.Location) *Reader {
	return &Reader{lines: newLines(r), calendar: calendar{zone: zone}}
}

// IsLog says whether the start of a file is that of a log, and not a message or two that someone has pasted.
func IsLog(head []byte) bool {
	const several = 3
	r := NewReader(bytes.NewReader(head), time.UTC)
	for count := 1; ; count++ {
		m, err := r.Next()
		if err != nil || m.Time.IsZero() {
			return false
		}
		if count == several || len(head) >= HeadLen || m.Src.IsValid() && m.Dst.IsValid() {
			return true
		}
	}
}

// Next returns the next message. After the last, it returns io.EOF or the error of the underlying reader.
func (r *Reader) Next() (Message, error) {
	for len(r.ready) == 0 {
		m, found := r.find()
		if found {
			r.undated, r.undatedBytes = append(r.undated, m), r.undatedBytes+len(m.Data)
			r.calendar.learnFromBody(m.Data)
		}
		if !found || r.calendar.canDate(r.undated[0].stamp) || r.undatedBytes > maxUndated {
			r.date()
		}
		if !found && len(r.ready) == 0 {
			return Message{}, r.lines.err
		}
	}
	m := r.ready[0]
	r.ready = r.ready[1:]
	return m, nil
}

func (r *Reader) date() {
	for _, m := range r.undated {
		m.Time, m.DateGuess = r.calendar.date(m.stamp)
		m.ZoneAssumed = m.stamp.isSet && m.stamp.zone == nil
		r.ready = append(r.ready, m)
	}
	r.undated, r.undatedBytes = r.undated[:0], 0
}

// find reads up to the end of the next message.
func (r *Reader) find() (m Message, found bool) {
	for {
		line, ok := r.lines.next()
		if !ok {
			return Message{}, false
		}
		g := beginMessage(line, r.lines)
		if g == nil {
			r.BeganInside = r.BeganInside || r.previous == nil && bytes.Contains(line, []byte("Content-Length:"))
			r.lines.remember(line)
			continue
		}
		before := append(r.lines.takeHistory(), g.heading)
		m = Message{stamp: r.calendar.nearest(before, r.lines.dated)}
		m.Src, m.Dst, m.Transport = announced(before)
		g.gather(m.Src, m.Dst)
		m.Text, m.Data, m.Body = g.result()
		if m.Transport == "" {
			m.Transport = viaTransport(m.Data)
		}
		// A logger may show a message again to complain of it. One that was sent again has a stamp of its own.
		isRepeated := !m.stamp.isSet && r.calendar.hasStamps && bytes.Equal(m.Data, r.previous)
		r.previous = m.Data
		if !isRepeated {
			return m, true
		}
	}
}
