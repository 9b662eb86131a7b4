package capture

import "locsniff/internal/anomaly"

// udp reads UDP, or UDP-Lite (RFC 3828), whose length field means something else.
func (d *decoder) udp(l layer, b []byte) {
	const headerLen = 8
	if !d.header(l, b, headerLen) {
		return
	}
	// Offload leaves the length 0, and some rewriting leaves it too large; IP's own length then stands.
	if length := int(be16(b[4:])); length >= headerLen && length <= len(b)+d.cut && l == layerUDP {
		b = d.trim(b, length)
	}
	srcPort, dstPort, data := be16(b), be16(b[2:]), b[headerLen:]
	if d.udpTunnel(srcPort, dstPort, data) {
		return
	}
	if len(data) > 0 && !isRTP(data) {
		data = d.channelData(data)
	}
	switch {
	case d.probed != nil:
		*d.probed = d.flow(srcPort, dstPort, UDP)
	case len(data) > 0 && d.handler.Wants(data):
		d.datagram(d.newPayload(&d.stamp, d.flow(srcPort, dstPort, UDP), data), d.cut > 0)
	case d.cut > 0 && len(data) < 8:
		d.short(layerUDP)
	case d.cut > 0 && len(data) < tooShortToTell && isText(data):
		d.note(anomaly.PacketSnapped, "", "too little of a UDP payload is left to tell what it was")
		d.lost(d.flow(srcPort, dstPort, UDP), SnapLength)
	}
}

func (d *decoder) datagram(p *Payload, snapped bool) {
	loss := Loss{Time: p.Time, Frame: p.Frame, Flow: p.Flow, Cause: SnapLength}
	p.Snapped = snapped
	d.handler.Datagram(p)
	if snapped {
		d.handler.Lost(loss)
	}
}

// isText says whether b starts as a line of a text protocol would.
func isText(b []byte) bool {
	for _, c := range b[:min(len(b), 8)] {
		if c < ' ' || c > '~' {
			return false
		}
	}
	return len(b) > 0
}
