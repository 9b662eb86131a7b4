package overwrite

import (
	"bytes"
	"encoding/binary"
	"regexp"
)

// opening matches what may come before a connection's TLS or WebSocket: HTTP's headers, and HAProxy's line.
var opening = regexp.MustCompile(`^(?:(?:(?:GET|CONNECT) \S+ HTTP/1\.[01]|HTTP/1\.[01] \d+.*)\r\n(?:.+\r\n)*?\r\n|PROXY .*\n)`)

// keepOpening writes the harmless headers of a connection's opening, and returns where that ends.
func (d *Draft) keepOpening(s *sheet) (end int) {
	for head := opening.Find(s.data); head != nil; head = opening.Find(s.data[end:]) {
		if !bytes.HasPrefix(head, []byte("PROXY")) {
			head = d.head(head)
		}
		end += copy(s.out[end:], head)
	}
	return end
}

// webSocket returns the unmasked content of the frames (RFC 6455 5.2). It keeps their headers, once it is sure where one begins.
func (d *Draft) webSocket(s *sheet) []*sheet {
	const controlFrame = 0x08
	messages, controls := &sheet{}, &sheet{}
	at := d.keepOpening(s)
	for inStep := at > 0; at < len(s.data); {
		content, sound := frameAt(s.data, at)
		inStep = sound && (inStep || startsSIP(s.data, content))
		if !inStep {
			at++
			continue
		}
		s.restore(at, content.offset)
		if s.data[at]&controlFrame != 0 {
			controls.addPiece(s, content)
		} else {
			messages.addPiece(s, content)
		}
		at = content.offset + content.length
	}
	return []*sheet{messages, controls}
}

// frameAt returns as much of a frame's content as b holds.
func frameAt(b []byte, at int) (content piece, sound bool) {
	const reserved, masked, length16, length64, longestHeader = 0x74, 0x80, 126, 127, 14
	var header [longestHeader]byte
	copy(header[:], b[at:])
	length, size := uint64(header[1]&^masked), 2
	switch length {
	case length16:
		length, size = uint64(binary.BigEndian.Uint16(header[2:])), 4
	case length64:
		length, size = binary.BigEndian.Uint64(header[2:]), 10
	}
	if header[1]&masked != 0 {
		size += copy(content.mask[:], header[size:])
	}
	if header[0]&reserved != 0 || at+size > len(b) {
		return piece{}, false
	}
	content.offset = at + size
	content.length = int(min(length, uint64(len(b)-content.offset)))
	return content, true
}

var startLine = regexp.MustCompile(`^(?:SIP/2\.0 \d{3}|[A-Z]+ \S+ SIP/2\.0)`)

func startsSIP(b []byte, content piece) bool {
	const longestLine = 256
	content.length = min(content.length, longestLine)
	start := &sheet{}
	start.addPiece(&sheet{data: b}, content)
	return startLine.Match(start.data)
}
