package capture

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
)

// opened is a trace with a handshake, after which the handset sends from 100 and the server from 5000.
func opened() *trace { return new(trace).connect(handset, 0).trace }

func TestTCP(t *testing.T) {
	gap := []Cause{SequenceGap}
	for name, c := range map[string]struct {
		trace  *trace
		want   []string
		losses []Cause
	}{
		"overlapping resend": {opened().add(up("A", 100, 5000, "abc"), up("A", 101, 5000, "bcde")), []string{"abcde"}, nil},
		"SYN, FIN and keep-alives are no gaps": {opened().add(down("A", 5000, 100), up("A", 99, 5000, "\x00"), up("A", 100, 5000, "abc"),
			up("A", 102, 5000, ""), down("A", 5000, 104), up("FA", 103, 5000, ""), up("A", 104, 5000, "")), []string{"abc"}, nil},
		"missed FIN":        {opened().add(up("A", 100, 5000, "abc"), down("FA", 5000, 104), up("A", 104, 5001, "")), []string{"abc"}, nil},
		"FIN overtakes":     {opened().add(up("FA", 103, 5000, ""), up("A", 100, 5000, "abc")), []string{"abc"}, nil},
		"data in a SYN":     {new(trace).add(up("S", 99, 0, "abc"), up("A", 103, 5000, "d")), []string{"abcd"}, nil},
		"sequence wrap":     {new(trace).add(up("S", 1<<32-3, 0, ""), up("A", 1, 0, "def"), up("A", 1<<32-2, 0, "abc")), []string{"abcdef"}, nil},
		"idle for hours":    {opened().add(up("A", 100, 5000, "abc")).wait(9 * time.Hour).add(up("A", 103, 5000, "d")), []string{"abcd"}, nil},
		"acknowledged gap":  {opened().add(up("A", 100, 5000, "a"), down("A", 5000, 110), up("A", 110, 5000, "b")), []string{"a<gap>b"}, gap},
		"gap at the end":    {opened().add(up("A", 100, 5000, "a"), down("A", 5000, 110)), []string{"a<gap>"}, gap},
		"gap at the start":  {opened().add(up("A", 110, 5000, "b"), down("A", 5000, 111)), []string{"<gap>b"}, gap},
		"ACK overtakes":     {opened().add(down("A", 5000, 103), up("A", 100, 5000, "abc"), up("A", 103, 5000, "d")), []string{"abcd"}, gap},
		"slow resend":       {opened().add(up("A", 103, 5000, "d")).wait(20 * time.Second).add(up("A", 100, 5000, "abc")), []string{"abcd"}, gap},
		"gap before an ACK": {opened().add(up("A", 100, 5000, "a"), up("A", 110, 5000, "")), []string{"a<gap>"}, gap},
		"keep-alive after a gap": {opened().add(up("A", 100, 5000, "a"), down("A", 5000, 110), up("A", 109, 5000, "?"), up("A", 110, 5000, "b")),
			[]string{"a<gap>b"}, gap},
		"jump":                    {opened().add(up("A", 100, 5000, "a"), up("A", 3<<30, 5000, "bc")), []string{"a<gap>bc"}, gap},
		"joined at a keep-alive":  {new(trace).add(up("A", 99, 5000, "\x00"), down("A", 5000, 100), up("A", 100, 5000, "abc")), []string{"abc"}, nil},
		"joined at an empty one":  {new(trace).add(up("A", 99, 5000, ""), up("A", 100, 5000, "abc")), []string{"abc"}, nil},
		"joined, first two swap":  {new(trace).add(up("A", 103, 5000, "def"), up("A", 100, 5000, "abc")), []string{"abcdef"}, nil},
		"joined, messages swap":   {new(trace).add(up("A", 108, 5000, "MESSAGE2"), up("A", 100, 5000, "MESSAGE1")), []string{"MESSAGE2", "MESSAGE1"}, nil},
		"SYN overtaken":           {new(trace).add(up("A", 103, 5000, "def"), up("S", 99, 0, ""), up("A", 100, 5000, "abc")), []string{"abcdef"}, nil},
		"late copy of everything": {opened().add(up("FA", 100, 5000, "abc"), down("FA", 5000, 104)).connect(handset, 0).add(up("FA", 100, 5000, "abc")), []string{"abc"}, nil},
		"ports reused": {opened().add(up("A", 100, 5000, "abc"), up("S", 1<<30, 0, ""), down("SA", 1<<31, 1<<30+1),
			up("A", 100, 5000, "abc"), up("A", 1<<30+1, 1<<31+1, "def")), []string{"abc", "def"}, nil},
		"ports and numbers reused": {opened().add(up("A", 100, 5000, "abc"), up("R", 103, 0, "")).wait(5*time.Second).connect(handset, 0).add(up("A", 100, 5000, "def")),
			[]string{"abc", "def"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.trace.read(t)
			same(t, "streams", r.sent(handset), c.want)
			same(t, "losses", r.causes(), c.losses)
			same(t, "anomalies", r.anomalies(), nil)
		})
	}
}

