package extract

import (
	"bytes"
	"context"
	"math"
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
	found func(p *capture.Payload, frames []capture.Frame)
	// onPacket and survey may be nil.
	onPacket func(*capture.Packet)
	survey   *capture.Survey
	stream   *tracedStream // the one that is being framed
	// unread counts, for each TLS connection, the bytes that are in no message. A loss on it counts too.
	unread map[connectionKey]int
}

// trace reads the capture once.
func (s *Selection) trace(ctx context.Context, t *tracer) error {
	t.unread = map[connectionKey]int{}
	t.splitter = sipparse.Splitter{Found: t.message, Lost: t.Lost}
	options := s.request.Pipeline.Capture
	options.Secrets, options.OnPacket, options.Survey = s.request.Pipeline.Keys.Secrets(), t.onPacket, t.survey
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
func (*tracer) Tick(time.Time)             {}

func (t *tracer) Lost(loss capture.Loss) {
	if loss.Cause == capture.Undecryptable {
		t.countUnread(loss.Flow, math.MaxInt32)
	}
}

func (t *tracer) countUnread(flow capture.Flow, n int) {
	if flow.Transport == capture.TLS && t.survey != nil {
		t.unread[keyOfFlow(flow)] += n
	}
}

// hasUnread says whether a TLS connection carried anything but messages and keep-alives.
func (t *tracer) hasUnread(key connectionKey) bool { return t.unread[key] > 0 }

// significant counts the bytes of TLS's plaintext that are no line ends.
func significant(p *capture.Payload) int {
	if p.Flow.Transport != capture.TLS {
		return 0
	}
	return len(p.Data) - bytes.Count(p.Data, []byte("\r")) - bytes.Count(p.Data, []byte("\n"))
}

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
	t.countUnread(p.Flow, -significant(p))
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
	s.tracer.countUnread(p.Flow, significant(p))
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
	s.tracer.countUnread(loss.Flow, math.MaxInt32)
	s.tracer.stream = s
	s.framer.Gap(loss)
	s.tracer.stream, s.unfinished = nil, s.unfinished[:0]
}

func (s *tracedStream) Close() {
	s.tracer.stream = s
	s.framer.Close()
	s.tracer.stream = nil
}
