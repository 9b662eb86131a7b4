package stream

import (
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/wire"
)

// purpose is what a connection has shown that it carries. It matters only where the signalling is kept.
type purpose uint8

const (
	undecided purpose = iota
	// other may yet turn to signalling, since a connection may be joined inside a body.
	other
	signalling
)

const (
	// shortestTelling is the length from which a payload that is no signalling shows what a connection is for.
	shortestTelling = 16
	// maxUndecided is how many packets a connection may take to show that. A TLS handshake takes a dozen.
	maxUndecided = 64
)

// IsKept says whether the packet with this payload belongs with the signalling. It is called once for each packet.
func (c *Connection) IsKept(payload []byte) bool {
	if c.purpose != undecided {
		return c.purpose == signalling
	}
	if len(payload) >= shortestTelling || !peek.IsText(payload) { // a message may come a few bytes at a time
		c.undecidedFor++
	}
	if c.undecidedFor == maxUndecided {
		c.purpose = other
	}
	return true
}

// judge takes bytes of the innermost layer.
func (c *Connection) judge(b []byte) {
	switch {
	case !c.layers.Keeping || c.purpose == signalling:
	case peek.IsText(b) && c.layers.Handler.Wants(b), peek.HoldsSIP(b):
		c.purpose = signalling
	case len(b) >= shortestTelling:
		c.purpose = other
	}
}

// judgeSealed takes TLS that can't be read. It is kept for the day that its key log is found, unless it is the web's or TURN's.
func (c *Connection) judgeSealed() {
	const https, turns = 443, 5349
	isOther := func(port uint16) bool { return port == https || port == turns }
	switch {
	case !isOther(c.Key.Port(0)) && !isOther(c.Key.Port(1)):
		c.purpose = signalling
	case c.purpose == undecided:
		c.purpose = other
	}
}

// SaveTLS returns nil unless the connection is TLS whose packets are kept.
func (c *Connection) SaveTLS() *tlsrec.Saved {
	if c.tls == nil || c.purpose == other {
		return nil
	}
	return c.tls.Save()
}

// RestoreTLS has a connection that has carried nothing go on from a saved state.
func (c *Connection) RestoreTLS(saved *tlsrec.Saved) {
	c.tls, c.transport, c.purpose, c.restored = tlsrec.Restore(c.layers.Keys, saved), wire.TLS, signalling, true
	c.Charge(tlsrec.SessionCost)
}
