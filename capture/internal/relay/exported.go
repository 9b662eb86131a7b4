package relay

import (
	"bytes"
	"net/netip"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

// exportedPDU reads what Wireshark's "Export PDUs" writes, as srsRAN and others do too.
func (l *Layer) exportedPDU(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	dissector, flow, b, whole := readTags(b)
	if !whole {
		return c.Short(layer.Exported)
	}
	c.Push(layer.Exported)
	if !c.Deeper() {
		return layer.End, nil
	}
	switch string(dissector) {
	case "ip", "ipv4", "ipv6":
		return layer.IP, b
	case "eth", "eth_withoutfcs", "eth_withfcs", "eth_maybefcs":
		return layer.Ethernet, b
	case "gtp":
		return layer.GTP, b
	case "udp":
		return transport(c, layer.UDP, flow, b)
	case "tcp":
		return transport(c, layer.TCP, flow, b)
	case "sctp":
		return transport(c, layer.SCTP, flow, b)
	}
	isMessage := string(dissector) == "sip"
	isPiece := flow.Transport == wire.TCP && !isMessage
	switch {
	case isMessage || isPiece || peek.StartsSIP(b):
	case peek.IsGTP(b, c.Cut):
		return layer.GTP, b
	case peek.IsRadio(b) || bytes.HasPrefix(dissector, []byte("mac-")) || bytes.HasPrefix(dissector, []byte("rlc-")):
		c.Radio(c.Path.String())
		return layer.End, nil
	case c.Guess(b):
		return layer.End, nil
	}
	p := c.Payload(&c.Stamp, flow, b)
	p.Snapped = c.Cut > 0
	if isPiece {
		l.Deliver(p)
	} else {
		c.Offer(p)
	}
	return layer.End, nil
}

// transport goes on with what Wireshark found inside ESP.
func transport(c *packet.Cursor, next layer.ID, flow wire.Flow, b []byte) (layer.ID, []byte) {
	c.Src, c.Dst = flow.Src.Addr().AsSlice(), flow.Dst.Addr().AsSlice()
	return next, b
}

// readTags reads those of wsutil/exported_pdu_tlvs.h.
func readTags(b []byte) (dissector []byte, flow wire.Flow, rest []byte, whole bool) {
	const (
		tagEnd, tagDissector, tagHeuristic                     = 0, 12, 13
		tagSrcIPv4, tagDstIPv4, tagSrcIPv6, tagDstIPv6         = 20, 21, 22, 23
		tagPortType, tagSrcPort, tagDstPort, portSCTP, portTCP = 24, 25, 26, 1, 2
	)
	var src, dst []byte
	var srcPort, dstPort uint16
	for len(b) >= 4 && len(b) >= 4+int(peek.U16(b[2:])) {
		tag, value := peek.U16(b), b[4:4+int(peek.U16(b[2:]))]
		b = b[4+len(value):]
		switch tag {
		case tagDissector, tagHeuristic:
			dissector = bytes.TrimRight(value, "\x00")
		case tagSrcIPv4, tagSrcIPv6:
			src = value
		case tagDstIPv4, tagDstIPv6:
			dst = value
		case tagSrcPort:
			srcPort = uint16(peek.Number(value))
		case tagDstPort:
			dstPort = uint16(peek.Number(value))
		case tagPortType:
			if peek.Number(value) == portTCP {
				flow.Transport = wire.TCP
			} else if peek.Number(value) == portSCTP {
				flow.Transport = wire.SCTP
			}
		case tagEnd:
			flow.Src, flow.Dst = netip.AddrPortFrom(packet.Address(src), srcPort), netip.AddrPortFrom(packet.Address(dst), dstPort)
			return dissector, flow, b, true
		}
	}
	return nil, flow, nil, false
}
