// Package input reads packets from capture files and pipes, merged by time.
//
// It parses pcap and pcapng itself, in place in a large buffer. The capture package's BenchmarkRead compares that with pcapgo,
// which also hides secrets blocks and takes a file that is cut after a record header as whole.
package input

import (
	"io"
	"time"

	"locsniff/internal/anomaly"
)

// Time is a capture time in nanoseconds since 1970. Packets are too many for a time.Time each.
type Time int64

// UTC converts t.
func (t Time) UTC() time.Time { return time.Unix(0, int64(t)).UTC() }

// Add returns the time d later.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns the time from u to t.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Now returns the wall clock.
func Now() Time { return Time(time.Now().UnixNano()) }

// LinkType is a LINKTYPE_ number of tcpdump.org.
type LinkType uint16

// TickEvery is how often a live source ticks.
const TickEvery = 200 * time.Millisecond

// Packet is one record of a capture. It and its Data are valid only during the call that passes them.
type Packet struct {
	anomaly.Place
	Time Time
	Link LinkType
	Data []byte
	// Length is the size on the wire, of which a snap length may have left less in Data.
	Length int
	// Overlap says that another file is being read too, and so covers this time.
	Overlap bool
}

// Metadata receives what a pcapng file holds besides packets.
type Metadata interface {
	// KeyLog receives the TLS key log of a pcapng secrets block.
	KeyLog(at anomaly.Place, text []byte)
	// Dropped receives a number of drops that were not reported before.
	Dropped(at anomaly.Place, when Time, count int64)
}

// Sink receives what a source finds, on the goroutine that runs the source.
type Sink interface {
	Metadata
	Packet(*Packet)
	// Hole says that a file is damaged, or that time is missing before it.
	Hole(at anomaly.Place, when Time, why anomaly.Note)
	Tick(now Time)
}

// Config says what to read.
type Config struct {
	Paths     []string
	Stdin     io.Reader
	Follow    bool // tick while waiting on a pipe
	Anomalies *anomaly.Log
	Progress  func(done, total int64)
}
