package dissect

import (
	"encoding/binary"
	"encoding/hex"

	"locsniff/internal/xmltree"
)

// Degrees is a bearing, clockwise from north.
type Degrees uint16

// KilometresPerHour is a horizontal speed, in the unit that handsets send.
type KilometresPerHour uint16

// MetresPerSecond converts the speed.
func (s KilometresPerHour) MetresPerSecond() float64 { return float64(s) / 3.6 }

// parseVelocity reads a velocity in hex digits. The schema has only the longest of the
// four forms (TS 23.032 8.12 to 8.15), but all begin with the bearing and the horizontal speed.
func parseVelocity(text []byte) (bearing Degrees, speed KilometresPerHour, ok bool) {
	sizeOfForm := [...]int{4, 5, 5, 7}
	var room [7]byte
	b, err := hex.AppendDecode(room[:0], text)
	if err != nil || len(b) == 0 || int(b[0]>>4) >= len(sizeOfForm) || len(b) < sizeOfForm[b[0]>>4] || len(b) > len(room) {
		return 0, 0, false
	}
	bearing = Degrees(binary.BigEndian.Uint16(b) & 0x1ff)
	if bearing >= 360 {
		return 0, 0, false
	}
	return bearing, KilometresPerHour(binary.BigEndian.Uint16(b[2:])), true
}

func (r *reportReader) velocity(n xmltree.Node, l *Location) {
	text, ok := r.field(n, "BearingAndSpeed", l, Velocity)
	if ok {
		l.Bearing, l.Speed, ok = parseVelocity(text)
		r.accept(n, text, l, Velocity, ok)
	}
}
