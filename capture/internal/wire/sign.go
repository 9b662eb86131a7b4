package wire

import "time"

// Sign is what a packet below SIP shows about whether a host can be reached.
type Sign struct {
	Kind  SignKind
	Time  time.Time
	Frame Frame
	Tap   Tap
	// Flow is the direction of the packet. Flow.Src is the host that is alive, but for Resent.
	Flow Flow
}

// SignKind says what a Sign is.
type SignKind uint8

// The kinds of Sign.
const (
	KeepAlive       SignKind = iota // CRLF or STUN (RFC 5626 4.4), a WebSocket ping or pong, or a TCP keep-alive or its answer
	Media                           // RTP or RTCP: one Sign stands for all packets of its flow in MediaEvery
	PortUnreachable                 // ICMP from the host itself; Flow.Src has the port that is closed
	Resent                          // TCP data was sent again, because Flow.Dst has not acknowledged it
	Acknowledged                    // Flow.Src has acknowledged the data that was Resent to it
)

// MediaEvery is how often a flow of voice gives a Sign.
const MediaEvery = 5 * time.Second

// String names the kind as a sentence would.
func (k SignKind) String() string {
	return [...]string{"keep-alive", "media packet", "ICMP port unreachable", "TCP retransmission", "TCP acknowledgement"}[k]
}
