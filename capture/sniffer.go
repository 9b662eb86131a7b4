package capture

import (
	"bytes"
	"strings"

	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/websocket"
)

// maxSniffs is how many payloads of a stream are looked at for the start of a layer. There is more
// than one, because a stream may be joined in the middle, or go through a proxy's CONNECT first.
const maxSniffs = 32

// sniffer is a Stream that finds out from the bytes whether they are TLS, WebSocket or HEP.
// It passes them to that layer, and otherwise to the Handler's own Stream.
type sniffer struct {
	conn *connection
	next Stream
	// pending is the start of the stream, or of an HTTP header, while that is too short to judge.
	pending []byte
	missed  *Loss // a gap before there was a Stream to tell
	side    side
	sniffs  uint8
	secure  bool // it reads the inside of TLS
	settled bool
}

func (s *sniffer) Data(p *Payload) int {
	if !s.settled && s.sniffs < maxSniffs && !s.sniff(p) {
		return cap(s.pending)
	}
	if s.next == nil {
		s.become(s.conn.d.handler.NewStream(p.Flow))
	}
	return s.next.Data(p)
}

func (s *sniffer) become(next Stream) {
	if s.next != nil {
		s.next.Close()
	}
	s.next = next
	if s.missed != nil {
		next.Gap(*s.missed)
		s.missed = nil
	}
}

// sniff returns false if it has kept the bytes to see more. It may change p.Data.
func (s *sniffer) sniff(p *Payload) bool {
	c := s.conn
	if s.pending != nil {
		p.Data, s.pending = append(s.pending, p.Data...), nil
	}
	b := p.Data
	headerLen, upgrade := websocket.Handshake(b)
	if headerLen == websocket.Incomplete || s.sniffs == 0 && couldStartLayer(b) {
		s.pending = bytes.Clone(b)
		return false
	}
	s.sniffs++
	s.settled = true
	switch {
	case !s.secure && (c.tls != nil || tlsrec.LooksLikeRecords(b)):
		s.become(newTLSStream(c, s.side))
	case upgrade:
		s.become(newWebSocketStream(c, false))
		p.Data = b[headerLen:]
	case bytes.HasPrefix(b, []byte(hepMagic)) && c.key.relayed == 0:
		s.become(&hepStream{d: c.d})
	case isText(b) && c.d.handler.Wants(b):
	case websocket.FindFrame(b, c.d.handler.Wants) >= 0:
		s.become(newWebSocketStream(c, true))
	default:
		s.settled = false
	}
	return true
}

// couldStartLayer says whether b is too short to tell from the start of a layer.
func couldStartLayer(b []byte) bool {
	const longest, tlsHeaderLen = "HTTP/1.1 101", 5
	if len(b) >= len(longest) {
		return false
	}
	for _, start := range []string{longest, "GET /", hepMagic} {
		if len(b) < len(start) && strings.HasPrefix(start, string(b)) {
			return true
		}
	}
	return len(b) < tlsHeaderLen && (b[0] == 0x16 || b[0] == 0x17)
}

func (s *sniffer) Gap(loss Loss) {
	s.pending, s.sniffs = nil, 0
	if s.next != nil {
		s.next.Gap(loss)
	} else if s.missed == nil {
		first := loss
		s.missed = &first
	}
}

func (s *sniffer) Close() {
	if s.next != nil {
		s.next.Close()
	}
}
