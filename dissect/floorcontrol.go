package dissect

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"locsniff/capture"
	"locsniff/dissect/internal/floor"
	"locsniff/internal/anomaly"
)

// IsFloorControl reports whether a datagram holds an RTCP APP packet, in clear or under SRTCP, and so may be floor control.
func IsFloorControl(datagram []byte) bool {
	return len(datagram) >= 12 && datagram[1]&0xf8 == 200 && (hasAppPacket(datagram) || isProtectedFloor(datagram))
}

func isProtectedFloor(datagram []byte) bool {
	_, ok := protectedFloor(datagram)
	return ok
}

func hasAppPacket(datagram []byte) bool {
	for range floor.Packets(datagram) {
		return true
	}
	return false
}

// A floorReader reads the locations in floor control.
type floorReader struct {
	*draft
	crypto *decrypter
}

func (r *floorReader) read(payload *capture.Payload) {
	datagram, fault := payload.Data, anomaly.FloorIllFormed
	if payload.Snapped {
		fault = anomaly.SIPSnapped
	}
	r.m.Protocol, r.m.Transaction = FloorControl, Digest(xxhash.Sum64(datagram))
	r.crypto.startProtection()
	if protected, ok := protectedFloor(datagram); ok {
		datagram = r.crypto.openFloor(datagram, protected)
		if datagram == nil {
			r.m.Purpose = Sealed
		}
	}
	for p := range floor.Packets(datagram) {
		if string(p.Name()) == floor.Name {
			if err := r.floorMessage(p); err != nil {
				r.note(fault, "", "%s: %v", p.Kind(), err)
			}
		} else if !isText(p.Name()) {
			r.m.Purpose = Sealed
		}
	}
}

func isText(b []byte) bool {
	for _, c := range b {
		if c < ' ' || c > '~' {
			return false
		}
	}
	return true
}

// floorMessage reads the Location and List of Locations fields (TS 24.380 8.2.3.21, 8.2.3.22).
func (r *floorReader) floorMessage(p floor.Packet) error {
	fields, err := p.Fields()
	if err != nil {
		return err
	}
	talker := Sighting{Report: Report{Service: MCPTT, Source: FromFloor, Protection: r.crypto.protection, Key: r.crypto.key}}
	if p.Kind() != floor.Request {
		talker.Naming = Unreadable // until a field names the talker: the sender is the server
	}
	var single, listed []floor.Entry
	var users [][]byte
	for _, f := range fields {
		var entries []floor.Entry
		switch {
		case f.ID == floor.GrantedParty && len(f.Value) > 0:
			talker.User, talker.Naming = r.identity(f.Value), ByServer
		case f.ID == floor.UserID && len(f.Value) > 0 && p.Kind() == floor.Request:
			talker.User, talker.Naming = r.identity(f.Value), BySender
		case isEmergencyIndicator(f):
			talker.Emergency = true
		case f.ID == floor.GrantedUsers:
			users = f.Users()
		case f.ID == floor.Location:
			entries, err = f.Entries()
			single = append(single, entries...)
		case f.ID == floor.Locations:
			listed, err = f.Entries()
		}
		if err != nil {
			return err
		}
	}
	r.addTalkers(talker, single, listed, users)
	return nil
}

func isEmergencyIndicator(f floor.Field) bool {
	const emergencyCall = 0x1000 // TS 24.380 8.2.3.15
	return f.ID == floor.Indicator && len(f.Value) == 2 && binary.BigEndian.Uint16(f.Value)&emergencyCall != 0
}

// addTalkers pairs a list of locations with the granted users by position. A list with no such users is the talker's own.
func (r *floorReader) addTalkers(talker Sighting, single, listed []floor.Entry, users [][]byte) {
	if len(users) <= 1 && !repeatsType(listed) {
		if len(users) == 1 {
			talker.User, talker.Naming = r.identity(users[0]), ByServer
		}
		r.addTalker(talker, append(single, listed...))
		return
	}
	if len(users) != len(listed) && len(listed) > 0 {
		r.note(anomaly.SubjectUnknown, "", "%d locations for %d granted users", len(listed), len(users))
		listed = nil
	}
	for i := range listed {
		other := talker
		other.User, other.Naming = r.identity(users[i]), ByServer
		if other.User == talker.User {
			single = append(single, listed[i])
		} else {
			r.addTalker(other, listed[i:i+1])
		}
	}
	r.addTalker(talker, single)
}

func repeatsType(entries []floor.Entry) bool {
	var seen uint
	for _, e := range entries {
		if seen&(1<<e.Type) != 0 {
			return true
		}
		seen |= 1 << e.Type
	}
	return false
}

func (r *floorReader) addTalker(s Sighting, entries []floor.Entry) {
	for _, e := range entries {
		s.setEntry(e)
	}
	if s.Known != 0 && r.hasRoom() {
		r.m.Sightings = append(r.m.Sightings, s)
	}
}

// setEntry leaves out a tracking area or a bare PLMN, which a Location has no place for.
func (l *Location) setEntry(e floor.Entry) {
	switch e.Type {
	case floor.ECGI:
		l.ECGI = Cell{PLMN: packedPLMN(e.Value), ID: uint64(binary.BigEndian.Uint32(e.Value[3:]) & (1<<ecgiBits - 1))}
		l.Known |= ServingECGI
	case floor.MBMSArea:
		l.MBMSArea, l.Known = BroadcastArea(binary.BigEndian.Uint16(e.Value)), l.Known|MBMSArea
	case floor.MBSFNArea:
		l.MBSFNArea, l.Known = BroadcastArea(e.Value[0]), l.Known|MBSFNArea
	case floor.Coordinates:
		l.setOctets(e.Value)
	case floor.Altitude:
		l.setAltitudeOctets(e.Value)
	}
}

// packedPLMN reads swapped-nibble BCD (TS 24.008 10.5.1.3), in which a two-digit MNC has the filler 0xf.
func packedPLMN(b []byte) (plmn PLMN) {
	for i, digit := range [...]byte{b[0] & 0xf, b[0] >> 4, b[1] & 0xf, b[2] & 0xf, b[2] >> 4, b[1] >> 4} {
		if i < 5 || digit != 0xf {
			plmn[i] = "0123456789abcdef"[digit]
		}
	}
	return plmn
}
