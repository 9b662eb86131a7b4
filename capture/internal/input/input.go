package input

import (
	"math"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/manifest"
)

// Time is a capture time in nanoseconds since 1970. Packets are too many for a time.Time each.
type Time int64

// At converts t. The zero time is 0.
func At(t time.Time) Time {
	if t.IsZero() {
		return 0
	}
	return Time(t.UnixNano())
}

// UTC converts t.
func (t Time) UTC() time.Time { return time.Unix(0, int64(t)).UTC() }

// Add returns the time d later.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns the time from u to t.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Distance returns the time between a and b in either order. It can't overflow, whatever a file claims.
func Distance(a, b Time) time.Duration {
	if d := max(a, b).Sub(min(a, b)); d >= 0 {
		return d
	}
	return math.MaxInt64
}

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
	Mark    TapMark
	// Manifest is nil unless the packet is from an extract.
	Manifest *manifest.Manifest
}

// TapMark tells the taps in an extract apart, which has the packets of all in one file. It is 0 in any other file.
type TapMark uint32

// Tap numbers the points of capture from 0, in the order of their first packets.
type Tap uint32

// Pulse shows that a tap is running. It stands for any packet.
type Pulse struct {
	anomaly.Place
	Tap  Tap
	Time Time
	// Previous is the time of the tap's packet before this one, and 0 for its first.
	Previous Time
	Manifest *manifest.Manifest
}

// Loss says that a tap lacks packets, or that their times can't be relied on.
type Loss struct {
	anomaly.Place
	Tap Tap
	// Since and Time are the span of the loss. Since is 0 for a drop count that isn't placed in time.
	Since, Time Time
	// Dropped is the number of packets that the capturing kernel or tool counted, and 0 for any other loss.
	Dropped int64
	// LeftOut says that the span was not read, but that what it left in force was recalled.
	LeftOut bool
	// Note is for the Sink to log: Dropped times for a drop count, else once. Its Kind is nil if there is nothing to log.
	Note anomaly.Note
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
