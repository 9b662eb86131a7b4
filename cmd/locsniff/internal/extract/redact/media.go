package redact

import (
	"bytes"
	"encoding/binary"
)

// shortDataSignalling keeps when a short data message was sent, its IDs, and by and to whom (TS 24.282 15.1.2, 15.1.5).
// Any other MCData message, and one that is protected, may hold anything.
func shortDataSignalling(t text) bool {
	const (
		signalling, notification, fixedPart        = 0x01, 0x05, 1 + 5 + 16 + 16
		inReplyTo, application, firstOfOneOctet    = 0x21, 0x22, 0x80
		senderID, groupID, recipientID, headerSize = 0x51, 0x7b, 0x7c, 3
	)
	at := fixedPart
	if t.in[0] == notification {
		at++
	} else if t.in[0] != signalling {
		return false
	}
	for at < len(t.in) {
		switch iei := t.in[at]; {
		case iei >= firstOfOneOctet:
			at++
		case iei == inReplyTo:
			at += 1 + 16
		case iei == application:
			at += 1 + 1
		case at+headerSize > len(t.in):
			return false
		default:
			end := at + headerSize + int(binary.BigEndian.Uint16(t.in[at+1:]))
			if iei != senderID && iei != groupID && iei != recipientID && end <= len(t.in) {
				clear(t.out[at+headerSize : end])
			}
			at = end
		}
	}
	return at == len(t.in)
}

// floorControl takes a datagram of RTCP packets in clear (RFC 3550 6.1).
func (r *Redactor) floorControl(t text) {
	const application, headerLen, sourceEnd = 204, 12, 8
	if r.claim.Bodies || r.claim.OwnsEveryLocation() {
		return
	}
	for len(t.in) >= headerLen {
		length := min(4+4*int(binary.BigEndian.Uint16(t.in[2:])), len(t.in))
		if t.in[1] == application && length >= headerLen && bytes.Equal(t.in[sourceEnd:headerLen], []byte("MCPT")) {
			floorFields(t.out[headerLen:length])
		} else {
			clear(t.out[min(sourceEnd, length):length])
		}
		t = t.slice(length, len(t.in))
	}
	clear(t.out)
}

// floorFields turns each field from Location on (TS 24.380 8.2.3.1) into an empty one that no specification has.
func floorFields(b []byte) {
	const location, unassigned, firstLong = 19, 191, 192
	for len(b) >= 2 && b[0] < firstLong {
		field := b[:min((2+int(b[1])+3)&^3, len(b))]
		if field[0] >= location {
			field[0] = unassigned
			clear(field[2:])
		}
		b = b[len(field):]
	}
	clear(b)
}
