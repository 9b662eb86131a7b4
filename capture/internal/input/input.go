package input

import (
	"errors"
	"io"
	"time"

	"locsniff/internal/anomaly"
)

// The errors that Read wraps, for callers to tell.
var (
	ErrNoCapture  = errors.New("no capture to read")
	ErrNotCapture = errors.New("not a capture")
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
	Tap     Tap
	mark    tapMark
}

// tapMark tells the taps in an extract apart, which has the packets of all in one file. It is 0 in any other file.
type tapMark uint32

// Tap numbers the points of capture from 0, in the order of their first packets.
type Tap uint32

// Pulse shows that a tap is running. It stands for any packet.
type Pulse struct {
	anomaly.Place
	Tap  Tap
	Time Time
	// Previous is the time of the tap's packet before this one, and 0 for its first.
	Previous Time
}

// Loss says that a tap lacks packets, or that their times can't be relied on.
type Loss struct {
	anomaly.Place
	Tap Tap
	// Since and Time are the span of the loss. Since is 0 for a drop count that isn't placed in time.
	Since, Time Time
	// Dropped is the number of packets that the capturing kernel or tool counted, and 0 for any other loss.
	Dropped int64
	// Note is for the Sink to log: Dropped times for a drop count, else once. Its Kind is nil if there is nothing to log.
	Note anomaly.Note
}

// Reader is a capture that is not a file.
type Reader struct {
	Name   string
	Reader io.Reader
}

// metadata receives what a file holds besides packets. A number is that of the packet that it comes with or after.
type metadata interface {
	keyLog(number int, text []byte)
	drops(dropCount)
	note(number int, n anomaly.Note)
}

// Sink receives what a source finds, on the goroutine that runs the source.
type Sink interface {
	Packet(*Packet)
	// KeyLog receives the TLS key log of a pcapng secrets block.
	KeyLog(at anomaly.Place, text []byte)
	// Pulse comes before a tap's first packet, before the first that is PulseEvery after its last Pulse, and after a file's last.
	Pulse(Pulse)
	Missed(Loss)
	Tick(now Time)
}

// Config says what to read.
type Config struct {
	Paths   []string
	Readers []Reader
	Stdin   io.Reader
	Follow  bool // results are wanted as they happen: tick while waiting on a pipe, and tell a file's drop count first
	// Zone is that of the times in a text trace that names none. Nil is UTC.
	Zone      *time.Location
	Anomalies *anomaly.Log
	Progress  func(done, total int64)
}
