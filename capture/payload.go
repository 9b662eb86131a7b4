package capture

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/wire"
)

// Handler receives what a capture holds, in capture order and on one goroutine. Its methods are:
//
//	Wants(data []byte) bool // asked about each datagram before any more work is spent on it
//	Datagram(*Payload)      // a whole message: UDP, SCTP, WebSocket, HEP or an exported PDU
//	NewStream(Flow) Stream  // before the first bytes of one direction of a TCP or TLS connection
//	Lost(Loss)              // every loss, those that a Stream is told of too
//	Tick(now time.Time)     // a few times a second from a live source, with the time that the capture has reached
//
// Lost is also called for a gap or a set of fragments that has been open for a second, which may yet be filled.
type Handler = wire.Handler

// PortHandler is a Handler that knows some datagrams by their UDP port. It has one more method:
//
//	WantsPort(port uint16) bool
//
// That is asked once about each port. Datagrams to or from a wanted one are delivered, whatever Wants says.
type PortHandler = wire.PortHandler

// Stream receives one direction of a connection, in order and without duplicates. Its methods are:
//
//	Data(*Payload) (held int) // returns the bytes that it now buffers, which count towards Options.Memory
//	Gap(Loss)                 // bytes are missing here for good; the Stream drops what it buffers
//	Close()                   // at a FIN or RST, or at the end of the capture
//
// It may be joined in the middle of a message. Bytes that turn up after it has moved past them go to a further Stream of the same Flow.
// That is a copy of this one if it also has the method Fork() Stream, and else a new one.
type Stream = wire.Stream

// Payload is a datagram, or the next bytes of a stream. It and its Data are reused, and valid only
// during the call that passes them. Its fields are:
//
//	Time    time.Time // when these bytes were complete on the wire, in UTC
//	Frame   Frame     // the packet that brought them, or completed them
//	Flow    Flow
//	Path    Path
//	Data    []byte
//	Snapped bool      // the capture's snap length cut off the end of this datagram
//	Tap     Tap
//	Carrier Frame     // the same as Frame, but for a TCP segment that waited for an earlier one: its own packet
//	Secrets *Secrets  // the keys of this reading, to which the Handler may add those that the traffic holds
type Payload = wire.Payload

// Frame is a packet of an input: its File, and its Number from 1 as Wireshark counts.
type Frame = wire.Frame

// Flow is one direction between the innermost endpoints of a packet: Src and Dst, each a netip.AddrPort, and the Transport.
type Flow = wire.Flow

// Path is the encapsulation that a payload came through. It is a small value with no pointers.
// Its method String joins the layers as Wireshark does: "eth:vlan:ip:udp:gtp:ip:tcp".
type Path = layer.Path

// Transport is the protocol that delivered a payload. Its method String gives the name in lower case.
type Transport = wire.Transport

// The transports, named as in a SIP Via header.
const (
	UDP  = wire.UDP
	TCP  = wire.TCP
	SCTP = wire.SCTP
	TLS  = wire.TLS
	WS   = wire.WS
	WSS  = wire.WSS
)

// Tap numbers a point of capture, with its own clock, start and end. Files that follow one another are
// one tap. Files that overlap in time are different taps, and so are HEP agents. The first is 0.
type Tap = wire.Tap

// FirstAgent is the Tap of the first HEP agent. Those below it are files, pipes and interfaces,
// and a Loss on one of those may have hit the packets of any agent.
const FirstAgent = wire.FirstAgent

// Pulse shows that a tap is running. It stands for any packet, signalling or not. Its fields are:
//
//	Tap      Tap
//	Time     time.Time
//	Frame    Frame
//	Previous time.Time // the time of the tap's packet before this one, and zero for its first
//	Manifest *Manifest // nil unless the packet is from an extract: what that says of its capture
type Pulse = wire.Pulse

// Loss says that traffic is lacking. Its fields are:
//
//	Time    time.Time // when the loss became known
//	Frame   Frame     // the packet that showed it
//	Flow    Flow      // with port 0 where only the hosts are known, and zero where any traffic may be missing
//	Cause   Cause
//	Tap     Tap
//	Since   time.Time // the earliest time at which the traffic can have been lost; zero where that is not known
//	Packets int64     // the count of a Dropped loss
type Loss = wire.Loss

// Cause is the evidence for a Loss.
type Cause = wire.Cause

// The causes of a Loss.
const (
	SequenceGap     = wire.SequenceGap     // bytes of a stream are missing
	MissingFragment = wire.MissingFragment // an IP datagram or SCTP message stayed incomplete
	SnapLength      = wire.SnapLength      // packets were cut when they were captured
	Dropped         = wire.Dropped         // the capturing kernel or tool counted drops
	FileHole        = wire.FileHole        // a file is damaged, or time is missing between files
	MemoryLimit     = wire.MemoryLimit     // a limit of ours was reached; the capture itself may be whole
	Undecryptable   = wire.Undecryptable   // a TLS record or ESP packet could not be opened
	LeftOut         = wire.LeftOut         // an extract or a reading of the monitor's folder leaves out reports, but no configuration
	BetweenFiles    = wire.BetweenFiles    // the monitor's input went on in a new file; there is no sign that anything was lost
)

// Packet is one record of an input, with what it was found to carry. It and its slices are reused, and
// valid only during the call that passes them. Its fields are:
//
//	Frame    Frame
//	Time     time.Time
//	Tap      Tap     // that of the input, never a HEP agent's
//	LinkType uint16  // a LINKTYPE_ number of tcpdump.org
//	Data     []byte
//	Length   int     // the size on the wire, of which a snap length may have left less in Data
//	Flow     Flow    // of the innermost TCP or SCTP header, at any depth of tunnels, ESP and fragments; else zero
//	Carried  int     // bytes of TCP payload, or of SCTP DATA
//	Opens    bool    // a SYN, or one of the four packets of SCTP's handshake
//	Parts    []Frame // the earlier packets with which this one completed an IP datagram or an SCTP message
type Packet = wire.Packet
