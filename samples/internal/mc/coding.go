// Package mc encodes Mission Critical messages. It shares no code with locsniff's decoders,
// so that each is a check on the other.
package mc

import (
	"fmt"

	"locsniff/samples/internal/city"
)

// Service is "mcptt", "mcdata" or "mcvideo", which is also the stem of its XML names.
type Service string

// The services.
const (
	MCPTT   Service = "mcptt"
	MCData  Service = "mcdata"
	MCVideo Service = "mcvideo"
)

// URI is a SIP identity, or the MC ID of a user or group.
type URI string

// PLMN is the test network 001/01, padded to the six digits that an ECGI has.
const PLMN = "001010"

// latitudeCode is sign and magnitude (TS 23.032 6.1).
func latitudeCode(a city.Angle) uint32 {
	if a < 0 {
		return 1<<23 | latitudeCode(-a)
	}
	return uint32(min(a<<23/(90*city.Degree), 1<<23-1))
}

// longitudeCode is two's complement, rounded down (TS 23.032 6.1).
func longitudeCode(a city.Angle) uint32 {
	const turn = 360 * city.Degree
	return uint32((a + turn) % turn << 24 / turn)
}

// appendPosition writes the six-octet form, latitude first.
func appendPosition(b []byte, p city.Position) []byte {
	for _, code := range [...]uint32{latitudeCode(p.Latitude), longitudeCode(p.Longitude)} {
		b = append(b, byte(code>>16), byte(code>>8), byte(code))
	}
	return b
}

// altitudeCode is a depth bit and 15 bits of metres (TS 23.032 6.3).
func altitudeCode(l city.Length) uint16 {
	if l < 0 {
		return 1<<15 | altitudeCode(-l)
	}
	return uint16(min(l/city.Metre, 1<<15-1))
}

func ecgi(c city.Cell) string { return fmt.Sprintf("%s%028b", PLMN, uint32(c)) }

// Coded returns a position in degrees as a receiver reads it back: each code times its step.
func Coded(p city.Position) (latitude, longitude float64) {
	latitude = float64(latitudeCode(p.Latitude)&^(1<<23)) * 90 / (1 << 23)
	if p.Latitude < 0 {
		latitude = -latitude
	}
	return latitude, float64(int32(longitudeCode(p.Longitude)<<8)>>8) * 360 / (1 << 24)
}
