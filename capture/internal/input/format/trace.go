package format

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
	"locsniff/internal/siptrace"
)

// linkExportedPDU is Wireshark's link type for a message with its addresses in tags (wsutil/exported_pdu_tlvs.h).
const linkExportedPDU input.LinkType = 252

// traceFile gives each message of a text trace as one packet.
type traceFile struct {
	buf    *buffer
	sink   Metadata
	format *siptrace.Format
	zone   *time.Location
	reader *siptrace.Reader
	data   []byte
}

func newTraceFile(buf *buffer, sink Metadata, format *siptrace.Format, zone *time.Location) *traceFile {
	if zone == nil {
		zone = time.UTC
	}
	return &traceFile{buf: buf, sink: sink, format: format, zone: zone, reader: siptrace.NewReader(buf, format, zone)}
}

func (f *traceFile) next(p *input.Packet) error {
	m, err := f.reader.Next()
	if errors.Is(err, io.EOF) {
		return io.EOF
	}
	if err != nil {
		return f.buf.ended()
	}
	p.Number++
	note := func(kind *anomaly.Kind, detail string) {
		f.sink.Note(p.Number, anomaly.Note{Kind: kind, Detail: detail})
	}
	if p.Number == 1 && m.ZoneAssumed {
		note(anomaly.TraceZone, fmt.Sprintf("%s's times were read as %s", f.format.Name, f.zone))
	}
	if p.Number == 1 && f.reader.Skipped > 0 {
		note(anomaly.StreamJoined, fmt.Sprintf("%d bytes of text come before the trace's first message", f.reader.Skipped))
	}
	if year := m.Time.Year(); year >= 1970 && year < 2200 {
		p.Time = input.Time(m.Time.UnixNano())
	} else {
		note(anomaly.TraceNoTime, "")
	}
	switch m.Body {
	case siptrace.Recounted:
		note(anomaly.TraceRecounted, "")
	case siptrace.BinaryLost:
		note(anomaly.TraceBinaryBody, "")
	case siptrace.TooLarge:
		note(anomaly.SIPTooLarge, "")
	case siptrace.AsLogged:
	}
	f.data = appendExportedPDU(f.data[:0], &m)
	p.Link, p.Data, p.Length = linkExportedPDU, f.data, len(f.data)
	return nil
}

func appendExportedPDU(b []byte, m *siptrace.Message) []byte {
	const (
		tagEnd, tagDissector                           = 0, 12
		tagSrcIPv4, tagDstIPv4, tagSrcIPv6, tagDstIPv6 = 20, 21, 22, 23
		tagPortType, tagSrcPort, tagDstPort            = 24, 25, 26
		portSCTP, portTCP, portUDP                     = 1, 2, 3
	)
	tag := func(code uint16, value ...byte) {
		b = binary.BigEndian.AppendUint16(b, code)
		b = binary.BigEndian.AppendUint16(b, uint16(len(value)))
		b = append(b, value...)
	}
	endpoint := func(e netip.AddrPort, ipv4, ipv6, port uint16) {
		switch {
		case e.Addr().Is4():
			tag(ipv4, e.Addr().AsSlice()...)
		case e.Addr().Is6():
			tag(ipv6, e.Addr().AsSlice()...)
		default:
			return
		}
		tag(port, 0, 0, byte(e.Port()>>8), byte(e.Port()))
	}
	tag(tagDissector, 's', 'i', 'p', 0)
	switch m.Transport {
	case "tcp", "tls", "ws", "wss":
		tag(tagPortType, 0, 0, 0, portTCP)
	case "sctp":
		tag(tagPortType, 0, 0, 0, portSCTP)
	default:
		tag(tagPortType, 0, 0, 0, portUDP)
	}
	endpoint(m.Src, tagSrcIPv4, tagSrcIPv6, tagSrcPort)
	endpoint(m.Dst, tagDstIPv4, tagDstIPv6, tagDstPort)
	tag(tagEnd)
	return append(b, m.Data...)
}
