package floor

import "encoding/binary"

// What SRTCP with AES-GCM adds to a packet (RFC 7714 9.2).
const (
	tagSize   = 16
	indexSize = 4
	mkiSize   = 4

	encryptedFlag = 0x80
)

// Protected is a datagram under SRTCP. Only its first 8 octets are in clear.
type Protected struct {
	// MKI is the ID of its key, if HasMKI is set.
	MKI    uint32
	HasMKI bool
	// IsApp is set where it holds one APP packet and nothing else, as floor control usually does.
	IsApp bool
}

// ParseProtected reports whether a datagram has the form of SRTCP, and not that of clear RTCP.
func ParseProtected(datagram []byte) (p Protected, ok bool) {
	if len(datagram) < headerSize+tagSize+indexSize || !startsPacket(datagram) || isClear(datagram) {
		return p, false
	}
	end := len(datagram)
	p.HasMKI = true
	switch added := end - Packet(datagram).declaredSize(); {
	case added == tagSize+indexSize:
		p.HasMKI, p.IsApp = false, datagram[1] == rtcpApp
	case added == tagSize+indexSize+mkiSize:
		p.IsApp = datagram[1] == rtcpApp
	case added < tagSize+indexSize+mkiSize+headerSize || added%4 != 0: // no room for a second packet
		return p, false
	}
	if p.HasMKI {
		end -= mkiSize
		p.MKI = binary.BigEndian.Uint32(datagram[end:])
	}
	return p, datagram[end-indexSize]&encryptedFlag != 0
}

// isClear reports whether a datagram is whole RTCP packets, or has floor control that can be read.
func isClear(datagram []byte) bool {
	for startsPacket(datagram) {
		size := Packet(datagram).declaredSize()
		if size == len(datagram) || len(datagram) >= headerSize && string(Packet(datagram).Name()) == Name {
			return true
		}
		datagram = datagram[min(size, len(datagram)):]
	}
	return false
}
