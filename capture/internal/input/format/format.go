// Package format reads the records of one capture: pcap, pcapng or a text log. Start at Open.
//
// It parses pcap and pcapng itself, in place in a large buffer. The capture package's BenchmarkRead compares that with pcapgo,
// which also hides secrets blocks and takes a file that is cut after a record header as whole.
//
// A new format is a type with the method of decoder, and a few lines in sniff that recognise it.
package format

import (
	"errors"
	"io"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

var (
	// ErrNotCapture says that a stream is in none of the formats.
	ErrNotCapture = errors.New("not a capture")
	// ErrIdle is what a stream may return when a pipe has fallen silent, so that packets that are held back get passed on.
	// Reading can go on after it.
	ErrIdle = errors.New("the pipe is silent")
	// errAgain says that a record was read, but was no packet.
	errAgain = errors.New("not a packet")
)

// IsIdle says whether err is ErrIdle.
func IsIdle(err error) bool { return errors.Is(err, ErrIdle) }

// Metadata receives what a file holds besides packets. A number is that of the packet that it comes with or after.
type Metadata interface {
	KeyLog(number int, text []byte)
	Drops(DropCount)
	Note(number int, n anomaly.Note)
}

// DropCount is a number of drops that a pcapng file gives with a packet, or in a statistics block after it.
type DropCount struct {
	Number     int
	Count      int64 // 0 for the messages that an extract leaves out
	Statistics bool
	// Since and Until are the times of the statistics block before this one, and of this one, or 0.
	Since, Until input.Time
}

// IsPlaced says whether it is known when the packets were dropped.
func (c DropCount) IsPlaced() bool { return !c.Statistics || c.Since != 0 }

// decoder is one format. next fills in p and counts p.Number up. Its error is errAgain, ErrIdle, io.EOF or a *Damage.
type decoder interface {
	next(p *input.Packet) error
}

// Options are what Open needs beside the stream.
type Options struct {
	Metadata Metadata
	// Zone is that of the times in a text log that names none. Nil is UTC.
	Zone *time.Location
	// Buffer is how many bytes are read at a time.
	Buffer int
}

// Reader gives the packets of a stream.
type Reader struct {
	buf     *buffer
	decoder decoder
}

// Open tells the format of a decompressed stream. Its error may be an *ArchiveError or a *Damage, or wrap ErrNotCapture.
func Open(content io.Reader, options Options) (*Reader, error) {
	buf := &buffer{src: content, data: make([]byte, options.Buffer)}
	decoder, err := sniff(buf, options)
	if err != nil {
		return nil, err
	}
	return &Reader{buf, decoder}, nil
}

// Next fills in p, whose Data is valid until the next call. Its error is ErrIdle, io.EOF or a *Damage.
func (r *Reader) Next(p *input.Packet) error {
	for {
		err := r.decoder.next(p)
		if err != errAgain { //nolint:errorlint // never wrapped, and on the hot path
			return err
		}
	}
}

// Offset returns how many bytes of the stream have been read.
func (r *Reader) Offset() int64 { return r.buf.offset() }

// IsLog says whether the stream is a text log.
func (r *Reader) IsLog() bool {
	_, is := r.decoder.(*traceFile)
	return is
}

// IsPcapng says whether the stream is pcapng, which alone can count drops and hold secrets.
func (r *Reader) IsPcapng() bool {
	_, is := r.decoder.(*pcapngFile)
	return is
}

// Interfaces counts those that the stream has described so far.
func (r *Reader) Interfaces() int {
	if pcapng, ok := r.decoder.(*pcapngFile); ok {
		return len(pcapng.interfaces)
	}
	return 1
}
