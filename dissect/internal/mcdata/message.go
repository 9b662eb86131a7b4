// Package mcdata splits the binary messages of TS 24.282 clause 15 into their fields.
package mcdata

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Type is the message type octet.
type Type byte

// The message types that locsniff treats specially, and the two flags in the octet.
const (
	SDSSignalling Type = 0x01
	DataPayload   Type = 0x03
	SDSOffNetwork Type = 0x07

	Protected Type = 0x40
	Signed    Type = 0x80
)

// Base returns the type without its flags.
func (t Type) Base() Type { return t &^ (Protected | Signed) }

// Tag identifies a field: an IEI, or above 0xff a field of a message's fixed part.
type Tag uint16

// The fields that locsniff reads.
const (
	InReplyTo     Tag = 0x21
	ApplicationID Tag = 0x22
	SenderID      Tag = 0x51
	SignedContent Tag = 0x71 // openMCX's own coding; TS 33.180 assigns none
	Payload       Tag = 0x78
	SecurePayload Tag = 0x7a
	GroupID       Tag = 0x7b
	RecipientID   Tag = 0x7c
)

// The fields of the fixed parts.
const (
	DateAndTime Tag = 0x100 + iota
	ConversationID
	MessageID
	PayloadCount
	Subtype
)

// Field is one information element. Offset is that of its first octet, the IEI if it has one, and End that after its last.
type Field struct {
	Offset, End int
	Tag         Tag
	Value       []byte
}

// ErrUnknown marks a message that is sound as far as it could be read, but goes on in a coding that isn't known.
var ErrUnknown = errors.New("not known")

const lengthPrefixed = -1

type fixed struct {
	tag  Tag
	size int
}

var (
	signalling   = []fixed{{DateAndTime, 5}, {ConversationID, 16}, {MessageID, 16}}
	notification = append([]fixed{{Subtype, 1}}, signalling...)

	layouts = map[Type][]fixed{
		SDSSignalling: signalling,
		0x02:          signalling,
		DataPayload:   {{PayloadCount, 1}},
		0x05:          notification,
		0x06:          notification,
		0x09:          notification,
		SDSOffNetwork: {{DateAndTime, 5}, {PayloadCount, 1}, {ConversationID, 16}, {MessageID, 16}, {SenderID, lengthPrefixed}},
		0x0d:          {{ConversationID, 16}, {MessageID, 16}, {Subtype, 1}},
	}
)

// Parse returns the fields of a message that is not protected. With an error, it returns those before the fault.
func Parse(b []byte) ([]Field, error) {
	if len(b) == 0 {
		return nil, errors.New("it is empty")
	}
	t := Type(b[0])
	layout, known := layouts[t]
	if !known && (t&Signed == 0 || len(b) < 2 || Tag(b[1]) != SignedContent) {
		return nil, fmt.Errorf("the layout of message type %#02x is %w", b[0], ErrUnknown)
	}
	var fields []Field
	at := 1
	for _, f := range layout {
		value, next, ok := cut(b, at, f.size)
		if !ok {
			return fields, fmt.Errorf("it ends within %s, at octet %d", f.tag, len(b))
		}
		fields, at = append(fields, Field{at, next, f.tag, value}), next
	}
	fields, err := AppendElements(fields, b, at)
	if err == nil || errors.Is(err, ErrUnknown) {
		if short := checkCount(fields); short != nil {
			err = short
		}
	}
	return fields, err
}

// AppendElements adds the optional information elements in b[at:] (TS 24.007 11.2.4).
func AppendElements(fields []Field, b []byte, at int) ([]Field, error) {
	for at < len(b) {
		tag, size := Tag(b[at]), lengthPrefixed
		switch {
		case tag >= 0x80: // the IEI and its value share one octet
			fields, at = append(fields, Field{at, at + 1, tag & 0xf0, []byte{b[at] & 0x0f}}), at+1
			continue
		case tag == InReplyTo:
			size = 16
		case tag == ApplicationID:
			size = 1
		case tag < 0x70 && (tag < SenderID || tag > 0x53):
			return fields, fmt.Errorf("IEI %#02x at octet %d is %w", b[at], at, ErrUnknown)
		}
		value, next, ok := cut(b, at+1, size)
		if !ok {
			return fields, fmt.Errorf("it ends within %s, which begins at octet %d", tag, at)
		}
		fields, at = append(fields, Field{at, next, tag, value}), next
	}
	return fields, nil
}

func cut(b []byte, at, size int) (value []byte, next int, ok bool) {
	if size == lengthPrefixed {
		if len(b) < at+2 {
			return nil, 0, false
		}
		at, size = at+2, int(binary.BigEndian.Uint16(b[at:]))
	}
	if len(b) < at+size {
		return nil, 0, false
	}
	return b[at : at+size], at + size, true
}

// checkCount notices a message that was cut between two payloads. What a protected payload counts for is not known.
func checkCount(fields []Field) error {
	announced, found := 0, 0
	for _, f := range fields {
		switch f.Tag {
		case PayloadCount:
			announced = int(f.Value[0])
		case Payload:
			found++
		case SecurePayload:
			return nil
		}
	}
	if found < announced {
		return fmt.Errorf("it has %d of its %d payloads", found, announced)
	}
	return nil
}

// Content is the content type of a Payload (TS 24.282 15.2.13).
type Content byte

// The content types that locsniff reads.
const (
	Text              Content = 1
	Hyperlinks        Content = 3
	FileURL           Content = 4
	Location          Content = 5
	LocationAltitude  Content = 8
	LocationTimestamp Content = 9
)

// LeastSize returns how many octets of data a payload of this type has at least, as far as is known.
func (c Content) LeastSize() int {
	switch c {
	case Location:
		return 6
	case LocationAltitude:
		return 2
	}
	return 0
}
