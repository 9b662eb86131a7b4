package tcp_test

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/capture/internal/peek"
	"locsniff/internal/test/rig"
)

func TestTCP(t *testing.T) {
	gap := []capture.Cause{capture.SequenceGap}
	for name, c := range map[string]struct {
		trace  *rig.Trace
		want   []string
		losses []capture.Cause
	}{
		"overlapping resend": {rig.Opened().Add(rig.Up("A", 100, 5000, "abc"), rig.Up("A", 101, 5000, "bcde")), []string{"abcde"}, nil},
		"SYN, FIN and keep-alives are no gaps": {rig.Opened().Add(rig.Down("A", 5000, 100), rig.Up("A", 99, 5000, "\x00"), rig.Up("A", 100, 5000, "abc"),
			rig.Up("A", 102, 5000, ""), rig.Down("A", 5000, 104), rig.Up("FA", 103, 5000, ""), rig.Up("A", 104, 5000, "")), []string{"abc"}, nil},
		"missed FIN":        {rig.Opened().Add(rig.Up("A", 100, 5000, "abc"), rig.Down("FA", 5000, 104), rig.Up("A", 104, 5001, "")), []string{"abc"}, nil},
		"FIN overtakes":     {rig.Opened().Add(rig.Up("FA", 103, 5000, ""), rig.Up("A", 100, 5000, "abc")), []string{"abc"}, nil},
		"data in a SYN":     {new(rig.Trace).Add(rig.Up("S", 99, 0, "abc"), rig.Up("A", 103, 5000, "d")), []string{"abcd"}, nil},
		"sequence wrap":     {new(rig.Trace).Add(rig.Up("S", 1<<32-3, 0, ""), rig.Up("A", 1, 0, "def"), rig.Up("A", 1<<32-2, 0, "abc")), []string{"abcdef"}, nil},
		"idle for hours":    {rig.Opened().Add(rig.Up("A", 100, 5000, "abc")).Wait(9 * time.Hour).Add(rig.Up("A", 103, 5000, "d")), []string{"abcd"}, nil},
		"acknowledged gap":  {rig.Opened().Add(rig.Up("A", 100, 5000, "a"), rig.Down("A", 5000, 110), rig.Up("A", 110, 5000, "b")), []string{"a<gap>b"}, gap},
		"gap at the end":    {rig.Opened().Add(rig.Up("A", 100, 5000, "a"), rig.Down("A", 5000, 110)), []string{"a<gap>"}, gap},
		"gap at the start":  {rig.Opened().Add(rig.Up("A", 110, 5000, "b"), rig.Down("A", 5000, 111)), []string{"<gap>b"}, gap},
		"ACK overtakes":     {rig.Opened().Add(rig.Down("A", 5000, 103), rig.Up("A", 100, 5000, "abc"), rig.Up("A", 103, 5000, "d")), []string{"abcd"}, gap},
		"slow resend":       {rig.Opened().Add(rig.Up("A", 103, 5000, "d")).Wait(20 * time.Second).Add(rig.Up("A", 100, 5000, "abc")), []string{"abcd"}, gap},
		"gap before an ACK": {rig.Opened().Add(rig.Up("A", 100, 5000, "a"), rig.Up("A", 110, 5000, "")), []string{"a<gap>"}, gap},
		"keep-alive after a gap": {rig.Opened().Add(rig.Up("A", 100, 5000, "a"), rig.Down("A", 5000, 110), rig.Up("A", 109, 5000, "?"), rig.Up("A", 110, 5000, "b")),
			[]string{"a<gap>b"}, gap},
		"jump":                    {rig.Opened().Add(rig.Up("A", 100, 5000, "a"), rig.Up("A", 3<<30, 5000, "bc")), []string{"a<gap>bc"}, gap},
		"joined at a keep-alive":  {new(rig.Trace).Add(rig.Up("A", 99, 5000, "\x00"), rig.Down("A", 5000, 100), rig.Up("A", 100, 5000, "abc")), []string{"abc"}, nil},
		"joined at an empty one":  {new(rig.Trace).Add(rig.Up("A", 99, 5000, ""), rig.Up("A", 100, 5000, "abc")), []string{"abc"}, nil},
		"joined, first two swap":  {new(rig.Trace).Add(rig.Up("A", 103, 5000, "def"), rig.Up("A", 100, 5000, "abc")), []string{"abcdef"}, nil},
		"joined, messages swap":   {new(rig.Trace).Add(rig.Up("A", 108, 5000, "MESSAGE2"), rig.Up("A", 100, 5000, "MESSAGE1")), []string{"MESSAGE2", "MESSAGE1"}, nil},
		"SYN overtaken":           {new(rig.Trace).Add(rig.Up("A", 103, 5000, "def"), rig.Up("S", 99, 0, ""), rig.Up("A", 100, 5000, "abc")), []string{"abcdef"}, nil},
		"late copy of everything": {rig.Opened().Add(rig.Up("FA", 100, 5000, "abc"), rig.Down("FA", 5000, 104)).Connect(rig.Handset, 0).Add(rig.Up("FA", 100, 5000, "abc")), []string{"abc"}, nil},
		"ports reused": {rig.Opened().Add(rig.Up("A", 100, 5000, "abc"), rig.Up("S", 1<<30, 0, ""), rig.Down("SA", 1<<31, 1<<30+1),
			rig.Up("A", 100, 5000, "abc"), rig.Up("A", 1<<30+1, 1<<31+1, "def")), []string{"abc", "def"}, nil},
		"ports and numbers reused": {rig.Opened().Add(rig.Up("A", 100, 5000, "abc"), rig.Up("R", 103, 0, "")).Wait(5*time.Second).Connect(rig.Handset, 0).Add(rig.Up("A", 100, 5000, "def")),
			[]string{"abc", "def"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.trace.Read(t)
			rig.Same(t, "streams", r.Sent(rig.Handset), c.want)
			rig.Same(t, "losses", r.Causes(), c.losses)
			rig.Same(t, "anomalies", r.Anomalies(), nil)
		})
	}
}

