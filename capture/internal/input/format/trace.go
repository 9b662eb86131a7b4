package format

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
	"locsniff/internal/pdu"
	"locsniff/internal/siptrace"
)

// maxBeforeSIP is how far into a text the first SIP message is looked for.
const maxBeforeSIP = 1 << 30

// traceFile gives each message of a text log as one packet.
type traceFile struct {
	buf    *buffer
	sink   Metadata
	zone   *time.Location
	reader *siptrace.Reader
	// first is the message that showed the text to be a log, until it has been given.
	first *siptrace.Message
	// named holds the guesses that have been named, since each holds for the whole log.
	named map[*anomaly.Kind]bool
	data  []byte
}

var (
	errNoSIP  = errors.New("it looks like text, but has no SIP message")
	errNoTime = errors.New("it has a SIP message, but no time stamp before it")
)

// openTrace reads a text as far as its first message.
func openTrace(buf *buffer, options Options) (*traceFile, error) {
	f := &traceFile{buf: buf, sink: options.Metadata, zone: cmp.Or(options.Zone, time.UTC), named: map[*anomaly.Kind]bool{}}
	limited := &io.LimitedReader{R: buf, N: maxBeforeSIP}
	f.reader = siptrace.NewReader(limited, f.zone)
	first, err := f.reader.Next()
	if err == nil && first.Time.IsZero() { // the log may have been cut between this message and its stamp
		if second, secondErr := f.reader.Next(); secondErr == nil {
			first, f.reader.BeganInside = second, true
		}
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil, errNoSIP
	case err != nil:
		return nil, buf.ended()
	case first.Time.IsZero():
		return nil, errNoTime
	}
	f.first, limited.N = &first, 1<<62
	return f, nil
}

func (f *traceFile) next(p *input.Packet) error {
	m := f.first
	f.first = nil
	if m == nil {
		read, err := f.reader.Next()
		if errors.Is(err, io.EOF) {
			return io.EOF
		}
		if err != nil {
			return f.buf.ended()
		}
		m = &read
	}
	p.Number++
	if year := m.Time.Year(); year >= 1970 && year < 2200 {
		p.Time = input.At(m.Time)
	} else {
		f.note(p, anomaly.TraceNoTime, "")
	}
	f.nameGuesses(p, m)
	if kind := conditions[m.Body]; kind != nil {
		f.note(p, kind, "")
	}
	header := pdu.Header{Dissector: "sip", Transport: cmp.Or(m.Transport, "udp"), Src: m.Src, Dst: m.Dst}
	f.data = append(header.Append(f.data[:0]), m.Data...)
	p.Link, p.Data, p.Length = pdu.LinkType, f.data, len(f.data)
	return nil
}

var conditions = map[siptrace.Condition]*anomaly.Kind{
	siptrace.Recounted: anomaly.TraceRecounted, siptrace.BinaryLost: anomaly.TraceBinaryBody,
	siptrace.Cut: anomaly.TraceCut, siptrace.TooLarge: anomaly.SIPTooLarge,
}

func (f *traceFile) nameGuesses(p *input.Packet, m *siptrace.Message) {
	once := func(applies bool, kind *anomaly.Kind, detail string) {
		if applies && !f.named[kind] {
			f.named[kind] = true
			f.note(p, kind, detail)
		}
	}
	once(m.ZoneAssumed && p.Number == 1, anomaly.TraceZone, fmt.Sprint("they were read as ", f.zone))
	once(m.DateGuess != "", anomaly.TraceDate, m.DateGuess)
	once(!m.Src.IsValid() && !m.Dst.IsValid(), anomaly.TraceNoPeer, "")
	once(f.reader.BeganInside, anomaly.StreamJoined, "the log begins inside a message")
}

func (f *traceFile) note(p *input.Packet, kind *anomaly.Kind, detail string) {
	f.sink.Note(p.Number, anomaly.Note{Kind: kind, Detail: detail})
}
