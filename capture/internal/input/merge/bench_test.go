package merge

import (
	"testing"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

type discarding struct{}

func (discarding) Packet(*input.Packet)         {}
func (discarding) KeyLog(anomaly.Place, []byte) {}
func (discarding) Pulse(input.Pulse)            {}
func (discarding) Missed(input.Loss)            {}
func (discarding) Tick(input.Time)              {}

// BenchmarkRead shows what a packet costs before it is decoded: in order, and where it goes through the sorter.
func BenchmarkRead(b *testing.B) {
	const size = 120
	times := every(0.001, 0, 300)
	for name, content := range map[string][]byte{
		"pcap":           pcapOf(b, size, times),
		"pcapng":         newNgFile(b, 1).packets(0, size, times).bytes(),
		"two interfaces": newNgFile(b, 2).packets(1, size, times).bytes(),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := Read(b.Context(), inMemory(content), discarding{})
				must(b, err)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(times)), "ns/packet")
		})
	}
}
