package dissect

import (
	"encoding/binary"
	"slices"

	"locsniff/dissect/internal/mcdata"
)

// plainData returns an MCData message with its protection removed (TS 33.180 8.5), or as it is where no key opens it.
func (w rewriter) plainData(b []byte, depth int) []byte {
	if len(b) == 0 || depth > maxWrapping {
		return b
	}
	if isProtected(b) {
		plain, _, err := w.data.unprotect(b, isWholeMessage)
		if err != nil || plain == nil {
			return b
		}
		return w.plainData(plain, depth+1)
	}
	fields, _ := parseData(b) // what follows a fault is kept as it is
	var out []byte
	copied, countAt := 0, -1
	for _, f := range fields {
		switch f.Tag {
		case mcdata.SignedContent:
			return w.plainData(f.Value, depth+1)
		case mcdata.PayloadCount:
			countAt = f.Offset
		case mcdata.SecurePayload:
			plain, _, err := w.data.unprotect(securedContainer(f.Value), isWholePayload)
			if err != nil || plain == nil {
				continue
			}
			out = append(out, b[copied:f.Offset]...)
			copied = f.End
			payloads := slices.DeleteFunc(securedPayloads(plain), func(p mcdata.Field) bool { return p.Tag != mcdata.Payload })
			for _, p := range payloads {
				out = binary.BigEndian.AppendUint16(append(out, byte(mcdata.Payload)), uint16(len(p.Value)))
				out = append(out, p.Value...)
			}
			if countAt >= 0 {
				out[countAt] += byte(len(payloads) - 1)
			}
		}
	}
	return append(out, b[copied:]...)
}

func holdsPayload(b []byte) bool { return len(b) > 0 && mcdata.Type(b[0]).Base() == mcdata.DataPayload }

// plainFloor returns floor control without SRTCP, or as it is where no key opens it.
func (w rewriter) plainFloor(datagram []byte) []byte {
	protected, ok := protectedFloor(datagram)
	if !ok {
		return datagram
	}
	if plain := w.crypto.openFloor(datagram, protected); plain != nil {
		return plain
	}
	return datagram
}
