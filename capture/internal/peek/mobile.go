package peek

import "bytes"

// IsGTP says whether b, of which the capture lacks the last cut bytes, is exactly one message of GTP-U (TS 29.281 5.1).
func IsGTP(b []byte, cut int) bool {
	return len(b) >= 8 && b[0]&0xf8 == 0x30 && int(U16(b[2:]))+8 == len(b)+cut
}

// IsExportedPDU says whether b starts with the tag by which Wireshark's exported PDUs name their dissector.
func IsExportedPDU(b []byte) bool {
	const firstNameTag, lastNameTag, longestName = 12, 14, 64
	if len(b) < 8 || U16(b) < firstNameTag || U16(b) > lastNameTag {
		return false
	}
	length := int(U16(b[2:]))
	return length <= longestName && 4+length <= len(b) && IsText(bytes.TrimRight(b[4:4+length], "\x00"))
}

// IsRadio says whether b has the signature by which Wireshark knows MAC and RLC frames of LTE and NR, alone or behind a UDP header.
func IsRadio(b []byte) bool {
	for _, at := range [...]int{0, 8} {
		for _, signature := range [...]string{"mac-lte", "mac-nr", "rlc-lte", "rlc-nr"} {
			if at < len(b) && HasPrefix(b[at:], signature) {
				return true
			}
		}
	}
	return false
}
