package extract

import (
	"bytes"
	"context"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/sipparse"
)

// tracer is a capture.Handler that finds the messages as the pipeline does, and the packets that each stream's came in.
type tracer struct {
	splitter sipparse.Splitter
	// found receives each message. For one from a stream, frames are the packets of its bytes; else it is nil.
	found  func(p *capture.Payload, frames []capture.Frame)
	stream *tracedStream // the one that is being framed
}

// trace reads the capture once. onPacket may be nil.
func (s *Selection) trace(ctx context.Context, found func(*capture.Payload, []capture.Frame), onPacket func(*capture.Packet)) error {
	t := &tracer{found: found}
	t.splitter = sipparse.Splitter{Found: t.message, Lost: t.Lost}
	options := s.request.Pipeline.Capture
	options.Secrets, options.OnPacket = s.request.Pipeline.Keys.Secrets(), onPacket
	_, err := capture.Read(ctx, options, t)
	t.splitter.Close()
	if err != nil {
		return err
	}
	return ctx.Err()
}

func (t *tracer) Wants(data []byte) bool {
	return t.splitter.Wants(data) || dissect.IsFloorControl(data)
}
func (*tracer) WantsPort(port uint16) bool { return port == dissect.OffNetworkPort }
func (*tracer) Lost(capture.Loss)          {}
func (*tracer) Tick(time.Time)             {}

func (t *tracer) Datagram(p *capture.Payload) {
	offNetwork := t.WantsPort(p.Flow.Dst.Port()) || t.WantsPort(p.Flow.Src.Port())
	if dissect.IsFloorControl(p.Data) || offNetwork && dissect.IsOffNetwork(p.Data) {
		t.found(p, nil)
		return
	}
	t.splitter.Datagram(p)
}

func (t *tracer) NewStream(flow capture.Flow) capture.Stream {
	return &tracedStream{tracer: t, framer: t.splitter.NewStream(flow)}
}

func (t *tracer) message(p *capture.Payload) {
	s := t.stream
	if s == nil {
		t.found(p, nil)
		return
	}
	frames := s.unfinished
	if bytes.HasPrefix(p.Data, []byte("MSRP")) { // its earlier chunks were whole to the framer
		frames = s.sinceMessage
	}
	if s.current.Number > 0 {
		frames = append(frames, s.current)
	}
	t.found(p, append(frames, p.Frame))
	s.unfinished, s.sinceMessage, s.justEnded = s.unfinished[:0], s.sinceMessage[:0], true
}

// tracedStream notes which packets hold the bytes that its framer is waiting on.
type tracedStream struct {
	tracer *tracer
	framer capture.Stream
	// unfinished are the packets of the bytes that the framer holds, and sinceMessage all since the last message.
	unfinished, sinceMessage []capture.Frame
	current                  capture.Frame // of the bytes that are being framed
	justEnded                bool
}

func (s *tracedStream) Data(p *capture.Payload) int {
	const maxFrames = 1 << 14 // bounds a connection that carries no message
	frame := p.Carrier
	s.tracer.stream, s.current, s.justEnded = s, frame, false
	held := s.framer.Data(p)
	s.tracer.stream, s.current = nil, capture.Frame{}
	if held == 0 {
		s.unfinished = s.unfinished[:0]
	} else {
		s.unfinished = append(s.unfinished, frame)
	}
	if held > 0 || !s.justEnded && (len(s.sinceMessage) > 0 || bytes.HasPrefix(p.Data, []byte("MSRP"))) {
		s.sinceMessage = append(s.sinceMessage, frame)
	}
	if len(s.sinceMessage) > maxFrames {
		s.sinceMessage = slices.Delete(s.sinceMessage, 0, maxFrames/2)
	}
	return held
}

func (s *tracedStream) Gap(loss capture.Loss) {
	s.tracer.stream = s
	s.framer.Gap(loss)
	s.tracer.stream, s.unfinished = nil, s.unfinished[:0]
}

func (s *tracedStream) Close() {
	s.tracer.stream = s
	s.framer.Close()
	s.tracer.stream = nil
}
