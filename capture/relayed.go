package capture

import (
	"bytes"
	"io"
	"net/netip"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"locsniff/internal/anomaly"
)

// HEP and exported PDUs relay a payload that was captured elsewhere, with its addresses in tags.

// endpoints is what the tags say. Addresses that they leave out are 0.0.0.0.
type endpoints struct {
	src, dst         []byte
	srcPort, dstPort uint16
	transport        Transport
}

func (e *endpoints) flow() Flow {
	for _, a := range []*[]byte{&e.src, &e.dst} {
		if len(*a) != 4 && len(*a) != 16 {
			*a = make([]byte, 4)
		}
	}
	return Flow{netip.AddrPortFrom(address(e.src), e.srcPort), netip.AddrPortFrom(address(e.dst), e.dstPort), e.transport}
}

// relay delivers p.Data. Unless that is known to be a whole message, TCP may be any piece of a stream.
func (d *decoder) relay(p *Payload, e endpoints, whole, snapped bool) {
	if len(p.Data) == 0 {
		return
	}
	p.Flow = e.flow()
	wanted := d.handler.Wants(p.Data)
	if whole || e.transport != TCP {
		if wanted {
			d.datagram(p, snapped)
		}
		return
	}
	key, from := newFlowKey(e.src, e.dst, e.srcPort, e.dstPort)
	key.relayed = 1
	c := d.connections[key]
	if c == nil {
		c = d.newConnection(key)
	}
	d.start(&c.timer, c.queue)
	h := &c.halves[from]
	// No sequence number shows a lost piece, so what is left of one message must not swallow the next.
	if wanted && isText(p.Data) && h.held > streamCost {
		h.closeStream()
	}
	p.Flow.Transport = c.transport
	h.write(p)
	if snapped {
		h.gap(SnapLength, true)
	}
}

// number reads a big-endian tag value of any length.
func number(b []byte) (n uint32) {
	for _, c := range b {
		n = n<<8 | uint32(c)
	}
	return n
}

// exportedPDU reads the tags of Wireshark's "Export PDUs" (wsutil/exported_pdu_tlvs.h).
func (d *decoder) exportedPDU(b []byte) {
	const (
		tagEnd, tagDissector, tagHeuristic                     = 0, 12, 13
		tagSrcIPv4, tagDstIPv4, tagSrcIPv6, tagDstIPv6         = 20, 21, 22, 23
		tagPortType, tagSrcPort, tagDstPort, portSCTP, portTCP = 24, 25, 26, 1, 2
	)
	var e endpoints
	var dissector []byte
	for tag := -1; tag != tagEnd; {
		if len(b) < 4 || len(b) < 4+int(be16(b[2:])) {
			d.short(layerExported)
			return
		}
		value := b[4 : 4+int(be16(b[2:]))]
		switch tag, b = int(be16(b)), b[4+len(value):]; tag {
		case tagDissector, tagHeuristic:
			dissector = bytes.TrimRight(value, "\x00")
		case tagSrcIPv4, tagSrcIPv6:
			e.src = value
		case tagDstIPv4, tagDstIPv6:
			e.dst = value
		case tagSrcPort:
			e.srcPort = uint16(number(value))
		case tagDstPort:
			e.dstPort = uint16(number(value))
		case tagPortType:
			if number(value) == portTCP {
				e.transport = TCP
			} else if number(value) == portSCTP {
				e.transport = SCTP
			}
		}
	}
	d.path.push(layerExported)
	d.exportedPayload(string(dissector), e, b)
}

func (d *decoder) exportedPayload(dissector string, e endpoints, b []byte) {
	switch dissector {
	case "ip", "ipv6":
		d.ip(b)
	case "eth", "eth_withoutfcs", "eth_withfcs", "eth_maybefcs":
		d.ethernet(b)
	case "udp", "tcp", "sctp": // what Wireshark found inside ESP
		e.flow()
		d.src, d.dst = e.src, e.dst
		d.transport(map[string]ipProtocol{"udp": protocolUDP, "tcp": protocolTCP, "sctp": protocolSCTP}[dissector], b)
	default:
		d.relay(d.newPayload(&d.stamp, Flow{}, b), e, dissector == "sip", d.cut > 0)
	}
}

const hepMagic, hepHeaderLen = "HEP3", 6

// hepDatagram reads the HEP packets of a UDP datagram.
func (d *decoder) hepDatagram(b []byte) {
	if d.probed != nil {
		*d.probed = Flow{}
		return
	}
	d.tunnelEnds.add(d.src, d.dst)
	for len(b) >= hepHeaderLen && string(b[:4]) == hepMagic {
		length := max(int(be16(b[4:])), hepHeaderLen)
		d.hep(d.newPayload(&d.stamp, Flow{}, b[:min(length, len(b))]), length > len(b))
		b = b[min(length, len(b)):]
	}
}

