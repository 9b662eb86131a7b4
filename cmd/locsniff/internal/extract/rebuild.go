package extract

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/dissect"
)

// maxPayload fits in one IP packet with any of the headers that are written.
const maxPayload = 65000

// WriteDecrypted writes the chosen messages as plain IP packets, with no encryption and no credentials.
func (s *Selection) WriteDecrypted(ctx context.Context, out io.Writer, application string) (*Result, error) {
	about := fmt.Sprintf("Rebuilt by locsniff from the messages of %s. These are not the original packets: tunnels, TLS, ESP "+
		"and MC encryption are removed, key uploads and signatures are left out, and credentials are blanked.", join(s.Users))
	r := &rebuilder{
		Selection: s, writer: newWriter(out, application, about), sequence: map[capture.Flow]uint32{},
		decoder: dissect.NewDecoder(s.request.Pipeline.Keys.Searcher()), others: nameSet{}, named: nameSet{},
	}
	r.decoder.Joiner = new(dissect.Joiner)
	if err := s.trace(ctx, r.message, nil); err != nil {
		return nil, err
	}
	r.result.Packets = r.writer.packets
	r.result.Others, r.result.Named = r.others.sortedWithout(nil), r.named.sortedWithout(r.others)
	return &r.result, r.writer.close()
}

type rebuilder struct {
	*Selection
	writer  *writer
	decoder *dissect.Decoder
	decoded dissect.Message
	plain   []byte
	// sequence counts the bytes that each direction of a rebuilt TCP connection has carried.
	sequence      map[capture.Flow]uint32
	afterGap      bool
	others, named nameSet
	result        Result
}

func (r *rebuilder) message(p *capture.Payload, _ []capture.Frame) {
	m := r.messages[keyOf(p)]
	if m == nil || !m.kept {
		return
	}
	r.afterGap = r.afterGap || m.afterGap
	options := dissect.PlainOptions{NoLocation: len(m.located) > 0 && !m.locatesMine && !m.givesRow}
	if x := m.exchange; x.onlyForOthers && !x.needed && !x.setsUp || options.NoLocation && !m.isSIP {
		return
	}
	r.plain = r.decoder.AppendPlain(r.plain[:0], p, &r.decoded, options)
	if len(r.plain) == 0 {
		return
	}
	r.named.add(m.named...)
	r.named.add(r.people.othersIn(r.plain)...)
	if !options.NoLocation {
		r.others.add(m.located...)
	}
	if !m.own && len(m.named) == 0 && m.isSIP && r.decoded.Status == 0 && !r.people.mine[r.decoded.Recipient] {
		r.named.add(r.decoded.Recipient)
	}
	if r.decoded.Locked() {
		r.result.Locked++
	}
	r.result.Messages++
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
