package extract

import (
	"context"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/dissect"
)

// maxPayload fits in one IP packet with any of the headers that are written.
const maxPayload = 65000

// writeDecrypted writes what stays of the chosen messages as plain IP packets.
func (s *Selection) writeDecrypted(ctx context.Context, w *writer) (*Result, error) {
	r := &rebuilder{
		Selection: s, writer: w, sequence: map[capture.Flow]uint32{}, contents: newContents(s),
		decoder: dissect.NewDecoder(s.request.Pipeline.Keys.Searcher()),
	}
	r.decoder.Joiner = new(dissect.Joiner)
	if err := s.trace(ctx, &tracer{found: r.message}); err != nil {
		return nil, err
	}
	result := r.contents.result()
	result.Locked = r.locked
	return result, nil
}

type rebuilder struct {
	*Selection
	writer  *writer
	decoder *dissect.Decoder
	decoded dissect.Message
	plain   []byte
	// sequence counts the bytes that each direction of a rebuilt TCP connection has carried.
	sequence map[capture.Flow]uint32
	afterGap bool
	contents *contents
	locked   int
}

func (r *rebuilder) message(p *capture.Payload, _ []capture.Frame) {
	m := r.messages[keyOf(p)]
	if m == nil || !m.kept {
		return
	}
	r.afterGap = r.afterGap || m.afterGap
	r.plain = r.decoder.AppendPlain(r.plain[:0], p, &r.decoded, dissect.PlainOptions{})
	if len(r.plain) == 0 {
		return
	}
	r.plain = r.redactor.Message(r.plain, m.claim)
	r.contents.add(p, m, r.plain, true)
	if r.decoded.Locked() && m.claim.Bodies {
		r.locked++
	}
	r.write(p)
}

// write sends TCP and MSRP as TCP, and the rest as UDP: Wireshark would take TCP on the ports of TLS or WebSocket for those.
func (r *rebuilder) write(p *capture.Payload) {
	comments := r.takeComments(p.Frame, r.afterGap)
	r.afterGap = false
	if r.writer.packets == 0 {
		comments = append(comments, "locsniff: every packet of this file was rebuilt, and is not as it was captured")
	}
	asTCP := p.Flow.Transport == capture.TCP || r.decoded.Protocol == dissect.MSRP || len(r.plain) > maxPayload
	segments := slices.Collect(slices.Chunk(r.plain, maxPayload))
	for i, data := range segments {
		packet := capture.Packet{Time: p.Time, Tap: p.Tap, LinkType: uint16(layers.LinkTypeRaw), Data: r.ipPacket(p.Flow, asTCP, data)}
		if i == len(segments)-1 {
			r.writer.write(&packet, comments)
		} else {
			r.writer.write(&packet, nil)
		}
	}
}

func (r *rebuilder) ipPacket(flow capture.Flow, asTCP bool, data []byte) []byte {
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
			Seq: r.sequence[forth] + 1, Ack: r.sequence[back] + 1, ACK: true, PSH: true, Window: 65535,
		}
		r.sequence[forth] += uint32(len(data))
	}
	ip := ipHeader(flow.Src.Addr(), flow.Dst.Addr(), protocol)
	buf := gopacket.NewSerializeBuffer()
	err := transport.SetNetworkLayerForChecksum(ip)
	if err == nil {
		err = gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, transport, gopacket.Payload(data))
	}
	r.writer.fail(err)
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
