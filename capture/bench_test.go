package capture_test

import (
	"bufio"
	"errors"
	"io"
	"net/netip"
	"os"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/gopacket/gopacket/tcpassembly"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

// loads are captures on Ethernet: voice, voice inside GTP-U, and signalling on 1,000 TCP connections.
func loads() map[string]*rig.Trace {
	voice, tunnelled, signalling := &rig.Trace{Link: new(rig.EthernetLink)}, &rig.Trace{Link: new(rig.EthernetLink)}, &rig.Trace{Link: new(rig.EthernetLink)}
	packet := rig.UDPPacket(rig.Handset, netip.AddrPortFrom(rig.Server.Addr(), 40000), rig.RTP)
	plain, inside := rig.InEthernet(packet), rig.InEthernet(rig.InGTP(packet))
	for range 500_000 {
		voice.Add(plain)
		tunnelled.Add(inside)
	}
	var conversations []*rig.Conversation
	for port := range uint16(1000) {
		conversations = append(conversations, signalling.Connect(netip.AddrPortFrom(rig.Handset.Addr(), 20000+port), 1400))
	}
	report, response := rig.Message(1, 2800), rig.Message(2, 300)
	for range 20 {
		for _, c := range conversations {
			c.Send(0, report)
			c.Send(1, response)
			c.Miss(1, 0)
		}
	}
	for i, p := range signalling.Packets {
		p.Data = rig.InEthernet(p.Data)
		p.Info.Length, p.Info.CaptureLength = len(p.Data), len(p.Data)
		signalling.Packets[i] = p
	}
	return map[string]*rig.Trace{"voice": voice, "voice-gtp": tunnelled, "tcp": signalling}
}

// BenchmarkRead compares Read with gopacket at its fastest: zero-copy reads and reused layers.
func BenchmarkRead(b *testing.B) {
	for name, load := range loads() {
		content, packets := load.Pcap(), len(load.Packets)
		path := rig.WriteFile(b, b.TempDir(), name, content)
		run := func(peer string, read func(*testing.B, string)) {
			b.Run(name+"/"+peer, func(b *testing.B) {
				b.SetBytes(int64(len(content)))
				for b.Loop() {
					read(b, path)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*packets), "ns/packet")
			})
		}
		run("capture", func(b *testing.B, path string) {
			_, err := capture.Read(b.Context(), capture.Options{Paths: []string{path}}, &rig.Counter{})
			rig.Must(b, err)
		})
		run("gopacket", readWithGopacket)
	}
}

type discardedStream struct{}

func (s discardedStream) New(_, _ gopacket.Flow) tcpassembly.Stream { return s }
func (discardedStream) Reassembled([]tcpassembly.Reassembly)        {}
func (discardedStream) ReassemblyComplete()                         {}

func readWithGopacket(b *testing.B, path string) {
	f, err := os.Open(path)
	rig.Must(b, err)
	defer f.Close()
	r, err := pcapgo.NewReader(bufio.NewReaderSize(f, 256<<10))
	rig.Must(b, err)
	var (
		ip      layers.IPv4
		tcp     layers.TCP
		decoded []gopacket.LayerType
	)
	parser := gopacket.NewDecodingLayerParser(layers.LayerTypeEthernet)
	parser.SetDecodingLayerContainer(gopacket.DecodingLayerSparse(nil))
	for _, l := range []gopacket.DecodingLayer{&layers.Ethernet{}, &ip, &layers.UDP{}, &tcp, &layers.GTPv1U{}} {
		parser.AddDecodingLayer(l)
	}
	parser.IgnoreUnsupported = true
	assembler := tcpassembly.NewAssembler(tcpassembly.NewStreamPool(discardedStream{}))
	for {
		data, info, err := r.ZeroCopyReadPacketData()
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil || parser.DecodeLayers(data, &decoded) != nil {
			b.Fatal("gopacket can't read the load")
		}
		if decoded[len(decoded)-1] == layers.LayerTypeTCP {
			assembler.AssembleWithTimestamp(ip.NetworkFlow(), &tcp, info.Timestamp)
		}
	}
}
