package capture

import (
	"crypto/tls"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
)

// lineReader is a Handler whose Streams frame lines, and keep the whole ones that are messages.
type lineReader struct {
	recorder
	lines []string
	gaps  int
}

type lineStream struct {
	*lineReader
	held string
}

func (r *lineReader) NewStream(Flow) Stream { return &lineStream{lineReader: r} }
func (s *lineStream) Gap(Loss)              { s.held, s.gaps = "", s.gaps+1 }
func (s *lineStream) Close()                {}

func (s *lineStream) Data(p *Payload) int {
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
func (tr *trace) taps(start int, skew time.Duration) (first, second *trace) {
	first, second = &trace{packets: tr.packets[:len(tr.packets)*3/4]}, &trace{packets: slices.Clone(tr.packets[start:])}
	for i := range second.packets {
		second.packets[i].info.Timestamp = second.packets[i].info.Timestamp.Add(-skew)
	}
	return first, second
}

func merged(a, b *trace) *trace {
	packets := slices.Concat(a.packets, b.packets)
	slices.SortStableFunc(packets, func(p, q tracedPacket) int { return p.info.Timestamp.Compare(q.info.Timestamp) })
	return &trace{packets: packets}
}

func readLines(t *testing.T, traces ...*trace) *lineReader {
	var paths []string
	for _, tr := range traces {
		paths = append(paths, writeFile(t, t.TempDir(), "tap", tr.pcap()))
	}
	r := &lineReader{}
	opts := Options{Paths: paths}
	d := newDecoder(opts, r)
	_, err := d.read(t.Context(), opts)
	must(t, err)
	wantEmpty(t, d, &r.recorder)
	slices.Sort(r.lines)
	return r
}

func TestSkewedTaps(t *testing.T) {
	c := new(trace).connect(handset, 30)
	var want []string
	for i := range 40 {
		want = append(want, "MESSAGE "+strings.Repeat(string(rune('A'+i)), 70)+"\n")
		for part := range slices.Chunk([]byte(want[i]), c.mss) {
			c.send(0, part)
			c.wait(100 * time.Millisecond)
		}
		c.miss(0, 0)
	}
	for start := 50; start < 54; start++ {
		for _, skew := range []time.Duration{0, 350, 450, 550, 2000, 8000, 30000} {
			a, b := c.taps(start, skew*time.Millisecond)
			r := readLines(t, a, b)
			same(t, "from two files", r.lines, want)
			same(t, "gaps", r.gaps, 0)

			// In one file the gap is final at once, which costs the message that it cuts.
			r = readLines(t, merged(a, b))
			same(t, "each once", len(slices.Compact(slices.Clone(r.lines))), len(r.lines))
			if lost := len(want) - len(r.lines); lost > min(r.gaps, 1) {
				t.Errorf("from packet %d, %d ms: %d lost, and %d gaps", start, skew, lost, r.gaps)
			}
		}
	}
}

func TestLateBytes(t *testing.T) {
	skipped := func() *trace {
		return opened().add(up("A", 100, 5000, "a"), down("A", 5000, 107), up("A", 107, 5000, "h"))
	}
	for name, c := range map[string]struct {
		trace *trace
		want  []string
	}{
		"out of order, twice": {skipped().add(up("A", 104, 5000, "efgh"), up("A", 100, 5000, "abcd"), up("A", 100, 5000, "abcdefgh")), []string{"a<gap>h", "bcdefg"}},
		"in part":             {skipped().add(up("A", 103, 5000, "de")), []string{"a<gap>h", "<gap>de<gap>"}},
		"after a reset":       {skipped().add(up("R", 108, 0, ""), up("A", 101, 5000, "bcdefg")), []string{"a<gap>h", "bcdefg"}},
		"forgotten":           {skipped().wait(3 * time.Minute).add(up("A", 101, 5000, "bcdefg")), []string{"a<gap>h"}},
		"short of the join":   {new(trace).add(up("A", 200, 1, "MESSAGE2"), up("A", 100, 1, "MESSAGE1")), []string{"MESSAGE2", "MESSAGE1<gap>"}},
	} {
		r := c.trace.read(t)
		same(t, name, r.sent(handset), c.want)
		same(t, name, slices.Compact(r.causes()), []Cause{SequenceGap})
	}
}

// overtake moves a packet of the client behind the server's acknowledgement of all that follows it.
func (c *conversation) overtake(packet int) *trace {
	c.miss(0, 0)
	late := c.packets[packet].data
	c.packets = slices.Delete(c.packets, packet, packet+1)
	return c.add(late)
}

func TestLateBytesInsideLayers(t *testing.T) {
	a, b := message(1, 300), message(2, 300)
	hep := func(m []byte) []byte { return hepPacket(layers.IPProtocolUDP, 15, m) }
	for name, stream := range map[string][]byte{
		"websocket": join([]byte(upgradeRequest), wsFrame(0x81, true, a), wsFrame(0x81, true, b)),
		"hep":       join(hep(a), hep(b)),
	} {
		c := new(trace).connect(handset, 110)
		c.send(0, stream)
		rest := slices.Clone(c.packets[5:])
		c.overtake(4)
		for _, p := range rest {
			c.add(p.data)
		}
		same(t, name, c.read(t).messages(), texts(b, a))
	}
	eachTLS(t, func(t *testing.T, client, srv *tls.Config) {
		tap, _ := tlsSession(t, client, srv)
		c, late := new(trace).connect(handset, 60000), 0
		for i, f := range tap.flights {
			if f.from == 0 && i >= 6 && late == 0 {
				late = len(c.packets)
			}
			c.send(f.from, f.data)
		}
		sent := c.overtake(late).decrypt(t, tap.keyLog.String()).sent(handset)
		same(t, "streams", len(sent), 2)
		same(t, "plaintext", strings.Replace(sent[0], gapMark, sent[1], 1), string(join(tlsMessages...)))
	})
}
