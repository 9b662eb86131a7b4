package gpslog

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"time"

	"locsniff/dissect"
)

// A u-blox receiver frames UBX-NAV-PVT as two sync bytes, its class and ID, a length, the payload and a
// checksum (u-blox M8 protocol specification, "UBX Frame Structure" and "UBX-NAV-PVT").
const (
	pvtStart            = "\xb5\x62\x01\x07"
	ubxHeader, ubxCheck = 6, 2
	// shortestPVT is the payload of the u-blox 7. Later receivers add to it.
	shortestPVT, longestPVT = 84, 128
)

// pvtPayload returns the payload of the message that data starts with, or nil if it is cut or its checksum is wrong.
func pvtPayload(data []byte) []byte {
	if len(data) < ubxHeader {
		return nil
	}
	length := int(binary.LittleEndian.Uint16(data[len(pvtStart):]))
	end := ubxHeader + length
	if length < shortestPVT || length > longestPVT || len(data) < end+ubxCheck {
		return nil
	}
	var a, b byte
	for _, c := range data[2:end] {
		a += c
		b += a
	}
	if a != data[end] || b != data[end+1] {
		return nil
	}
	return data[ubxHeader:end]
}

func isUBX(head []byte) bool {
	for {
		at := bytes.Index(head, []byte(pvtStart))
		if at < 0 || pvtPayload(head[at:]) != nil {
			return at >= 0
		}
		head = head[at+1:]
	}
}

// readUBX reads UBX-NAV-PVT, and the NMEA that a receiver may write between its messages.
func readUBX(r io.Reader, c *collector) error {
	nmea := nmeaReader{c: c}
	pieces := bufio.NewScanner(r)
	pieces.Split(splitUBX)
	for pieces.Scan() && !c.full() {
		piece := pieces.Bytes()
		if !bytes.HasPrefix(piece, []byte(pvtStart)) {
			nmea.line(bytes.TrimSpace(piece))
			continue
		}
		payload := pvtPayload(piece)
		if payload == nil {
			c.omit(badChecksum)
			continue
		}
		c.take(pvtCandidate(payload))
	}
	nmea.release()
	return pieces.Err()
}

// splitUBX is a bufio.SplitFunc that gives a PVT message, or else what stands before the next one or the next line.
func splitUBX(data []byte, atEOF bool) (int, []byte, error) {
	const window = 1024 // more than a message or a sentence
	if len(data) < window && !atEOF || len(data) == 0 {
		return 0, nil, nil
	}
	if bytes.HasPrefix(data, []byte(pvtStart)) && pvtPayload(data) != nil {
		end := ubxHeader + len(pvtPayload(data)) + ubxCheck
		return end, data[:end], nil
	}
	end := 1
	for end < min(len(data), window) && data[end] != pvtStart[0] && data[end] != '$' && data[end-1] != '\n' {
		end++
	}
	return end, data[:end], nil
}

func pvtCandidate(payload []byte) candidate {
	const validDateAndTime, fixOK, invalidPosition = 0b11, 1, 1
	signed := func(at int) int32 { return int32(binary.LittleEndian.Uint32(payload[at:])) }
	p := candidate{
		standing: standingOfPVT(payload[20], payload[21]&fixOK != 0 && payload[78]&invalidPosition == 0),
		Point:    dissect.Point{Latitude: float64(signed(28)) / 1e7, Longitude: float64(signed(24)) / 1e7},
	}
	if payload[11]&validDateAndTime != validDateAndTime {
		p.flaw = noTime
	}
	seconds := int(payload[8])*3600 + int(payload[9])*60 + int(payload[10])
	p.when = stamp{
		date:  date{[3]int{int(binary.LittleEndian.Uint16(payload[4:])), int(payload[6]), int(payload[7])}, YearFirst},
		clock: time.Duration(seconds)*time.Second + time.Duration(signed(16)).Round(time.Microsecond),
		zoned: true,
	}
	return p
}
