package mc

import (
	"encoding/binary"

	"locsniff/samples/internal/city"
)

// FloorType is the subtype of a floor control message (TS 24.380 8.2).
type FloorType byte

// The messages of one turn to talk.
const (
	FloorRequest FloorType = 0
	FloorGranted FloorType = 1
	FloorTaken   FloorType = 2
	FloorRelease FloorType = 4
	FloorIdle    FloorType = 5
)

// FloorField is a field's ID, length and value.
type FloorField []byte

// GrantedParty names the talker in a Floor Taken.
func GrantedParty(user URI) FloorField { return append(FloorField{4, byte(len(user))}, user...) }

// FloorLocation gives the talker's coordinates.
func FloorLocation(p city.Position) FloorField {
	const location, length, coordinates = 19, 7, 6
	return appendPosition([]byte{location, length, coordinates}, p)
}

// Floor writes a floor control message, which is an RTCP APP packet.
func Floor(kind FloorType, ssrc uint32, fields ...FloorField) []byte {
	const version2, app = 0x80, 204
	b := binary.BigEndian.AppendUint32([]byte{version2 | byte(kind), app, 0, 0}, ssrc)
	b = append(b, "MCPT"...)
	for _, f := range fields {
		b = append(append(b, f...), make([]byte, -len(f)&3)...)
	}
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)/4-1))
	return b
}
