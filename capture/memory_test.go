package capture

import (
	"encoding/binary"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

// counter is a Handler and Stream that keeps nothing.
type counter struct{ datagrams, bytes, losses int }

func (c *counter) Wants(b []byte) bool   { return b[0] == 'M' }
func (c *counter) Datagram(*Payload)     { c.datagrams++ }
func (c *counter) NewStream(Flow) Stream { return c }
func (c *counter) Lost(Loss)             { c.losses++ }
func (c *counter) Tick(time.Time)        {}
func (c *counter) Gap(Loss)              {}
func (c *counter) Close()                {}

func (c *counter) Data(p *Payload) int {
	c.bytes += len(p.Data)
	return 0
}

// flood sends an IPv4 packet from n addresses.
func flood(d *decoder, packet []byte, n int) {
	p := input.Packet{Link: linkRaw, Data: packet}
	for i := range n {
		binary.BigEndian.PutUint32(packet[12:], 100<<24|uint32(i))
		d.Packet(&p)
	}
}

var floods = map[string][]byte{
	"half-open connections": up("S", 1, 0, ""),
	"IP fragments":          fragments(udpPacket(handset, server, message(1, 200)), 1, 64)[1],
}

func TestFloodEvictsOnlyItsLike(t *testing.T) {
	for name, packet := range floods {
		r := &recorder{}
		d := newDecoder(Options{Anomalies: &r.log, Memory: 1 << 20}, r)
		send := func(b []byte) { d.Packet(&input.Packet{Link: linkRaw, Data: b}) }
		send(up("A", 100, 1, "MESSAGE"))
		flood(d, slices.Clone(packet), 20000)
		send(up("A", 107, 1, " goes on"))
		same(t, "stream", r.sent(handset), []string{"MESSAGE goes on"})
		entry := r.log.Entries()[0]
		if entry.Kind != anomaly.ReassemblyLimit || entry.Subject != name || entry.Count < 19000 || d.used > 1<<20 {
			t.Errorf("%s: %d bytes held, and %+v", name, d.used, entry)
		}
		d.flush()
		wantEmpty(t, d, r)
	}
}

type hoarder struct{ *recorder }

func (h hoarder) NewStream(f Flow) Stream {
	s := h.recorder.NewStream(f).(*recordedStream)
	s.held = 400 << 10
	return s
}

func TestWhatStreamsHoldCountsAndTheOldestGoes(t *testing.T) {
	r := &recorder{}
	d := newDecoder(Options{Anomalies: &r.log, Memory: 1 << 20}, hoarder{r})
	for port := range uint16(3) {
		from := netip.AddrPortFrom(handset.Addr(), handset.Port()+port)
		d.Packet(&input.Packet{Link: linkRaw, Data: tcpPacket(from, server, "A", 1, 1, []byte("MESSAGE"))})
	}
	same(t, "the oldest", r.sent(handset), []string{"MESSAGE<gap>"})
	same(t, "closed", []bool{r.streams[0].closed, r.streams[1].closed, r.streams[2].closed}, []bool{true, false, false})
	same(t, "causes", slices.Compact(r.causes()), []Cause{MemoryLimit})
	same(t, "anomalies", r.anomalies(), []string{"reassembly-limit"})
}

func TestUnwantedAndInOrderPacketsAllocateNothing(t *testing.T) {
	d := newDecoder(Options{}, &counter{})
	voice, segment := udpPacket(handset, server, rtp), up("A", 0, 1, "MESSAGE")
	packets := []input.Packet{{Link: linkRaw, Data: voice}, {Link: linkRaw, Data: inGTP(voice)}, {Link: linkRaw, Data: segment}}
	allocations := testing.AllocsPerRun(100, func() {
		binary.BigEndian.PutUint32(segment[24:], be32(segment[24:])+7)
		for i := range packets {
			d.Packet(&packets[i])
		}
	})
	same(t, "allocations", allocations, 0)
}

// BenchmarkFlood shows that the accounts match the heap, for a million packets.
func BenchmarkFlood(b *testing.B) {
	all := map[string][]byte{"connections": up("A", 1, 1, "MESSAGE"), "gaps": up("A", 1, 1, "middle"), "SCTP": sctpData(1, "B", "MESSAGE")}
	for name, packet := range floods {
		all[name] = packet
	}
	for name, packet := range all {
		b.Run(name, func(b *testing.B) {
			var d *decoder
			for b.Loop() {
				d = newDecoder(Options{}, &counter{})
				flood(d, slices.Clone(packet), 1_000_000)
			}
			runtime.GC()
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			b.ReportMetric(float64(stats.HeapAlloc)/(1<<20), "heap-MiB")
			b.ReportMetric(float64(d.used)/(1<<20), "counted-MiB")
		})
	}
}
