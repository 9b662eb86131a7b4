package capture

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net/netip"
	"os"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/gopacket/gopacket/tcpassembly"
)

var rtp = append([]byte{0x80, 0x60}, bytes.Repeat([]byte{0x55}, 80)...)

// loads are captures on Ethernet: voice, voice inside GTP-U, and signalling on 1,000 TCP connections.
func loads() map[string]*trace {
	voice, tunnelled, signalling := &trace{link: new(ethernetLink)}, &trace{link: new(ethernetLink)}, &trace{link: new(ethernetLink)}
	packet := udpPacket(handset, netip.AddrPortFrom(server.Addr(), 40000), rtp)
	plain, inside := inEthernet(packet), inEthernet(inGTP(packet))
	for range 500_000 {
		voice.add(plain)
		tunnelled.add(inside)
	}
	var conversations []*conversation
	for port := range uint16(1000) {
		conversations = append(conversations, signalling.connect(netip.AddrPortFrom(handset.Addr(), 20000+port), 1400))
	}
	report, response := message(1, 2800), message(2, 300)
	for range 20 {
		for _, c := range conversations {
			c.send(0, report)
			c.send(1, response)
			c.miss(1, 0)
		}
	}
	for i, p := range signalling.packets {
		p.data = inEthernet(p.data)
		p.info.Length, p.info.CaptureLength = len(p.data), len(p.data)
		signalling.packets[i] = p
	}
	return map[string]*trace{"voice": voice, "voice-gtp": tunnelled, "tcp": signalling}
}

// BenchmarkRead compares Read with gopacket at its fastest: zero-copy reads and reused layers.
func BenchmarkRead(b *testing.B) {
	for name, load := range loads() {
		content, packets := load.pcap(), len(load.packets)
		path := writeFile(b, b.TempDir(), name, content)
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
			_, err := Read(b.Context(), Options{Paths: []string{path}}, &counter{})
			must(b, err)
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
	must(b, err)
	defer f.Close()
	r, err := pcapgo.NewReader(bufio.NewReaderSize(f, 256<<10))
	must(b, err)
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
