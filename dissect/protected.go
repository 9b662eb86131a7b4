package dissect

import (
	"encoding/binary"
	"errors"
	"slices"

	"locsniff/dissect/internal/mcdata"
	"locsniff/internal/anomaly"
	"locsniff/keys"
)

// This file opens MCData protected payloads (TS 33.180 8.5.4), which keys calls containers.

const (
	containerHeaderSize = 35
	tagSize             = 16
)

// isProtected reports whether a message is a container as it stands, and not inside a signed one.
func isProtected(b []byte) bool {
	t := mcdata.Type(b[0])
	return t&mcdata.Protected != 0 && (t&mcdata.Signed == 0 || len(b) < 2 || mcdata.Tag(b[1]) != mcdata.SignedContent)
}

func isContainer(b []byte) bool {
	c, err := keys.ParseContainer(b)
	return err == nil && (c.Size == len(b) || trailingMIKEY(b[c.Size:]) != nil)
}

// trailingMIKEY returns the MIKEY message that follows a container off the network, where no SIP can carry it, or nil.
func trailingMIKEY(rest []byte) []byte {
	const mikeyVersion = 1
	if len(rest) > 2 && int(binary.BigEndian.Uint16(rest)) == len(rest)-2 && rest[2] == mikeyVersion {
		return rest[2:]
	}
	return nil
}

// securedContainer finds the container in IE 0x7A. Implementations differ on whether it
// has a type octet of its own, or the IEI stands in for one; only one reading has the right length.
func securedContainer(value []byte) []byte {
	if typed := append([]byte{byte(mcdata.SecurePayload)}, value...); !isContainer(value) && isContainer(typed) {
		return typed
	}
	return value
}

// securedPayloads takes the plaintext of IE 0x7A as whole Payload IEs, else as one payload's type and data.
func securedPayloads(plain []byte) []mcdata.Field {
	if len(plain) >= 3 && mcdata.Tag(plain[0]) == mcdata.Payload && int(binary.BigEndian.Uint16(plain[1:])) <= len(plain)-3 {
		if fields, err := mcdata.AppendElements(nil, plain, 0); err == nil {
			return fields
		}
	}
	return []mcdata.Field{{Tag: mcdata.Payload, Value: plain}}
}

// A piece is the containers of one payload that stand together in a body. Most payloads have only one.
type piece struct {
	first keys.Container
	last  byte   // the sequence number of the last container
	plain []byte // nil where there is no key for it
	size  int    // of the plaintext, with a key or without
	mikey []byte
}

func (d *decrypter) openPiece(b []byte) (piece, error) {
	c, err := keys.ParseContainer(b)
	if err != nil {
		return piece{}, err
	}
	p := piece{first: c, plain: []byte{}}
	for err == nil && c.PayloadID == p.first.PayloadID {
		if p.plain != nil {
			plain, result := d.opener.OpenPayload(p.plain, &c, &d.m.Parties)
			d.keepSeal(result, c.IV[:], b[containerHeaderSize:c.Size])
			p.plain = nil
			if d.record(result) {
				p.plain = plain
			}
		}
		p.last, p.size, b = c.Sequence, p.size+c.Size-containerHeaderSize-tagSize, b[c.Size:]
		c, err = keys.ParseContainer(b)
	}
	p.mikey = trailingMIKEY(b)
	return p, nil
}

// A wholeness tells whether a plaintext that starts with a container is all of a payload.
// No container says that it is the last, so only the plaintext's own lengths can.
type wholeness func(first *keys.Container, plain []byte) bool

// isWholeMessage is for a container that protects a message as a whole.
func isWholeMessage(first *keys.Container, plain []byte) bool {
	// A later piece may begin with any octet, so it must at least have its container's type to pass for a message.
	if len(plain) == 0 || first.Sequence > 0 && mcdata.Type(plain[0]).Base() != mcdata.Type(first.Type).Base() {
		return false
	}
	if isProtected(plain) {
		return isContainer(plain)
	}
	_, err := parseData(plain)
	return err == nil || errors.Is(err, mcdata.ErrUnknown)
}

// isWholePayload is for a container in IE 0x7A.
func isWholePayload(first *keys.Container, plain []byte) bool {
	if len(plain) == 0 {
		return false
	}
	if mcdata.Tag(plain[0]) == mcdata.Payload {
		_, err := mcdata.AppendElements(nil, plain, 0)
		return err == nil || errors.Is(err, mcdata.ErrUnknown)
	}
	content := mcdata.Content(plain[0])
	return len(plain) > content.LeastSize() && (first.Sequence == 0 || content.Known())
}

// unprotect returns the whole plaintext of the container in b, or nil. Then hidden says
// whether this message should stand for a location that there is no key for.
func (r *dataReader) unprotect(b []byte, isWhole wholeness) (plain []byte, hidden bool, err error) {
	m := r.m
	p, err := r.crypto.openPiece(b)
	if err != nil {
		return nil, false, err
	}
	if p.mikey != nil {
		m.MIKEY = append(m.MIKEY, slices.Clone(p.mikey))
	}
	whole := p.plain != nil && isWhole(&p.first, p.plain)
	if whole && p.first.Sequence == 0 {
		return p.plain, false, nil
	}
	m.provisional = true
	hidden = p.plain == nil && p.size >= minLocationPayload
	switch {
	case r.joiner != nil:
		plain, follows := r.join(p, isWhole)
		return plain, hidden && !follows, nil
	case whole || p.plain == nil:
		return p.plain, hidden, nil
	}
	r.note(anomaly.MCDataPiece, "", "piece %d of payload %08x", p.first.Sequence, p.first.PayloadID)
	return nil, false, nil
}
