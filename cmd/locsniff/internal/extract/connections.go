package extract

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"locsniff/capture"
)

// connectionKey is the two ends of a connection, in either direction.
type connectionKey [2]netip.AddrPort

func keyOfFlow(f capture.Flow) connectionKey {
	if f.Src.Compare(f.Dst) > 0 {
		return connectionKey{f.Dst, f.Src}
	}
	return connectionKey{f.Src, f.Dst}
}

// connection is a TCP connection or SCTP association that carries a chosen message. Its ports may be used again.
type connection struct {
	// chained says that a record can be read only after all before it, as in TLS and compressed WebSocket.
	chained bool
	// until is the time of the last chosen message on these ports.
	until time.Time
	use
}

// use is the state of a connection from one handshake to the next.
type use struct {
	packets []connectionPacket // that are not yet settled
	// shared is set from the first message that is not the user's.
	shared       bool
	hasData      bool
	lastChosen   time.Time
	previousKept bool
	// record are the packets since the last one that ended a relayed message, and that one, for each direction.
	record map[netip.AddrPort][]capture.Frame
}

type connectionPacket struct {
	frame capture.Frame
	parts []capture.Frame
	time  time.Time
	// opens is set for the handshake, and bare for a packet with no data.
	opens, bare bool
}

func (c *connection) expect(m *message, chained bool) {
	c.chained = c.chained || chained
	if m.time.After(c.until) {
		c.until = m.time
	}
}

// carried notes a message on the connection. It is nil if it is not the user's.
func (c *connection) carried(m *message) {
	c.shared = c.shared || m == nil || !m.own && !m.kept
	if m != nil && m.kept && m.time.After(c.lastChosen) {
		c.lastChosen = m.time
	}
}

func (f *packetFinder) follow(c *connection, p *capture.Packet, found []foundMessage) {
	const maxUnsettled = 1 << 15
	if p.Opens && c.hasData && p.Carried == 0 {
		f.end(c)
	}
	for _, m := range found {
		c.carried(m.message)
	}
	if p.Carried > 0 && p.Flow.Transport != capture.SCTP && !c.chained {
		f.followRecords(c, p, found)
	}
	// A PROXY header comes before the first message, and gives the messages their addresses.
	opens := p.Opens || !c.hasData && (p.Carried == 0 || isPreamble(p))
	c.hasData = c.hasData || p.Carried > 0
	c.packets = append(c.packets, connectionPacket{p.Frame, f.parts[p.Frame], p.Time, opens, p.Carried == 0})
	if len(c.packets) == maxUnsettled {
		f.settle(c, c.packets[:maxUnsettled/2], c.until)
		c.packets = slices.Delete(c.packets, 0, maxUnsettled/2)
	}
}

func isPreamble(p *capture.Packet) bool {
	return !bytes.Contains(p.Data, []byte("SIP/2.0")) && !bytes.Contains(p.Data, []byte("MSRP ")) && p.Carried < 256
}

// followRecords keeps the earlier segments of a HEP record, which reaches the Handler whole.
func (f *packetFinder) followRecords(c *connection, p *capture.Packet, found []foundMessage) {
	const maxSegments = 1 << 10
	if c.record == nil {
		c.record = map[netip.AddrPort][]capture.Frame{}
	}
	// To keep a segment too many does no harm where it is overwritten. Otherwise it is worth guessing where a record begins.
	earlier, sparing := c.record[p.Flow.Src], f.request.Form == Unaltered
	if sparing && bytes.HasPrefix(p.Data[max(len(p.Data)-p.Carried, 0):], []byte("HEP3")) || len(earlier) == maxSegments {
		earlier = earlier[:0]
	}
	if len(found) > 0 {
		if first := found[0]; first.message != nil && first.kept && !first.inStream {
			for _, frame := range earlier {
				f.keep(frame)
			}
		}
		earlier = earlier[:0]
		if sparing && bytes.HasSuffix(p.Data, []byte(found[len(found)-1].tail)) { // nothing of the next record is here
			c.record[p.Flow.Src] = earlier
			return
		}
	}
	c.record[p.Flow.Src] = append(earlier, p.Frame)
}

func (f *packetFinder) end(c *connection) {
	if !c.lastChosen.IsZero() {
		f.settle(c, c.packets, c.lastChosen)
	}
	c.use = use{}
}

// settle keeps a connection's handshake and whatever else its chosen messages need, of which the last came at a time.
// On the user's own connection it keeps all of the span, since retransmissions and resets are evidence.
func (f *packetFinder) settle(c *connection, packets []connectionPacket, last time.Time) {
	for _, p := range packets {
		inSpan := f.span.has(p.time)
		needed := c.chained && !p.time.After(last)
		if f.kept.has(p.frame) || p.opens || needed || inSpan && !c.shared || p.bare && c.previousKept {
			f.earlierTLS = f.earlierTLS || needed && !inSpan
			f.keep(p.frame)
			for _, part := range p.parts {
				f.keep(part)
			}
		}
		c.previousKept = f.kept.has(p.frame)
		f.thinned = f.thinned || !c.previousKept && !p.bare
	}
}
