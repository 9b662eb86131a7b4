package capture

import (
	"bytes"
	"net/netip"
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
	if whole || e.transport != TCP {
		if d.handler.Wants(p.Data) {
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
	// No sequence number shows a lost piece. Headers that are left unfinished must not be joined to the next message's body.
	if h.held > streamCost && startsSIP(p.Data) {
		h.closeStream()
	}
	p.Flow.Transport = c.transport
	h.write(p)
	if snapped {
		h.gap(SnapLength, true)
	}
}

// startsSIP says whether b starts with a whole request or status line. The Handler's Wants is too lenient to cut a stream by.
func startsSIP(b []byte) bool {
	line, _, whole := bytes.Cut(b, []byte("\n"))
	if !whole || !isText(line) {
		return false
	}
	first, rest, _ := bytes.Cut(bytes.TrimSuffix(line, []byte("\r")), []byte(" "))
	_, version, _ := bytes.Cut(rest, []byte(" "))
	return string(first) == sipVersion || string(version) == sipVersion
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
