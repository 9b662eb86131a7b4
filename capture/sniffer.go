package capture

import (
	"bytes"
	"strings"

	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/websocket"
	"locsniff/internal/anomaly"
)

// maxSniffs is how many payloads of a stream are looked at for the start of a layer. There is more
// than one, because a stream may be joined in the middle.
const maxSniffs = 32

// sniffer is a Stream that finds out from the bytes whether they are TLS, WebSocket or HEP.
// It passes them to that layer, and otherwise to the Handler's own Stream.
type sniffer struct {
	conn *connection
	next Stream
	// pending is the start of the stream, or of an HTTP header, while that is too short to judge.
	pending  []byte
	missed   *Loss // a gap before there was a Stream to tell
	side     side
	sniffs   uint8
	secure   bool // it reads the inside of TLS
	joined   bool // its first byte may be in the middle of a layer
	late     bool // it reads the bytes of a hole
	text     bool // the Handler has recognised it, but it may be the inside of a HEP packet
	deflated bool // one payload has looked like compressed WebSocket frames
	settled  bool
}

// layerStream is a Stream of this package, which undoes a layer.
type layerStream interface {
	Stream
	// fork returns a copy that can go on from here. The original must then be told of a gap.
	fork() Stream
	// unfinished says whether it is in the middle of a message.
	unfinished() bool
}

func (s *sniffer) layer() layerStream {
	l, _ := s.next.(layerStream)
	return l
}

func (s *sniffer) forked() *sniffer {
	f := &sniffer{conn: s.conn, side: s.side, secure: s.secure, joined: true, late: true}
	if l := s.layer(); l != nil {
		f.next, f.settled = l.fork(), true
	}
	return f
}

// unfinished takes what Data last returned.
func (s *sniffer) unfinished(held int) bool {
	if l := s.layer(); l != nil {
		return l.unfinished()
	}
	return held > 0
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

// sniff returns false if it has kept the bytes to see more, or none are left. It may change p.Data.
func (s *sniffer) sniff(p *Payload) bool {
	if s.text {
		s.sniffs++
		s.settled = s.findHEP(p)
		return true
	}
	if s.pending != nil {
		p.Data, s.pending = append(s.pending, p.Data...), nil
	}
	preamble := preambleLen(p.Data)
	for ; preamble > 0; preamble = preambleLen(p.Data) {
		p.Data = p.Data[preamble:]
	}
	b := p.Data
	if len(b) == 0 {
		return false
	}
	headerLen, upgrade := websocket.Handshake(b)
	if preamble == websocket.Incomplete || headerLen == websocket.Incomplete || s.sniffs == 0 && couldStartLayer(b) {
		s.pending = bytes.Clone(b)
		return false
	}
	s.sniffs++
	s.settled = true
	switch c := s.conn; {
	case !s.secure && (c.tls != nil || tlsrec.LooksLikeRecords(b)):
		s.become(newTLSStream(c, s.side, s.late))
	case upgrade:
		s.become(newWebSocketStream(c, false))
		p.Data = b[headerLen:]
	case s.findHEP(p):
	case isText(b) && c.d.handler.Wants(b):
		s.text, s.settled = true, !s.joined
	case websocket.FindFrame(b, c.d.handler.Wants) >= 0:
		s.become(newWebSocketStream(c, true))
	default:
		s.settled = s.findDeflated(p)
	}
	return true
}

func (s *sniffer) findHEP(p *Payload) bool {
	at := 0
	if !hasPrefix(p.Data, hepMagic) {
		if at = -1; s.joined {
			at = findHEPPacket(p.Data)
		}
	}
	if at < 0 || s.conn.key.relayed != 0 {
		return false
	}
	if (at > 0 || s.sniffs > 1) && s.missed == nil {
		s.conn.d.hepLost(p, "the connection was joined inside a packet")
	}
	s.become(&hepStream{d: s.conn.d})
	p.Data = p.Data[at:]
	return true
}

// findDeflated recognises a compressed WebSocket that was joined. One payload may look like it by chance.
func (s *sniffer) findDeflated(p *Payload) bool {
	if !s.joined || !websocket.IsCompressed(p.Data) {
		return false
	}
	if !s.deflated {
		s.deflated = true
		return false
	}
	w := newWebSocketStream(s.conn, true)
	w.wanted = true // what it carries may never show
	flow := p.Flow
	flow.Transport = s.conn.transport
	w.note(anomaly.WebSocketUnreadable, Loss{Frame: p.Frame, Flow: flow}, "it is compressed, and its start was not captured")
	s.become(w)
	return true
}

// couldStartLayer says whether b is too short to tell from the start of a layer.
func couldStartLayer(b []byte) bool {
	const longest, tlsHeaderLen = "HTTP/1.1 101", 5
	if len(b) >= len(longest) {
		return false
	}
	for _, start := range []string{longest, "GET ", hepMagic, proxyV1, proxyV2, httpConnect} {
		if len(b) < len(start) && strings.HasPrefix(start, string(b)) {
			return true
		}
	}
	return len(b) < tlsHeaderLen && (b[0] == 0x16 || b[0] == 0x17)
}

func (s *sniffer) Gap(loss Loss) {
	s.pending, s.sniffs, s.joined = nil, 0, true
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
