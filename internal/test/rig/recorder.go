package rig

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

// Recorder is a Handler that keeps everything.
type Recorder struct {
	Datagrams []capture.Payload
	Streams   []*RecordedStream
	Losses    []capture.Loss
	Ticks     []time.Time
	Log       anomaly.Log
	Summary   capture.Summary
	// Changed, if set, is called after each datagram and tick.
	Changed func()
}

// RecordedStream is what one Stream of a Recorder received.
type RecordedStream struct {
	Flow     capture.Flow
	Text     strings.Builder // with a mark for each gap
	Payloads []capture.Payload
	Closed   bool
	held     int
}

// GapMark stands in a stream's text for each gap.
const GapMark = "<gap>"

// Wants implements capture.Handler.
func (r *Recorder) Wants(b []byte) bool { return bytes.HasPrefix(b, []byte("MESSAGE")) }

// Lost implements capture.Handler.
func (r *Recorder) Lost(l capture.Loss) { r.Losses = append(r.Losses, l) }

// Tick implements capture.Handler.
func (r *Recorder) Tick(now time.Time) {
	r.Ticks = append(r.Ticks, now)
	if r.Changed != nil {
		r.Changed()
	}
}

// Datagram implements capture.Handler.
func (r *Recorder) Datagram(p *capture.Payload) {
	r.Datagrams = append(r.Datagrams, clone(p))
	if r.Changed != nil {
		r.Changed()
	}
}

// NewStream implements capture.Handler.
func (r *Recorder) NewStream(f capture.Flow) capture.Stream {
	r.Streams = append(r.Streams, &RecordedStream{Flow: f})
	return r.Streams[len(r.Streams)-1]
}

func clone(p *capture.Payload) capture.Payload {
	c := *p
	c.Data = bytes.Clone(p.Data)
	return c
}

// Data implements capture.Stream.
func (s *RecordedStream) Data(p *capture.Payload) int {
	if s.Closed {
		panic("data after Close")
	}
	s.Text.Write(p.Data)
	s.Payloads = append(s.Payloads, clone(p))
	return s.held
}

// Gap implements capture.Stream.
func (s *RecordedStream) Gap(capture.Loss) { s.Text.WriteString(GapMark) }

// Close implements capture.Stream.
func (s *RecordedStream) Close() { s.Closed = true }

// Sent returns what each stream from an endpoint carried.
func (r *Recorder) Sent(from netip.AddrPort) (texts []string) {
	for _, s := range r.Streams {
		if s.Flow.Src == from {
			texts = append(texts, s.Text.String())
		}
	}
	return texts
}

// Messages returns the datagrams as text.
func (r *Recorder) Messages() (texts []string) {
	for _, p := range r.Datagrams {
		texts = append(texts, string(p.Data))
	}
	return texts
}

// Anomalies returns the names of those that were logged.
func (r *Recorder) Anomalies() (names []string) {
	for _, e := range r.Log.Entries() {
		names = append(names, e.Kind.Name)
	}
	return names
}

// Causes returns those of the losses.
func (r *Recorder) Causes() (causes []capture.Cause) {
	for _, l := range r.Losses {
		causes = append(causes, l.Cause)
	}
	return causes
}

// WantClean fails if there was an anomaly or a loss.
func (r *Recorder) WantClean(t testing.TB) {
	t.Helper()
	Same(t, "anomalies", r.Anomalies(), nil)
	Same(t, "losses", r.Losses, nil)
}

// Counter is a Handler and Stream that keeps nothing.
type Counter struct{ Datagrams, Bytes, Losses int }

// Wants implements capture.Handler.
func (c *Counter) Wants(b []byte) bool { return b[0] == 'M' }

// Datagram implements capture.Handler.
func (c *Counter) Datagram(*capture.Payload) { c.Datagrams++ }

// NewStream implements capture.Handler.
func (c *Counter) NewStream(capture.Flow) capture.Stream { return c }

// Lost implements capture.Handler.
func (c *Counter) Lost(capture.Loss) { c.Losses++ }

// Tick implements capture.Handler.
func (c *Counter) Tick(time.Time) {}

// Gap implements capture.Stream.
func (c *Counter) Gap(capture.Loss) {}

// Close implements capture.Stream.
func (c *Counter) Close() {}

// Data implements capture.Stream.
func (c *Counter) Data(p *capture.Payload) int {
	c.Bytes += len(p.Data)
	return 0
}

// Hoarder is a Recorder whose streams each claim to buffer 400 KiB.
type Hoarder struct{ *Recorder }

// NewStream implements capture.Handler.
func (h Hoarder) NewStream(f capture.Flow) capture.Stream {
	s := h.Recorder.NewStream(f).(*RecordedStream)
	s.held = 400 << 10
	return s
}

// WantClosed fails unless every stream was closed.
func (r *Recorder) WantClosed(t testing.TB) {
	t.Helper()
	for _, s := range r.Streams {
		Same(t, "stream closed", s.Closed, true)
	}
}
