// Package floor splits MCPTT floor-control messages (TS 24.380 clause 8) into their fields.
package floor

import (
	"encoding/binary"
	"fmt"
	"iter"
)

const (
	headerSize = 12
	rtcpApp    = 204
	// Name is the RTCP APP name of MCPTT floor control.
	Name = "MCPT"
)

// Packet is one RTCP APP packet, which may be cut short. It has at least its 12-octet header.
type Packet []byte

// Packets yields the APP packets in a datagram, which can be compound (RFC 3550 6.1).
func Packets(datagram []byte) iter.Seq[Packet] {
	return func(yield func(Packet) bool) {
		for startsPacket(datagram) {
			size := min(Packet(datagram).declaredSize(), len(datagram))
			if datagram[1] == rtcpApp && size >= headerSize && !yield(Packet(datagram[:size])) {
				return
			}
			datagram = datagram[size:]
		}
	}
}

func startsPacket(b []byte) bool { return len(b) >= 8 && b[0]>>6 == 2 && b[1] >= 200 && b[1] <= 207 }

func (p Packet) declaredSize() int { return 4 * (int(binary.BigEndian.Uint16(p[2:])) + 1) }

// Name returns the four octets that name the application.
func (p Packet) Name() []byte { return p[8:headerSize] }

// Kind is the message type in a packet's subtype.
type Kind byte

// Request is the one message whose location is its sender's.
const Request Kind = 0

// Kind returns the subtype without its acknowledgement bit.
func (p Packet) Kind() Kind { return Kind(p[0] & 0x0f) }

func (k Kind) String() string {
	names := [...]string{"Floor Request", "Floor Granted", "Floor Taken", "Floor Deny", "Floor Release", "Floor Idle", "Floor Revoke"}
	if int(k) < len(names) {
		return names[k]
	}
	return fmt.Sprintf("floor message %d", byte(k))
}

// ID identifies a field.
type ID byte

// The fields that locsniff reads.
const (
	GrantedParty ID = 4
	UserID       ID = 6
	Indicator    ID = 13
	GrantedUsers ID = 15
	Location     ID = 19
	Locations    ID = 20
)

func (id ID) String() string {
	if name, ok := map[ID]string{
		0: "Floor Priority", 1: "Duration", 2: "Reject Cause", 3: "Queue Info", GrantedParty: "Granted Party's Identity",
		5: "Permission to Request the Floor", UserID: "User ID", 8: "Message Sequence Number", Indicator: "Floor Indicator",
		14: "SSRC", GrantedUsers: "List of Granted Users", Location: "Location", Locations: "List of Locations",
	}[id]; ok {
		return name
	}
	return fmt.Sprintf("Field %d", byte(id))
}

// Field is one field of a message, without its padding.
type Field struct {
	Offset int
	ID     ID
	Value  []byte
}

// Fields returns the fields. With an error, it returns those before the fault.
func (p Packet) Fields() ([]Field, error) {
	end := len(p)
	if p[0]&0x20 != 0 { // RFC 3550 6.4.1: the last octet counts the padding
		end -= int(p[end-1])
	}
	var fields []Field
	for at := headerSize; at+2 <= end; {
		start, size := at+2, int(p[at+1])
		if p[at] >= 192 && start < end { // these have a two-octet length
			start, size = start+1, size<<8|int(p[start])
		}
		if start+size > end {
			return fields, fmt.Errorf("it ends within %s, which begins at octet %d", ID(p[at]), at)
		}
		fields = append(fields, Field{at, ID(p[at]), p[start : start+size]})
		at = (start + size + 3) &^ 3
	}
	if len(p) < p.declaredSize() {
		return fields, fmt.Errorf("it has %d of its %d octets", len(p), p.declaredSize())
	}
	return fields, nil
}

// LocationType is the first octet of a location (TS 24.380 8.2.3.21).
type LocationType byte

// The location types.
const (
	NotProvided LocationType = iota
	ECGI
	TrackingArea
	PLMN
	MBMSArea
	MBSFNArea
	Coordinates
	Altitude
)

// Entry is one location.
type Entry struct {
	Type  LocationType
	Value []byte
}

// Entries returns the locations in a Location or List of Locations field.
func (f Field) Entries() ([]Entry, error) {
	sizes := [...]int{NotProvided: 0, ECGI: 7, TrackingArea: 5, PLMN: 3, MBMSArea: 2, MBSFNArea: 1, Coordinates: 6, Altitude: 2}
	rest, count := f.Value, 1
	if f.ID == Locations && len(rest) > 0 {
		rest, count = rest[1:], int(rest[0])
	}
	var entries []Entry
	for ; count > 0; count-- {
		if len(rest) > 0 && int(rest[0]) >= len(sizes) {
			return nil, fmt.Errorf("location type %d is not known", rest[0])
		}
		if len(rest) == 0 || len(rest) <= sizes[rest[0]] {
			return nil, fmt.Errorf("its %s field is too short", f.ID)
		}
		size := 1 + sizes[rest[0]]
		entries, rest = append(entries, Entry{LocationType(rest[0]), rest[1:size]}), rest[size:]
	}
	return entries, nil
}

// Users returns the IDs in a List of Granted Users field: a count, then each with its length.
func (f Field) Users() (users [][]byte) {
	for rest := f.Value[min(1, len(f.Value)):]; len(rest) > 0 && int(rest[0]) < len(rest) && len(users) < int(f.Value[0]); {
		size := 1 + int(rest[0])
		users, rest = append(users, rest[1:size]), rest[size:]
	}
	return users
}
