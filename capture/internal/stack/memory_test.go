package stack_test

import (
	"encoding/binary"
	"net/netip"
	"runtime"
	"slices"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/capture/internal/input"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/stack"
	"locsniff/internal/anomaly"
	"locsniff/internal/test/rig"
)

const rawLink = input.LinkType(layers.LinkTypeRaw)

// flood sends an IPv4 packet from n addresses.
func flood(d *stack.Stack, packet []byte, n int) {
	p := input.Packet{Link: rawLink, Data: packet}
	for i := range n {
		binary.BigEndian.PutUint32(packet[12:], 100<<24|uint32(i))
		d.Packet(&p)
	}
}

var floods = map[string][]byte{
	"half-open connections": rig.Up("S", 1, 0, ""),
	"IP fragments":          rig.Fragments(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 200)), 1, 64)[1],
}

func TestFloodEvictsOnlyItsLike(t *testing.T) {
	for name, packet := range floods {
		r := &rig.Recorder{}
		d := stack.New(stack.Config{Anomalies: &r.Log, Memory: 1 << 20}, r)
		send := func(b []byte) { d.Packet(&input.Packet{Link: rawLink, Data: b}) }
		send(rig.Up("A", 100, 1, "MESSAGE"))
		flood(d, slices.Clone(packet), 20000)
		send(rig.Up("A", 107, 1, " goes on"))
		rig.Same(t, "stream", r.Sent(rig.Handset), []string{"MESSAGE goes on"})
		entry := r.Log.Entries()[0]
		if entry.Kind != anomaly.ReassemblyLimit || entry.Subject != name || entry.Count < 17000 || d.Held() > 1<<20 {
			t.Errorf("%s: %d bytes held, and %+v", name, d.Held(), entry)
		}
		d.Flush()
		rig.Same(t, "bytes left", d.Held(), 0)
		r.WantClosed(t)
	}
}

func TestWhatStreamsHoldCountsAndTheOldestGoes(t *testing.T) {
	r := &rig.Recorder{}
	d := stack.New(stack.Config{Anomalies: &r.Log, Memory: 1 << 20}, rig.Hoarder{Recorder: r})
	for port := range uint16(3) {
		from := netip.AddrPortFrom(rig.Handset.Addr(), rig.Handset.Port()+port)
		d.Packet(&input.Packet{Link: rawLink, Data: rig.TCPPacket(from, rig.Server, "A", 1, 1, []byte("MESSAGE"))})
	}
	rig.Same(t, "the oldest", r.Sent(rig.Handset), []string{"MESSAGE<gap>"})
	rig.Same(t, "closed", []bool{r.Streams[0].Closed, r.Streams[1].Closed, r.Streams[2].Closed}, []bool{true, false, false})
	rig.Same(t, "causes", slices.Compact(r.Causes()), []capture.Cause{capture.MemoryLimit})
	rig.Same(t, "anomalies", r.Anomalies(), []string{"reassembly-limit"})
}

func TestUnwantedAndInOrderPacketsAllocateNothing(t *testing.T) {
	d := stack.New(stack.Config{}, &rig.Counter{})
	voice, segment := rig.UDPPacket(rig.Handset, rig.Server, rig.RTP), rig.Up("A", 0, 1, "MESSAGE")
	packets := []input.Packet{{Link: rawLink, Data: voice}, {Link: rawLink, Data: rig.InGTP(voice)}, {Link: rawLink, Data: segment}}
	allocations := testing.AllocsPerRun(100, func() {
		binary.BigEndian.PutUint32(segment[24:], peek.U32(segment[24:])+7)
		for i := range packets {
			d.Packet(&packets[i])
		}
	})
	rig.Same(t, "allocations", allocations, 0)
}

// BenchmarkFlood shows that the accounts match the heap, for a million packets.
func BenchmarkFlood(b *testing.B) {
	all := map[string][]byte{"connections": rig.Up("A", 1, 1, "MESSAGE"), "gaps": rig.Up("A", 1, 1, "middle"), "SCTP": rig.SCTPData(1, "B", "MESSAGE")}
	for name, packet := range floods {
		all[name] = packet
	}
	for name, packet := range all {
		b.Run(name, func(b *testing.B) {
			var d *stack.Stack
			for b.Loop() {
				d = stack.New(stack.Config{}, &rig.Counter{})
				flood(d, slices.Clone(packet), 1_000_000)
			}
			runtime.GC()
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			b.ReportMetric(float64(stats.HeapAlloc)/(1<<20), "heap-MiB")
			b.ReportMetric(float64(d.Held())/(1<<20), "counted-MiB")
		})
	}
}