// hep reads one packet of HEP version 3 (sipcapture's specification, revision 37) from p.Data.
func (d *decoder) hep(p *Payload, cut bool) {
	const (
		chunkProtocol, chunkSrcIPv4, chunkDstIPv4, chunkSrcIPv6, chunkDstIPv6 = 2, 3, 4, 5, 6
		chunkSrcPort, chunkDstPort, chunkSeconds, chunkMicroseconds           = 7, 8, 9, 10
		chunkPayload, chunkCompressed, chunkHeaderLen                         = 15, 16, 6
	)
	var e endpoints
	var seconds, micros uint32
	var payload []byte
	for b := p.Data[hepHeaderLen:]; len(b) >= chunkHeaderLen; {
		length := int(be16(b[4:]))
		if length < chunkHeaderLen || length > len(b) && !cut {
			d.hepLost(p, "a chunk has an impossible length")
			return
		}
		// The vendor is in the upper half, so only the generic chunks match.
		kind, value := be32(b), b[chunkHeaderLen:min(length, len(b))]
		switch b = b[chunkHeaderLen+len(value):]; kind {
		case chunkProtocol:
			e.transport = transportOf(ipProtocol(number(value)))
		case chunkSrcIPv4, chunkSrcIPv6:
			e.src = value
		case chunkDstIPv4, chunkDstIPv6:
			e.dst = value
		case chunkSrcPort:
			e.srcPort = uint16(number(value))
		case chunkDstPort:
			e.dstPort = uint16(number(value))
		case chunkSeconds:
			seconds = number(value)
		case chunkMicroseconds:
			micros = number(value)
		case chunkPayload:
			payload = value
		case chunkCompressed:
			if payload = inflate(value); payload == nil {
				d.hepLost(p, "a compressed payload is damaged, or over the limit of 1 MiB")
				return
			}
		}
	}
	if cut && len(payload) < tooShortToTell {
		d.hepLost(p, "a packet is cut")
		return
	}
	if seconds != 0 {
		p.Time = time.Unix(int64(seconds), int64(micros)*1000).UTC()
	}
	p.Path.push(layerHEP)
	p.Data = payload
	d.relay(p, e, false, cut)
}

func transportOf(protocol ipProtocol) Transport {
	const openSIPSTLS = 22 // OpenSIPS and Kamailio send IPPROTO_IDP for TLS
	switch protocol {
	case protocolTCP:
		return TCP
	case protocolSCTP:
		return SCTP
	case openSIPSTLS:
		return TLS
	}
	return UDP
}

// hepLost reports a loss that may be anyone's, since one HEP flow carries all users.
func (d *decoder) hepLost(p *Payload, why string) {
	d.anomalies.Add(anomaly.Place(p.Frame), anomaly.Note{Kind: anomaly.HEPUnreadable, Detail: why})
	d.handler.Lost(Loss{Time: p.Time, Frame: p.Frame, Cause: SequenceGap})
}

// inflate undoes gzip, which HEP specifies, or zlib, which its agents send. It returns nil if it can't.
func inflate(b []byte) []byte {
	var r io.Reader
	var err error
	if r, err = zlib.NewReader(bytes.NewReader(b)); err != nil {
		if r, err = gzip.NewReader(bytes.NewReader(b)); err != nil {
			return nil
		}
	}
	if b, err = io.ReadAll(io.LimitReader(r, maxMessage+1)); err != nil || len(b) > maxMessage {
		return nil
	}
	return b
}

// hepStream frames HEP packets on TCP.
type hepStream struct {
	d       *decoder
	pending []byte
}

func (s *hepStream) Data(p *Payload) int {
	outer, b := *p, p.Data
	if len(s.pending) > 0 {
		b = append(s.pending, b...)
	}
	for len(b) >= hepHeaderLen {
		if at := bytes.Index(b, []byte(hepMagic)); at < 0 {
			b = b[len(b)-len(hepMagic)+1:]
		} else if b = b[at:]; len(b) >= hepHeaderLen {
			length := max(int(be16(b[4:])), hepHeaderLen)
			if length > len(b) {
				break
			}
			*p = outer
			p.Data, b = b[:length], b[length:]
			s.d.hep(p, false)
		}
	}
	s.pending = append(s.pending[:0], b...)
	return cap(s.pending)
}

func (s *hepStream) Gap(loss Loss) {
	s.pending = nil
	s.d.hepLost(&Payload{Time: loss.Time, Frame: loss.Frame}, "bytes are missing from the connection")
}

func (s *hepStream) Close() {
	if len(s.pending) >= hepHeaderLen {
		s.d.note(anomaly.HEPUnreadable, "", "the connection ends inside a packet")
	}
}
