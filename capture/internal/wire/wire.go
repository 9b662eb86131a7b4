// Package wire declares what the layers hand to the caller. The capture package gives each name an alias.
package wire

import (
	"fmt"
	"net/netip"
	"time"

	"locsniff/capture/internal/layer"
	"locsniff/internal/manifest"
	"locsniff/internal/secrets"
)

// Frame is a packet of an input, numbered from 1 within its file as Wireshark does.
type Frame struct {
	File   string
	Number int
}

// Transport is the protocol that delivered a payload.
type Transport uint8

// The transports, named as in a SIP Via header.
const (
	UDP Transport = iota
	TCP
	SCTP
	TLS
	WS
	WSS
)

// String returns the name in lower case.
func (t Transport) String() string {
	return [...]string{"udp", "tcp", "sctp", "tls", "ws", "wss"}[t]
}

// Flow is one direction between the innermost endpoints of a packet.
type Flow struct {
	Src, Dst  netip.AddrPort
	Transport Transport
}

// Describe words a flow for an anomaly.
func Describe(f Flow) string {
	if f.Src.Port() == 0 && f.Dst.Port() == 0 {
		return fmt.Sprintf("%v to %v", f.Src.Addr(), f.Dst.Addr())
	}
	return fmt.Sprintf("%v to %v", f.Src, f.Dst)
}

// MaxMessage bounds a WebSocket or SCTP message, and what a HEP payload expands to.
const MaxMessage = 1 << 20

// Payload is a datagram, or the next bytes of a stream. It and its Data are
// reused, and valid only during the call that passes them.
type Payload struct {
	// Time is when these bytes were on the wire, in UTC. Frame is the packet that brought them, or completed them.
	Time  time.Time
	Frame Frame
	Flow  Flow
	Path  layer.Path
	Data  []byte
	// Snapped marks a datagram whose end the capture's snap length cut off.
	Snapped bool
	Tap     Tap
	// Carrier is the same as Frame, but for a TCP segment that waited for an earlier one: its own packet.
	Carrier Frame
	// Secrets are the keys of this reading. During the call, a Handler may add those that the traffic itself holds.
	Secrets *secrets.Set
}

// LossOf returns a loss of the bytes of a payload.
func LossOf(p *Payload, cause Cause) Loss {
	return Loss{Time: p.Time, Frame: p.Frame, Flow: p.Flow, Cause: cause, Tap: p.Tap, Since: p.Time}
}

// Packet is one record of an input, with what it was found to carry. It and its slices are
// reused, and valid only during the call that passes them.
type Packet struct {
	Frame Frame
	Time  time.Time
	// Tap is that of the input, never a HEP agent's.
	Tap Tap
	// LinkType is a LINKTYPE_ number of tcpdump.org.
	LinkType uint16
	Data     []byte
	// Length is the size on the wire, of which a snap length may have left less in Data.
	Length int
	// Flow is that of the innermost TCP or SCTP header, at any depth of tunnels, ESP and fragments. It is zero without one.
	Flow Flow
	// Carried counts the bytes of TCP payload, or of SCTP DATA.
	Carried int
	// Opens marks a SYN, and the four packets of SCTP's handshake.
	Opens bool
	// Parts are the earlier packets with which this one completed an IP datagram, at any depth, or an SCTP message.
	Parts []Frame
}

// Tap is one point of capture, with its own clock, start and end. Files that follow one another are
// one tap. Files that overlap in time are different taps, and so are HEP agents. The first is 0.
type Tap uint32

// FirstAgent is the Tap of the first HEP agent. Those below it are files, pipes and interfaces.
const FirstAgent Tap = 1 << 24

// Pulse shows that a tap is running. It stands for any packet, signalling or not.
type Pulse struct {
	Tap   Tap
	Time  time.Time
	Frame Frame
	// Previous is the time of the tap's packet before this one, and zero for its first.
	Previous time.Time
	// Manifest is set where the packet is from an extract, and says what that was cut from.
	Manifest *manifest.Manifest
}

// Recall begins or ends the packets that are read only for what they leave in force.
type Recall struct {
	Over bool
	// From is the first time whose results are wanted, once the recall is Over.
	From time.Time
}

// Loss says that the capture lacks traffic.
type Loss struct {
	// Time is when the loss became known, and Frame the packet that showed it.
	Time  time.Time
	Frame Frame
	// Flow has port 0 where only the hosts are known, and is zero where any traffic may be missing.
	Flow  Flow
	Cause Cause
	Tap   Tap
	// Since is the earliest time at which the traffic can have been lost, and zero where that is not known.
	Since time.Time
	// Packets is the count of a Dropped loss.
	Packets int64
	// Bytes is the size of a gap in a TCP stream, and 0 where that is not known.
	Bytes int64
}

// Cause is the evidence for a Loss.
type Cause uint8

// The causes of a Loss.
const (
	SequenceGap     Cause = iota // bytes of a stream are missing
	MissingFragment              // an IP datagram or SCTP message stayed incomplete
	SnapLength                   // packets were cut when they were captured
	Dropped                      // the capturing kernel or tool counted drops
	FileHole                     // a file is damaged, or time is missing between files
	MemoryLimit                  // a limit of ours was reached; the capture itself may be whole
	Undecryptable                // a TLS record or ESP packet could not be opened
	LeftOut                      // an extract or a reading of the monitor's folder leaves out reports, but no configuration
	BetweenFiles                 // the monitor's input went on in a new file; there is no sign that anything was lost
)

// Handler receives what a capture holds, in capture order and on one goroutine.
type Handler interface {
	// Wants is asked about each datagram before any more work is spent on it.
	Wants(data []byte) bool
	// Datagram receives a whole message: UDP, SCTP, WebSocket, HEP or an exported PDU.
	Datagram(*Payload)
	// NewStream is called before the first bytes of one direction of a TCP or TLS connection.
	NewStream(Flow) Stream
	// Lost reports every loss, those that a Stream is told of too. It is also called for a
	// gap or a set of fragments that has been open for a second, which may yet be filled.
	Lost(Loss)
	// Tick is called a few times a second by a live source, with the time that the capture has reached.
	Tick(now time.Time)
}

// PortHandler is a Handler that knows some datagrams by their UDP port.
type PortHandler interface {
	Handler
	// WantsPort is asked once about each port. Datagrams to or from a wanted one are delivered, whatever Wants says.
	WantsPort(port uint16) bool
}

// Stream receives one direction of a connection, in order and without duplicates.
// Bytes that turn up after it has moved past them go to a further Stream of the same Flow.
// It may be joined in the middle of a message. Held is the number of bytes that
// the Stream now buffers, which count towards the limit on reassembly.
type Stream interface {
	Data(*Payload) (held int)
	// Gap says that bytes are missing here for good. The Stream drops what it buffers.
	Gap(Loss)
	// Close ends the stream, at a FIN or RST or at the end of the capture.
	Close()
}