func TestTCPTimes(t *testing.T) {
	frames := func(r *recorder) (numbers []int) {
		for _, p := range r.streams[0].payloads {
			same(t, "time", p.Time, epoch.Add(time.Duration(p.Frame.Number-1)*time.Millisecond))
			numbers = append(numbers, p.Frame.Number)
		}
		return numbers
	}
	held := func() *trace {
		return opened().add(up("A", 104, 5000, "ef"), up("A", 102, 5000, "cd"), up("A", 106, 5000, "gh"))
	}
	same(t, "frames when the gap is filled", frames(held().add(up("A", 100, 5000, "ab")).read(t)), []int{6, 6, 6, 6})

	r := held().add(down("A", 5000, 108)).read(t)
	same(t, "frames when the gap is final", frames(r), []int{4, 4, 5})
	same(t, "loss", r.losses, []Loss{{Time: epoch.Add(5 * time.Millisecond), Frame: Frame{"-", 6}, Flow: Flow{handset, server, TCP}, Cause: SequenceGap}})
}

func TestOneWayGapIsGivenUpInSeconds(t *testing.T) {
	tr := new(trace).add(up("A", 100, 1, "MESSAGE"), up("A", 200, 1, "b")).wait(5 * time.Second).add(up("A", 107, 1, "too late"))
	r := tr.read(t)
	same(t, "streams", r.sent(handset), []string{"MESSAGE<gap>b", "too late<gap>"})
	same(t, "loss", r.losses, []Loss{{Time: epoch.Add(1001 * time.Millisecond), Frame: Frame{"-", 2}, Flow: Flow{handset, server, TCP}, Cause: SequenceGap}})
}

func TestSnappedSegments(t *testing.T) {
	tr := opened()
	tr.snap = 43
	r := tr.add(up("A", 100, 5000, "abcdef"), up("A", 106, 5000, "gh"), down("A", 5000, 108)).read(t)
	same(t, "streams", r.sent(handset), []string{"abc<gap>gh"})
	same(t, "losses", r.causes(), []Cause{SnapLength})
}

func TestEthernetPaddingIsNoPayload(t *testing.T) {
	tr := &trace{link: new(ethernetLink)}
	r := tr.add(inEthernet(up("S", 99, 0, "")), inEthernet(up("A", 100, 1, "a")), inEthernet(up("A", 101, 1, "b"))).read(t)
	same(t, "streams", r.sent(handset), []string{"ab"})
}

// rough fragments, tunnels and duplicates packets, and moves each a few places.
func rough(rng *rand.Rand, packets [][]byte) [][]byte {
	id := uint16(0)
	for range 2 {
		var next [][]byte
		for _, p := range packets {
			parts := [][]byte{p}
			if id++; rng.IntN(3) == 0 && (p[0]>>4 == 6 && p[6] != 44 || p[0]>>4 == 4 && be16(p[6:]) == 0) {
				parts = fragments(p, id, 8*(1+rng.IntN(80)))
			}
			for _, part := range parts {
				for range 1 + rng.IntN(5)/4 {
					if next = append(next, part); rng.IntN(2) == 0 {
						next[len(next)-1] = inGTP(part)
					}
				}
			}
		}
		packets = next
	}
	for i := range packets {
		j := min(i+rng.IntN(4), len(packets)-1)
		packets[i], packets[j] = packets[j], packets[i]
	}
	return packets
}

func TestAnySegmentationGivesTheSameBytes(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		src, dst := handset, server
		if seed%2 == 1 {
			src, dst = netip.MustParseAddrPort("[2001:db8::2]:20000"), netip.MustParseAddrPort("[2001:db8::1]:5060")
		}
		sent, isn := message(int(seed), 1+rng.IntN(6000)), -rng.Uint32N(6000)
		var packets [][]byte
		for at := 0; at < len(sent); {
			from, to := max(at-rng.IntN(2)*rng.IntN(50), 0), min(at+1+rng.IntN(1+rng.IntN(1400)), len(sent))
			packets = append(packets, tcpPacket(src, dst, "A", isn+1+uint32(from), 1, sent[from:to]))
			at = to
		}
		datagram := message(int(seed), 10+rng.IntN(4000))
		packets = append(packets, udpPacket(src, dst, datagram), tcpPacket(src, dst, "FA", isn+1+uint32(len(sent)), 1, nil))

		r := new(trace).add(tcpPacket(src, dst, "S", isn, 0, nil), tcpPacket(dst, src, "SA", 0, isn+1, nil)).add(rough(rng, packets)...).read(t)
		t.Log("seed", seed)
		same(t, "stream", r.sent(src), texts(sent))
		same(t, "datagram", slices.Compact(r.messages()), texts(datagram))
		r.wantClean(t)
	}
}

// Whatever the capture drops, the rest arrives in order, and each hole is marked and reported.
func TestAnyLossIsMarked(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		c := new(trace).connect(handset, 1400)
		var want strings.Builder
		for i := range 20 {
			m := message(i, 2+rng.IntN(500))
			switch {
			case i == 0 || i == 19 || rng.IntN(4) > 0:
				c.send(0, m)
				want.Write(m)
			case rng.IntN(2) == 0:
				c.miss(0, len(m))
				want.WriteString(gapMark)
			default:
				c.seq[0] += uint32(len(m))
				want.WriteString(gapMark)
			}
			c.wait(time.Duration(rng.IntN(3000)) * time.Millisecond)
		}
		text := want.String()
		for strings.Contains(text, gapMark+gapMark) {
			text = strings.ReplaceAll(text, gapMark+gapMark, gapMark)
		}
		r := c.read(t)
		same(t, "stream", r.sent(handset), []string{text})
		if len(r.losses) < strings.Count(text, gapMark) {
			t.Fatalf("seed %d: %d losses for %d gaps", seed, len(r.losses), strings.Count(text, gapMark))
		}
	}
}
