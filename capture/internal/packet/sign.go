package packet

import (
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

// Sign reports what the packet in hand shows about a flow.
func (c *Cursor) Sign(kind wire.SignKind, flow wire.Flow) {
	if c.OnSign != nil && !c.Probing() {
		c.OnSign(wire.Sign{Kind: kind, Time: c.Time.UTC(), Frame: c.Frame, Tap: c.Tap, Flow: flow})
	}
}

// KeptAlive reports that a payload is a keep-alive.
func (c *Cursor) KeptAlive(p *wire.Payload) {
	if c.OnSign != nil && p.Flow.Src.IsValid() {
		c.OnSign(wire.Sign{Kind: wire.KeepAlive, Time: p.Time, Frame: p.Frame, Tap: p.Tap, Flow: p.Flow})
	}
}

// IsKeepAlive says whether a whole message is a keep-alive: STUN (RFC 5626 4.4.2), or a few bytes.
// Clients send CRLF, zeros, a word of their own or nothing at all.
func IsKeepAlive(b []byte) bool {
	const longestWord, stunHeaderLen, stunCookie = 16, 20, 0x2112a442 // RFC 8489 5
	return len(b) <= longestWord || len(b) >= stunHeaderLen && peek.U32(b[4:]) == stunCookie
}