func TestTCPTimes(t *testing.T) {
	frames := func(r *rig.Recorder) (numbers []int) {
		for _, p := range r.Streams[0].Payloads {
			rig.Same(t, "time", p.Time, rig.Epoch.Add(time.Duration(p.Frame.Number-1)*time.Millisecond))
			numbers = append(numbers, p.Frame.Number)
		}
		return numbers
	}
	held := func() *rig.Trace {
		return rig.Opened().Add(rig.Up("A", 104, 5000, "ef"), rig.Up("A", 102, 5000, "cd"), rig.Up("A", 106, 5000, "gh"))
	}
	rig.Same(t, "frames when the gap is filled", frames(held().Add(rig.Up("A", 100, 5000, "ab")).Read(t)), []int{6, 6, 6, 6})

	r := held().Add(rig.Down("A", 5000, 108)).Read(t)
	rig.Same(t, "frames when the gap is final", frames(r), []int{4, 4, 5})
	rig.Same(t, "loss", r.Losses, []capture.Loss{{Time: rig.Epoch.Add(5 * time.Millisecond), Frame: capture.Frame{File: "-", Number: 6}, Flow: capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.TCP}, Cause: capture.SequenceGap, Since: rig.Epoch, Bytes: 2}})
}

func TestOneWayGapIsGivenUpInSeconds(t *testing.T) {
	tr := new(rig.Trace).Add(rig.Up("A", 100, 1, "MESSAGE"), rig.Up("A", 200, 1, "b")).Wait(5 * time.Second).Add(rig.Up("A", 107, 1, "too late"))
	r := tr.Read(t)
	rig.Same(t, "streams", r.Sent(rig.Handset), []string{"MESSAGE<gap>b", "too late<gap>"})
	rig.Same(t, "loss", r.Losses, []capture.Loss{{Time: rig.Epoch.Add(1001 * time.Millisecond), Frame: capture.Frame{File: "-", Number: 2}, Flow: capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.TCP}, Cause: capture.SequenceGap, Since: rig.Epoch, Bytes: 93}})
}

func TestSnappedSegments(t *testing.T) {
	tr := rig.Opened()
	tr.Snap = 43
	r := tr.Add(rig.Up("A", 100, 5000, "abcdef"), rig.Up("A", 106, 5000, "gh"), rig.Down("A", 5000, 108)).Read(t)
	rig.Same(t, "streams", r.Sent(rig.Handset), []string{"abc<gap>gh"})
	rig.Same(t, "losses", r.Causes(), []capture.Cause{capture.SnapLength})
}

