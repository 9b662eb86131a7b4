// Package stack joins the layers. It is the one place that knows them all.
package stack

import (
	"fmt"

	"locsniff/capture/internal/esp"
	"locsniff/capture/internal/fragment"
	"locsniff/capture/internal/hep"
	"locsniff/capture/internal/input"
	"locsniff/capture/internal/ip"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/link"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/relay"
	"locsniff/capture/internal/sctp"
	"locsniff/capture/internal/stream"
	"locsniff/capture/internal/survey"
	"locsniff/capture/internal/tcp"
	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/tunnel"
	"locsniff/capture/internal/udp"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
)

// Config is the part of the capture package's Options that concerns the layers.
type Config struct {
	Secrets    *secrets.Set
	NewSecrets <-chan *secrets.Set
	Anomalies  *anomaly.Log
	Memory     int64
	// Live shortens the waits. Refresh reads key logs again when a secret is missing.
	Live, Refresh bool
	OnPulse       func(wire.Pulse)
	OnSign        func(wire.Sign)
	OnRecall      func(wire.Recall)
	OnPacket      func(*wire.Packet)
	Survey        *survey.Request
}

// Stack takes packets apart. It is an input.Sink.
type Stack struct {
	// Totals may be read at any time.
	Totals
	config Config
	cursor packet.Cursor
	hep    *hep.Layer
	tcp    *tcp.Layer
}

// New returns a Stack that passes what it finds to h.
func New(config Config, h wire.Handler) *Stack {
	s := &Stack{config: config}
	c := &s.cursor
	c.Handler, c.Anomalies, c.Secrets, c.Memory = h, config.Anomalies, config.Secrets.Clone(), memory.NewKeeper(config.Memory)
	c.OnSign = config.OnSign
	if config.OnPacket != nil {
		c.Trace = &wire.Packet{}
	}
	streams := &stream.Layers{Cursor: c, Keys: tlsrec.NewKeyring(c.Secrets, config.Refresh, c.Memory)}
	// The order is that in which the layers give up what they hold at the end.
	s.add(link.Decoders)
	s.add(tunnel.Decoders)
	s.add(ip.Decoders)
	s.add(fragment.New(c).Decoders())
	s.add(esp.New(c).Decoders())
	s.add(udp.New(h).Decoders())
	s.tcp = tcp.New(c, streams)
	s.add(s.tcp.Decoders())
	s.add(sctp.New(c).Decoders())
	relayed := relay.New(streams)
	s.hep = hep.New(c, relayed.Deliver, config.OnPulse)
	streams.HEP = s.hep
	s.add(relayed.Decoders())
	s.add(s.hep.Decoders())
	if config.Live {
		c.Memory.GoLive()
	}
	return s
}

func (s *Stack) add(decoders map[layer.ID]packet.Decoder) {
	for id, decode := range decoders {
		s.cursor.Decoders[id] = decode
	}
}

// Packet implements input.Sink.
func (s *Stack) Packet(p *input.Packet) {
	c := &s.cursor
	s.count(p.Time)
	c.Begin(p)
	c.Survey = survey.Begin(s.config.Survey, c.Frame, p.Data)
	if !s.readNote(p) {
		c.Decode(link.Decode(c, p.Link, p.Data))
	}
	if c.Survey != nil {
		s.config.Survey.OnLayout(c.Survey.Layout)
		c.Survey = nil
	}
	if c.Memory.Full() {
		c.Memory.Evict(s.noteLimit)
	}
	if c.Trace != nil {
		s.trace(p)
	}
}

func (s *Stack) trace(p *input.Packet) {
	t := s.cursor.Trace
	t.Frame, t.Time, t.Tap = wire.Frame(p.Place), p.Time.UTC(), wire.Tap(p.Tap)
	t.LinkType, t.Data, t.Length = uint16(p.Link), p.Data, p.Length
	s.config.OnPacket(t)
	*t = wire.Packet{Parts: t.Parts[:0]}
}

func (s *Stack) noteLimit(pool string) {
	const mebibyte = 1 << 20
	c := &s.cursor
	c.Note(anomaly.ReassemblyLimit, pool, fmt.Sprintf("%.4g MiB for all reassembly", float64(c.Memory.Limit())/mebibyte))
}

// Flush gives up every wait at the end of the capture.
func (s *Stack) Flush() {
	s.cursor.Memory.Flush()
	s.hep.End()
}

// Held returns the bytes that count towards the memory limit.
func (s *Stack) Held() int64 { return s.cursor.Memory.Used() }
