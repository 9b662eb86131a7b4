package hep

import (
	"bytes"
	"encoding/binary"
	"time"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/peek"
)

// parseOld reads a packet of version 1 or 2, which are C structures from Kamailio's and OpenSIPS's hep.h:
// version, length, address family, protocol, two ports, two addresses and, in version 2, a time and a capture ID.
// The time is in the sender's byte order, so the reading that is nearer to the arrival is taken.
func parseOld(b []byte, arrival time.Time) (r record, ok bool) {
	const fixedLen, timeLen, idLen, paddingLen = 8, 8, 2, 2
	if len(b) < fixedLen || b[0] != 1 && b[0] != 2 {
		return r, false
	}
	size := addressLen(b[2])
	end := fixedLen + 2*size
	r.protocol = layer.Protocol(b[3])
	known := r.protocol == layer.ProtocolUDP || transportOf(r.protocol) != transportOf(layer.ProtocolUDP)
	// Senders disagree on what the length counts.
	if size == 0 || !known || int(b[1]) < fixedLen || int(b[1]) > end+timeLen+idLen+paddingLen || len(b) < end {
		return r, false
	}
	r.srcPort, r.dstPort = peek.U16(b[4:]), peek.U16(b[6:])
	r.src, r.dst, r.payload = b[fixedLen:fixedLen+size], b[fixedLen+size:end], b[end:]
	if b[0] == 1 {
		return r, true
	}
	rest := r.payload
	if len(rest) < timeLen+idLen+paddingLen {
		return r, false
	}
	r.time, r.agent = nearerTime(rest, arrival), uint32(binary.LittleEndian.Uint16(rest[timeLen:]))
	r.payload = rest[timeLen+idLen:]
	if isPadded(r.payload) {
		r.payload = r.payload[paddingLen:]
	}
	return r, true
}

// isPadded tells the structure's two octets of padding from the start of a message, which follows a packed one.
// Senders leave them uninitialised, so they too may be capitals.
func isPadded(b []byte) bool {
	if !isCapital(b[0]) || !isCapital(b[1]) {
		return true
	}
	word, _, _ := bytes.Cut(b[2:], []byte(" "))
	switch string(word) {
	case peek.SIPVersion, "REGISTER", "INVITE", "BYE", "CANCEL", "OPTIONS", "MESSAGE", "PUBLISH", "SUBSCRIBE", "NOTIFY", "REFER", "INFO", "UPDATE", "PRACK":
		return true
	}
	return string(word) == "ACK" && !peek.HasPrefix(b, "PR")
}

func isCapital(c byte) bool { return 'A' <= c && c <= 'Z' }

// addressLen knows AF_INET, and AF_INET6 of Linux and the BSDs.
func addressLen(family byte) int {
	switch family {
	case 2:
		return 4
	case 10, 24, 28, 30:
		return 16
	}
	return 0
}

func nearerTime(b []byte, arrival time.Time) (nearer time.Time) {
	for _, order := range [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		micros := order.Uint32(b[4:])
		t := timeOf(order.Uint32(b), micros)
		if micros < 1e6 && (nearer.IsZero() || t.Sub(arrival).Abs() < nearer.Sub(arrival).Abs()) {
			nearer = t
		}
	}
	return nearer
}
