package stack

import (
	"fmt"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
	"locsniff/internal/evidence"
	"locsniff/internal/pdu"
	"locsniff/internal/secrets"
)

// readNote acts as the packets did that a note of the monitor stands for. It reports whether the packet is one.
func (s *Stack) readNote(p *input.Packet) bool {
	if p.Link != pdu.LinkType {
		return false
	}
	note, isNote := evidence.ReadNote(p.Data)
	switch flow := (wire.Flow{Src: note.Src, Dst: note.Dst}); note.Kind {
	case evidence.Media:
		s.cursor.Sign(wire.Media, flow)
	case evidence.PortClosed:
		s.cursor.Sign(wire.PortUnreachable, flow)
	case evidence.TLS:
		s.tcp.RestoreTLS(note.State)
	case evidence.Stopped:
		s.stopped(p.Place, input.At(note.Since), input.At(note.Until))
	case evidence.NewInput:
		s.newInput(p, input.At(note.Since))
	case evidence.Loss:
		loss := input.Drops(p, input.At(note.Since), input.At(note.Until), note.Dropped)
		if note.Dropped <= 0 {
			loss.Dropped, loss.Note = 0, anomaly.Note{Kind: anomaly.MonitorGap, Detail: describeGap(loss.Since, loss.Time)}
		}
		s.Missed(loss)
	case evidence.Begins, evidence.Traffic:
	}
	s.cursor.Keep = isNote
	return isNote
}

// stopped reports the time between two runs of the monitor. Users are remembered through it, but a configuration may have been missed.
func (s *Stack) stopped(at anomaly.Place, since, until input.Time) {
	loss := input.Loss{Place: at, Since: since, Time: until, LeftOut: true}
	s.Missed(loss)
	loss.LeftOut, loss.Note = false, anomaly.Note{Kind: anomaly.MonitorStopped, Detail: describeGap(since, until)}
	s.Missed(loss)
}

// newInput tells of a step from one file to the next, which the frames no longer show once the monitor has renumbered them.
func (s *Stack) newInput(p *input.Packet, since input.Time) {
	s.cursor.Handler.Lost(wire.Loss{Time: p.Time.UTC(), Frame: wire.Frame(p.Place), Cause: wire.BetweenFiles, Tap: wire.Tap(p.Tap), Since: orZero(since)})
}

func describeGap(since, until input.Time) string {
	if since == 0 {
		return ""
	}
	return fmt.Sprintf("%v from %s UTC", until.Sub(since).Round(time.Millisecond), since.UTC().Format(time.DateTime))
}

// BeginRecall implements replay.Sink. What is amiss in recalled packets was named when they were new.
func (s *Stack) BeginRecall() {
	s.mute(true)
	if s.config.OnRecall != nil {
		s.config.OnRecall(wire.Recall{})
	}
}

// EndRecall implements replay.Sink.
func (s *Stack) EndRecall(from input.Time) {
	s.mute(false)
	s.Totals = Totals{}
	if s.config.OnRecall != nil {
		s.config.OnRecall(wire.Recall{Over: true, From: from.UTC()})
	}
}

func (s *Stack) mute(recalling bool) {
	secrets.KeepIdle(s.cursor.Secrets, recalling)
	if s.config.Anomalies != nil {
		s.config.Anomalies.Muted = recalling
	}
}
