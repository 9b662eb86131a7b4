package tunnel

import "locsniff/capture/internal/wrapper"

// longestPDCPHeader has an 18-bit sequence number, and SDAP's octet after it (TS 37.324 6.2.2).
const longestPDCPHeader = 4

// pdcpHeaderLen returns the length of the header of a PDCP data PDU with null ciphering (TS 38.323 6.2.2, TS 36.323 6.2), or 0.
// RRC sets the length of the sequence number, and whether SDAP and a MAC-I are there, so the packet inside has to show it.
func pdcpHeaderLen(b []byte, cut int) int {
	const dataPDU = 0x80
	for length := 1; length <= longestPDCPHeader && length < len(b) && b[0]&dataPDU != 0; length++ {
		if wrapper.Fills(b[length:], cut) && wrapper.IsSound(b[length:], cut) {
			return length
		}
	}
	return 0
}
