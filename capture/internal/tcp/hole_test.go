package tcp_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

// lineReader is a Handler whose Streams frame lines, and keep the whole ones that are messages.
type lineReader struct {
	rig.Recorder
	lines []string
	gaps  int
}

type lineStream struct {
	*lineReader
	held string
}

func (r *lineReader) NewStream(capture.Flow) capture.Stream { return &lineStream{lineReader: r} }
func (s *lineStream) Gap(capture.Loss)                      { s.held, s.gaps = "", s.gaps+1 }
func (s *lineStream) Close()                                {}

func (s *lineStream) Data(p *capture.Payload) int {
	lines := strings.SplitAfter(s.held+string(p.Data), "\n")
	for _, line := range lines[:len(lines)-1] {
		if s.Wants([]byte(line)) {
			s.lines = append(s.lines, line)
		}
	}
	s.held = lines[len(lines)-1]
	return len(s.held)
}

// taps splits a trace between two that overlap. The second starts at a packet, and its clock is behind by skew.
func taps(tr *rig.Trace, start int, skew time.Duration) (first, second *rig.Trace) {
	first, second = &rig.Trace{Packets: tr.Packets[:len(tr.Packets)*3/4]}, &rig.Trace{Packets: slices.Clone(tr.Packets[start:])}
	for i := range second.Packets {
		second.Packets[i].Info.Timestamp = second.Packets[i].Info.Timestamp.Add(-skew)
	}
	return first, second
}

func merged(a, b *rig.Trace) *rig.Trace {
	packets := slices.Concat(a.Packets, b.Packets)
	slices.SortStableFunc(packets, func(p, q rig.TracedPacket) int { return p.Info.Timestamp.Compare(q.Info.Timestamp) })
	return &rig.Trace{Packets: packets}
}

func readLines(t *testing.T, traces ...*rig.Trace) *lineReader {
	var paths []string
	for _, tr := range traces {
		paths = append(paths, rig.WriteFile(t, t.TempDir(), "tap", tr.Pcap()))
	}
	r := &lineReader{}
	_, err := capture.Read(t.Context(), capture.Options{Paths: paths}, r)
	rig.Must(t, err)
	slices.Sort(r.lines)
	return r
}

func TestSkewedTaps(t *testing.T) {
	c := new(rig.Trace).Connect(rig.Handset, 30)
	var want []string
	for i := range 40 {
		want = append(want, "MESSAGE "+strings.Repeat(string(rune('A'+i)), 70)+"\n")
		for part := range slices.Chunk([]byte(want[i]), c.MSS) {
			c.Send(0, part)
			c.Wait(100 * time.Millisecond)
		}
		c.Miss(0, 0)
	}
	for start := 50; start < 54; start++ {
		for _, skew := range []time.Duration{0, 350, 450, 550, 2000, 8000, 30000} {
			a, b := taps(c.Trace, start, skew*time.Millisecond)
			r := readLines(t, a, b)
			rig.Same(t, "from two files", r.lines, want)
			rig.Same(t, "gaps", r.gaps, 0)

			// In one file the gap is final at once, which costs the message that it cuts.
			r = readLines(t, merged(a, b))
			rig.Same(t, "each once", len(slices.Compact(slices.Clone(r.lines))), len(r.lines))
			if lost := len(want) - len(r.lines); lost > min(r.gaps, 1) {
				t.Errorf("from packet %d, %d ms: %d lost, and %d gaps", start, skew, lost, r.gaps)
			}
		}
	}
}

func TestLateBytes(t *testing.T) {
	skipped := func() *rig.Trace {
		return rig.Opened().Add(rig.Up("A", 100, 5000, "a"), rig.Down("A", 5000, 107), rig.Up("A", 107, 5000, "h"))
	}
	for name, c := range map[string]struct {
		trace *rig.Trace
		want  []string
	}{
		"out of order, twice": {skipped().Add(rig.Up("A", 104, 5000, "efgh"), rig.Up("A", 100, 5000, "abcd"), rig.Up("A", 100, 5000, "abcdefgh")), []string{"a<gap>h", "bcdefg"}},
		"in part":             {skipped().Add(rig.Up("A", 103, 5000, "de")), []string{"a<gap>h", "<gap>de<gap>"}},
		"after a reset":       {skipped().Add(rig.Up("R", 108, 0, ""), rig.Up("A", 101, 5000, "bcdefg")), []string{"a<gap>h", "bcdefg"}},
		"forgotten":           {skipped().Wait(3 * time.Minute).Add(rig.Up("A", 101, 5000, "bcdefg")), []string{"a<gap>h"}},
		"short of the join":   {new(rig.Trace).Add(rig.Up("A", 200, 1, "MESSAGE2"), rig.Up("A", 100, 1, "MESSAGE1")), []string{"MESSAGE2", "MESSAGE1<gap>"}},
	} {
		r := c.trace.Read(t)
		rig.Same(t, name, r.Sent(rig.Handset), c.want)
		rig.Same(t, name, slices.Compact(r.Causes()), []capture.Cause{capture.SequenceGap})
	}
}
