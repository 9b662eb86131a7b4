package stream

import (
	"bytes"
	"strings"

	"locsniff/capture/internal/hep"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/websocket"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// maxSniffs is how many payloads of a stream are looked at for the start of a layer. There is more
// than one, because a stream may be joined in the middle.
const maxSniffs = 32

// sniffer is a Stream that finds out from the bytes whether they are TLS, WebSocket or HEP.
// It passes them to that layer, and otherwise to the Handler's own Stream.
type sniffer struct {
	conn     *Connection
	next     wire.Stream
	waiting  *waiting // nil if nothing waits, so that an idle connection is small
	side     packet.Side
	sniffs   uint8
	secure   bool // it reads the inside of TLS
	joined   bool // its first byte may be in the middle of a layer
	late     bool // it reads the bytes of a hole
	text     bool // the Handler has recognised it, but it may be the inside of a HEP packet
	deflated bool // one payload has looked like compressed WebSocket frames
	settled  bool
}

// waiting is what a sniffer keeps until it has chosen a Stream.
type waiting struct {
	// start is the start of the stream, or of an HTTP header, while that is too short to judge.
	start []byte
	gap   *wire.Loss // the first
}

func (s *sniffer) wait() *waiting {
	if s.waiting == nil {
		s.waiting = &waiting{}
	}
	return s.waiting
}

// forker is a Stream that can be copied in the middle of a message.
type forker interface {
	// Fork returns a copy that can go on from here. The original must then be told of a gap.
	Fork() wire.Stream
}

// layerStream is a Stream that undoes a layer.
type layerStream interface {
	wire.Stream
	forker
	// InMessage says whether a message has begun and not ended.
	InMessage() bool
}

func (s *sniffer) layer() layerStream {
	switch s.next.(type) {
	case *tlsStream, *webSocketStream, *hep.Stream:
		return s.next.(layerStream)
	}
	return nil
}

func (s *sniffer) forked() sniffer {
	f := sniffer{conn: s.conn, side: s.side, secure: s.secure, joined: true, late: true}
	if next, ok := s.next.(forker); ok {
		f.next, f.settled = next.Fork(), true
	}
	return f
}

// inMessage takes what Data last returned.
func (s *sniffer) inMessage(held int) bool {
	if l := s.layer(); l != nil {
		return l.InMessage()
	}
	return held > 0
}

func (s *sniffer) Data(p *wire.Payload) int {
	if isCRLF(p.Data) && s.layer() == nil {
		s.conn.layers.KeptAlive(p)
	}
	if !s.settled && s.sniffs < maxSniffs && !s.sniff(p) {
		return cap(s.wait().start)
	}
	if s.next == nil {
		s.become(s.conn.layers.Handler.NewStream(p.Flow))
	}
	if s.layer() == nil {
		s.conn.judge(p.Data)
	}
	return s.next.Data(p)
}

// isCRLF recognises the ping and the pong of RFC 5626 4.4.1.
func isCRLF(b []byte) bool { return string(b) == "\r\n\r\n" || string(b) == "\r\n" }

func (s *sniffer) become(next wire.Stream) {
	if s.next != nil {
		s.next.Close()
	}
	if s.missedBytes() {
		next.Gap(*s.waiting.gap)
	}
	s.next, s.waiting = next, nil
}

func (s *sniffer) missedBytes() bool { return s.waiting != nil && s.waiting.gap != nil }

// sniff returns false if it has kept the bytes to see more, or none are left. It may change p.Data.
func (s *sniffer) sniff(p *wire.Payload) bool {
	if s.text {
		s.sniffs++
		s.settled = s.findHEP(p)
		return true
	}
	if w := s.waiting; w != nil && w.start != nil {
		p.Data, w.start = append(w.start, p.Data...), nil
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
		s.wait().start = bytes.Clone(b)
		return false
	}
	s.sniffs++
	s.settled = true
	switch c, wants := s.conn, s.conn.layers.Handler.Wants; {
	case !s.secure && (c.tls != nil || tlsrec.LooksLikeRecords(b)):
		s.become(newTLSStream(c, s.side, s.late))
	case upgrade:
		s.become(newWebSocketStream(c, false))
		p.Data = b[headerLen:]
	case s.findHEP(p):
	case peek.IsText(b) && wants(b):
		s.text, s.settled = true, !s.joined
	case websocket.FindFrame(b, wants) >= 0:
		s.become(newWebSocketStream(c, true))
	default:
		s.settled = s.findDeflated(p)
	}
	return true
}

func (s *sniffer) findHEP(p *wire.Payload) bool {
	at := hep.Find(p.Data, s.joined)
	if at < 0 || s.conn.Relayed {
		return false
	}
	l := s.conn.layers.HEP
	if (at > 0 || s.sniffs > 1) && !s.missedBytes() && !s.conn.Resumed {
		l.Unreadable(wire.LossOf(p, wire.SequenceGap), "the connection was joined inside a packet")
	}
	s.become(l.NewStream())
	s.conn.purpose = signalling
	p.Data = p.Data[at:]
	return true
}

// findDeflated recognises a compressed WebSocket that was joined. One payload may look like it by chance.
func (s *sniffer) findDeflated(p *wire.Payload) bool {
	if !s.joined || !websocket.IsCompressed(p.Data) {
		return false
	}
	if !s.deflated {
		s.deflated = true
		return false
	}
	w := newWebSocketStream(s.conn, true)
	w.wanted = true // what it carries may never show
	loss := wire.LossOf(p, wire.SequenceGap)
	loss.Flow.Transport = s.conn.transport
	w.note(anomaly.WebSocketUnreadable, loss, "it is compressed, and its start was not captured")
	s.become(w)
	return true
}

// couldStartLayer says whether b is too short to tell from the start of a layer.
func couldStartLayer(b []byte) bool {
	const longest, tlsHeaderLen = "HTTP/1.1 101", 5
	if len(b) >= len(longest) {
		return false
	}
	for _, start := range []string{longest, "GET ", hep.Magic, proxyV1, peek.ProxyV2, httpConnect} {
		if len(b) < len(start) && strings.HasPrefix(start, string(b)) {
			return true
		}
	}
	return len(b) < tlsHeaderLen && (b[0] == 0x16 || b[0] == 0x17)
}

func (s *sniffer) Gap(loss wire.Loss) {
	s.sniffs, s.joined = 0, true
	if s.next != nil {
		s.waiting = nil
		s.next.Gap(loss)
		return
	}
	w := s.wait()
	w.start = nil
	if w.gap == nil {
		w.gap = new(loss)
	}
}

func (s *sniffer) Close() {
	if s.next != nil {
		s.next.Close()
	}
}
