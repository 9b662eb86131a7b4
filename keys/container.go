package keys

import (
	"encoding/binary"
	"fmt"
	"time"
)

// Offsets in a protected payload. An IEI lies between the header and the
// length; implementations disagree on its value, so it is ignored.
const (
	containerIV     = 12
	containerKeyID  = 28
	containerHeader = 32 // authenticated, not encrypted
	containerLength = 33
	containerData   = 35

	containerIVSize = containerKeyID - containerIV
)

// A Container is an MCData protected payload (TS 33.180 8.5.4). It points into
// the octets that it was parsed from.
type Container struct {
	Type      byte
	Time      time.Time
	PayloadID uint32
	Sequence  byte
	Algorithm byte // 1 is AES-128-GCM, 2 is AES-256-GCM
	IV        [containerIVSize]byte
	KeyID     ID
	Size      int // octets consumed

	raw []byte
}

// ParseContainer reads a protected payload that starts at its type octet.
func ParseContainer(b []byte) (Container, error) {
	if len(b) < containerData {
		return Container{}, fmt.Errorf("the protected payload has %d octets, and its header needs %d", len(b), containerData)
	}
	length := int(binary.BigEndian.Uint16(b[containerLength:]))
	c := Container{
		Type:      b[0],
		Time:      time.Unix(int64(b[1])<<32|int64(binary.BigEndian.Uint32(b[2:])), 0).UTC(),
		PayloadID: binary.BigEndian.Uint32(b[6:]),
		Sequence:  b[10],
		Algorithm: b[11],
		IV:        [containerIVSize]byte(b[containerIV:]),
		KeyID:     ID(binary.BigEndian.Uint32(b[containerKeyID:])),
		Size:      containerData + length,
	}
	switch {
	case c.Algorithm != 1 && c.Algorithm != 2:
		return Container{}, fmt.Errorf("the protected payload's algorithm is %d, not 1 or 2", c.Algorithm)
	case length < tagSize:
		return Container{}, fmt.Errorf("the protected payload's %d octets of data cannot hold a tag", length)
	case c.Size > len(b):
		return Container{}, fmt.Errorf("the protected payload claims %d octets of data, and has %d", length, len(b)-containerData)
	}
	c.raw = b[:c.Size]
	return c, nil
}

// OpenPayload decrypts a Container from ParseContainer, whose key ID may be a
// GUK-ID. The plaintext is appended to dst; on failure dst's content is
// returned as it was.
func (o *Opener) OpenPayload(dst []byte, c *Container, p *Parties) ([]byte, Result) {
	t := ciphertext{use: forPayload128, id: c.KeyID, named: true, parties: p.orNobody()}
	if c.Algorithm == 2 {
		t.use = forPayload256
	}
	if c.raw != nil {
		t.iv, t.context, t.sealed = c.raw[containerIV:containerKeyID], c.raw[:containerHeader], c.raw[containerData:]
	}
	return o.open(dst, &t)
}
