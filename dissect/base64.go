package dissect

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"slices"
)

// appendBase64 decodes xs:base64Binary, with white space anywhere and with or without its padding.
func appendBase64(dst, text []byte) ([]byte, bool) {
	if out, ok := appendStrictBase64(dst, text); ok {
		return out, true
	}
	packed := bytes.TrimRight(bytes.Join(bytes.Fields(text), nil), "=")
	out, err := base64.RawStdEncoding.AppendDecode(dst, packed)
	return out, err == nil
}

// appendStrictBase64 takes only whole groups of four (RFC 4648 4). Every encrypted value
// comes this way, and encoding/base64 takes over twice the instructions.
func appendStrictBase64(dst, text []byte) ([]byte, bool) {
	if len(text) == 0 || len(text)%4 != 0 {
		return dst, false
	}
	start, size := len(dst), len(text)/4*3
	dst = slices.Grow(dst, size+1)
	out, last := dst[start:start+size+1], [4]byte(text[len(text)-4:])
	all := decodeGroups(out, text[:len(text)-4])
	for i := 3; i >= 2 && last[i] == '='; i-- {
		last[i], size = 'A', size-1
	}
	all |= decodeGroups(out[len(out)-4:], last[:])
	return dst[:start+size], all&notBase64 == 0
}

// decodeGroups needs a spare byte at the end of out. It returns the bits of all the groups, ORed.
func decodeGroups(out, text []byte) (all uint32) {
	bits := &digitBits
	for len(text) > 8 && len(out) > 7 {
		first, second := bits.of(text[:4]), bits.of(text[4:8])
		binary.LittleEndian.PutUint32(out, first)
		binary.LittleEndian.PutUint32(out[3:], second)
		all, out, text = all|first|second, out[6:], text[8:]
	}
	for len(text) >= 4 && len(out) >= 4 {
		group := bits.of(text)
		binary.LittleEndian.PutUint32(out, group)
		all, out, text = all|group, out[3:], text[4:]
	}
	return all
}

// groupTable has what each character adds to a group, in each of the four places.
type groupTable [4][256]uint32

// of returns the three bytes of a group, the first one lowest.
func (t *groupTable) of(group []byte) uint32 {
	return t[0][group[0]] | t[1][group[1]] | t[2][group[2]] | t[3][group[3]]
}

const notBase64 = 1 << 24

var digitBits = func() (table groupTable) {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	for place := range table {
		for c := range table[place] {
			table[place][c] = notBase64
		}
		for value, c := range []byte(alphabet) {
			bits := uint32(value) << (6 * (3 - place))
			table[place][c] = bits>>16 | bits&0xff00 | bits&0xff<<16
		}
	}
	return table
}()
