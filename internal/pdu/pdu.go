// Package pdu writes Wireshark's exported PDUs: a message with its addresses in tags (wsutil/exported_pdu_tlvs.h).
// They stand for messages that have no packet, such as those of a text log.
package pdu

import (
	"encoding/binary"
	"iter"
	"net/netip"
)

// LinkType is LINKTYPE_WIRESHARK_UPPER_PDU.
const LinkType = 252

const (
	tagEnd, tagDissector                           = 0, 12
	tagSrcIPv4, tagDstIPv4, tagSrcIPv6, tagDstIPv6 = 20, 21, 22, 23
	tagPortType, tagSrcPort, tagDstPort            = 24, 25, 26
	tagOriginalFrame, tagInfo                      = 30, 36
	portSCTP, portTCP, portUDP                     = 1, 2, 3
)

// Header is what the tags say. Only the Dissector is needed.
type Header struct {
	// Dissector is Wireshark's name for the protocol, such as "sip".
	Dissector string
	// Transport is in lower case, as in a Via header.
	Transport string
	Src, Dst  netip.AddrPort
	// File and Frame are where the message was first captured.
	File  string
	Frame int
}

// Append adds the tags to b. The message follows them.
func (h Header) Append(b []byte) []byte {
	b = appendText(b, tagDissector, h.Dissector)
	switch h.Transport {
	case "":
	case "tcp", "tls", "ws", "wss":
		b = appendNumber(b, tagPortType, portTCP)
	case "sctp":
		b = appendNumber(b, tagPortType, portSCTP)
	default:
		b = appendNumber(b, tagPortType, portUDP)
	}
	b = appendEndpoint(b, h.Src, tagSrcIPv4, tagSrcIPv6, tagSrcPort)
	b = appendEndpoint(b, h.Dst, tagDstIPv4, tagDstIPv6, tagDstPort)
	if h.Frame > 0 {
		b = appendText(appendNumber(b, tagOriginalFrame, uint32(h.Frame)), tagInfo, h.File)
	}
	return appendTag(b, tagEnd, nil)
}

func appendTag(b []byte, code uint16, value []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, code)
	b = binary.BigEndian.AppendUint16(b, uint16(len(value)))
	return append(b, value...)
}

func appendNumber(b []byte, code uint16, n uint32) []byte {
	return appendTag(b, code, binary.BigEndian.AppendUint32(nil, n))
}

// appendText pads with zeros to a multiple of four bytes.
func appendText(b []byte, code uint16, text string) []byte {
	padded := make([]byte, (len(text)+3)&^3)
	copy(padded, text)
	return appendTag(b, code, padded)
}

func appendEndpoint(b []byte, e netip.AddrPort, ipv4, ipv6, port uint16) []byte {
	switch {
	case e.Addr().Is4():
		b = appendTag(b, ipv4, e.Addr().AsSlice())
	case e.Addr().Is6():
		b = appendTag(b, ipv6, e.Addr().AsSlice())
	default:
		return b
	}
	return appendNumber(b, port, uint32(e.Port()))
}

// Origin returns the File and Frame of a packet's Header. The frame is 0 where it has none.
func Origin(packet []byte) (file string, frame int) {
	for code, value := range tags(packet) {
		switch {
		case code == tagOriginalFrame && len(value) == 4:
			frame = int(binary.BigEndian.Uint32(value))
		case code == tagInfo:
			for len(value) > 0 && value[len(value)-1] == 0 {
				value = value[:len(value)-1]
			}
			file = string(value)
		}
	}
	return file, frame
}

func tags(b []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(b) >= 4 {
			code, end := binary.BigEndian.Uint16(b), 4+int(binary.BigEndian.Uint16(b[2:]))
			if code == tagEnd || end > len(b) || !yield(code, b[4:end]) {
				return
			}
			b = b[end:]
		}
	}
}
