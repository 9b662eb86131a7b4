package stack

import (
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// Totals describes the packets so far. The times are 0 without a packet.
type Totals struct {
	Packets, Dropped int64
	Earliest, Latest input.Time
}

func (t *Totals) count(at input.Time) {
	if t.Packets == 0 {
		t.Earliest, t.Latest = at, at
	}
	t.Packets++
	t.Earliest, t.Latest = min(t.Earliest, at), max(t.Latest, at)
}

// Tick implements input.Sink.
func (s *Stack) Tick(now input.Time) {
	c := &s.cursor
	select {
	case added := <-s.config.NewSecrets:
		c.Secrets.Merge(added)
	default:
	}
	c.Memory.GoLive() // a pipe may turn out to keep pace with the wall clock
	c.Memory.Advance(now)
	c.Handler.Tick(now.UTC())
}

// KeyLog implements input.Sink.
func (s *Stack) KeyLog(at anomaly.Place, text []byte) {
	warnings, err := s.cursor.Secrets.AddKeyLog(text)
	if err != nil {
		warnings = append(warnings, err)
	}
	for _, w := range warnings {
		s.config.Anomalies.Add(anomaly.Place{File: at.File}, anomaly.Note{Kind: anomaly.EmbeddedSecrets, Detail: w.Error()})
	}
}

// Pulse implements input.Sink.
func (s *Stack) Pulse(p input.Pulse) {
	if s.config.OnPulse != nil {
		s.config.OnPulse(wire.Pulse{Tap: wire.Tap(p.Tap), Time: p.Time.UTC(), Frame: wire.Frame(p.Place), Previous: orZero(p.Previous), Manifest: p.Manifest})
	}
}

// Missed implements input.Sink.
func (s *Stack) Missed(l input.Loss) {
	cause := wire.FileHole
	if l.Dropped > 0 {
		cause = wire.Dropped
		s.Dropped += l.Dropped
	}
	if l.LeftOut {
		cause = wire.LeftOut
	}
	if l.Note.Kind != nil {
		s.config.Anomalies.AddCount(l.Place, l.Note, max(int(l.Dropped), 1))
	}
	s.cursor.Handler.Lost(wire.Loss{
		Time: l.Time.UTC(), Frame: wire.Frame(l.Place), Cause: cause, Tap: wire.Tap(l.Tap), Since: orZero(l.Since), Packets: l.Dropped,
	})
}

func orZero(t input.Time) time.Time {
	if t == 0 {
		return time.Time{}
	}
	return t.UTC()
}