// rough fragments, tunnels and duplicates packets, and moves each a few places.
func rough(rng *rand.Rand, packets [][]byte) [][]byte {
	id := uint16(0)
	for range 2 {
		var next [][]byte
		for _, p := range packets {
			parts := [][]byte{p}
			if id++; rng.IntN(3) == 0 && (p[0]>>4 == 6 && p[6] != 44 || p[0]>>4 == 4 && peek.U16(p[6:]) == 0) {
				parts = rig.Fragments(p, id, 8*(1+rng.IntN(80)))
			}
			for _, part := range parts {
				for range 1 + rng.IntN(5)/4 {
					if next = append(next, part); rng.IntN(2) == 0 {
						next[len(next)-1] = rig.InGTP(part)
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
		src, dst := rig.Handset, rig.Server
		if seed%2 == 1 {
			src, dst = netip.MustParseAddrPort("[2001:db8::2]:20000"), netip.MustParseAddrPort("[2001:db8::1]:5060")
		}
		sent, isn := rig.Message(int(seed), 1+rng.IntN(6000)), -rng.Uint32N(6000)
		var packets [][]byte
		for at := 0; at < len(sent); {
			from, to := max(at-rng.IntN(2)*rng.IntN(50), 0), min(at+1+rng.IntN(1+rng.IntN(1400)), len(sent))
			packets = append(packets, rig.TCPPacket(src, dst, "A", isn+1+uint32(from), 1, sent[from:to]))
			at = to
		}
		datagram := rig.Message(int(seed), 10+rng.IntN(4000))
		packets = append(packets, rig.UDPPacket(src, dst, datagram), rig.TCPPacket(src, dst, "FA", isn+1+uint32(len(sent)), 1, nil))

		r := new(rig.Trace).Add(rig.TCPPacket(src, dst, "S", isn, 0, nil), rig.TCPPacket(dst, src, "SA", 0, isn+1, nil)).Add(rough(rng, packets)...).Read(t)
		t.Log("seed", seed)
		rig.Same(t, "stream", r.Sent(src), rig.Texts(sent))
		rig.Same(t, "datagram", slices.Compact(r.Messages()), rig.Texts(datagram))
		r.WantClean(t)
	}
}

// Whatever the capture drops, the rest arrives in order, and each hole is marked and reported.
func TestAnyLossIsMarked(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		c := new(rig.Trace).Connect(rig.Handset, 1400)
		var want strings.Builder
		for i := range 20 {
			m := rig.Message(i, 2+rng.IntN(500))
			switch {
			case i == 0 || i == 19 || rng.IntN(4) > 0:
				c.Send(0, m)
				want.Write(m)
			case rng.IntN(2) == 0:
				c.Miss(0, len(m))
				want.WriteString(rig.GapMark)
			default:
				c.Seq[0] += uint32(len(m))
				want.WriteString(rig.GapMark)
			}
			c.Wait(time.Duration(rng.IntN(3000)) * time.Millisecond)
		}
		text := want.String()
		for strings.Contains(text, rig.GapMark+rig.GapMark) {
			text = strings.ReplaceAll(text, rig.GapMark+rig.GapMark, rig.GapMark)
		}
		r := c.Read(t)
		rig.Same(t, "stream", r.Sent(rig.Handset), []string{text})
		if len(r.Losses) < strings.Count(text, rig.GapMark) {
			t.Fatalf("seed %d: %d losses for %d gaps", seed, len(r.Losses), strings.Count(text, rig.GapMark))
		}
	}
}

func TestAGapLiesAfterTheLastByteBeforeIt(t *testing.T) {
	tr := rig.Opened().Wait(time.Minute).Add(rig.Up("A", 100, 5000, "a")).Wait(time.Minute).Add(rig.Up("A", 110, 5000, "b"), rig.Down("A", 5000, 111))
	rig.Same(t, "since", tr.Read(t).Losses[0].Since, tr.Packets[2].Info.Timestamp)
}

func TestBytesThatWaitedKeepTheirCarrier(t *testing.T) {
	p := rig.Opened().Add(rig.Up("A", 102, 5000, "cd"), rig.Up("A", 100, 5000, "ab")).Read(t).Streams[0].Payloads[1]
	rig.Same(t, "frame and carrier", []int{p.Frame.Number, p.Carrier.Number}, []int{4, 3})
}

func TestAFinishedHandshakeIsNotHalfOpen(t *testing.T) {
	tr := rig.Opened().Add(rig.Up("A", 100, 5000, "")).Wait(time.Hour).Add(rig.Up("A", 110, 5000, "b"), rig.Down("A", 5000, 111))
	rig.Same(t, "the gap shows", tr.Read(t).Sent(rig.Handset), []string{"<gap>b"})
}
