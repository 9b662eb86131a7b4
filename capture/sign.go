package capture

import "locsniff/capture/internal/wire"

// Sign is what a packet below SIP shows about whether a host can be reached. Its fields are:
//
//	Kind  SignKind
//	Time  time.Time
//	Frame Frame
//	Tap   Tap
//	Flow  Flow // the direction of the packet; Flow.Src is the host that is alive, but for Resent
//
// This package doesn't know which flows are a handset's, so Signs come for all of them.
type Sign = wire.Sign

// SignKind says what a Sign is. Its method String names it as a sentence would: "keep-alive".
type SignKind = wire.SignKind

// The kinds of Sign.
const (
	// KeepAlive is CRLF or STUN (RFC 5626 4.4), a WebSocket ping or pong, or a TCP keep-alive or its answer.
	KeepAlive = wire.KeepAlive
	// Media is RTP or RTCP, which includes floor control. A flow gives one Sign for every 5 seconds in which it has packets.
	Media = wire.Media
	// PortUnreachable is ICMP from the host itself, and not from a router. Flow.Src has the port that is closed.
	PortUnreachable = wire.PortUnreachable
	// Resent says that TCP data was sent again, because Flow.Dst has not acknowledged it.
	Resent = wire.Resent
	// Acknowledged says that Flow.Src has now acknowledged the data that was Resent to it.
	Acknowledged = wire.Acknowledged
)
