package extract

import (
	"bytes"
	"io"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
)

// maxPayload fits in one IP packet with any of the headers that are written.
const maxPayload = 65000

// WritePackets writes messages as plain IP packets in a pcapng file. Nothing is overwritten: the result is a capture, and no extract.
// The comments may be a manifest's, which say for what time the messages are complete.
func WritePackets(out io.Writer, payloads []capture.Payload, comments ...string) error {
	if _, err := out.Write(sectionHeader("locsniff", comments)); err != nil {
		return err
	}
	w := newPlainWriter(newWriter(out))
	for i := range payloads {
		w.writePlain(&payloads[i], payloads[i].Data, nil)
	}
	_, err := w.close()
	return err
}

// plainWriter puts messages in IP packets of its own making.
type plainWriter struct {
	*writer
	// sequence counts the bytes that each direction of a TCP connection has carried.
	sequence map[capture.Flow]uint32
}

func newPlainWriter(w *writer) *plainWriter { return &plainWriter{w, map[capture.Flow]uint32{}} }

// writePlain sends TCP and MSRP as TCP, and the rest as UDP: Wireshark would take TCP on the ports of TLS or WebSocket for those.
func (w *plainWriter) writePlain(p *capture.Payload, message []byte, comments []string) {
	asTCP := p.Flow.Transport == capture.TCP || bytes.HasPrefix(message, []byte("MSRP ")) || len(message) > maxPayload
	segments := slices.Collect(slices.Chunk(message, maxPayload))
	for i, data := range segments {
		packet := capture.Packet{Time: p.Time, Tap: p.Tap, LinkType: uint16(layers.LinkTypeRaw), Data: w.ipPacket(p.Flow, asTCP, data)}
		if i == len(segments)-1 {
			w.write(&packet, comments)
		} else {
			w.write(&packet, nil)
		}
	}
}

func (w *plainWriter) ipPacket(flow capture.Flow, asTCP bool, data []byte) []byte {
	var transport interface {
		gopacket.SerializableLayer
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	}
	protocol := layers.IPProtocolUDP
	transport = &layers.UDP{SrcPort: layers.UDPPort(flow.Src.Port()), DstPort: layers.UDPPort(flow.Dst.Port())}
	if asTCP {
		forth, back := capture.Flow{Src: flow.Src, Dst: flow.Dst}, capture.Flow{Src: flow.Dst, Dst: flow.Src}
		protocol = layers.IPProtocolTCP
		transport = &layers.TCP{
			SrcPort: layers.TCPPort(flow.Src.Port()), DstPort: layers.TCPPort(flow.Dst.Port()),
			Seq: w.sequence[forth] + 1, Ack: w.sequence[back] + 1, ACK: true, PSH: true, Window: 65535,
		}
		w.sequence[forth] += uint32(len(data))
	}
	ip := ipHeader(flow.Src.Addr(), flow.Dst.Addr(), protocol)
	buf := gopacket.NewSerializeBuffer()
	err := transport.SetNetworkLayerForChecksum(ip)
	if err == nil {
		err = gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, transport, gopacket.Payload(data))
	}
	w.fail(err)
	return buf.Bytes()
}

type ipLayer interface {
	gopacket.SerializableLayer
	gopacket.NetworkLayer
}

func ipHeader(src, dst netip.Addr, protocol layers.IPProtocol) ipLayer {
	const hops = 64
	if src.Is4() && dst.Is4() {
		return &layers.IPv4{Version: 4, TTL: hops, Protocol: protocol, SrcIP: src.AsSlice(), DstIP: dst.AsSlice()}
	}
	from, to := src.As16(), dst.As16()
	return &layers.IPv6{Version: 6, HopLimit: hops, NextHeader: protocol, SrcIP: from[:], DstIP: to[:]}
}
