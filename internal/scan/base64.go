package scan

import (
	"encoding/base64"
	"slices"
)

// AppendBase64 is base64.StdEncoding.AppendDecode, but dst and text must not overlap.
func AppendBase64(dst, text []byte) ([]byte, error) {
	if hasAVX2 && len(text) >= blockSize && len(text)%4 == 0 {
		const overrun = 4 // of the last store
		digits := len(text)
		for digits > len(text)-2 && text[digits-1] == '=' {
			digits--
		}
		dst = slices.Grow(dst, len(text)/4*3+overrun)
		if decodeBase64AVX2(dst[len(dst):cap(dst)], text, &tables) == digits {
			return dst[:len(dst)+digits*3/4], nil
		}
	}
	return base64.StdEncoding.AppendDecode(dst, text)
}

// base64Tables are looked up by half a character, for 32 characters at once. The method is that
// of Muła and Lemire, "Faster Base64 Encoding and Decoding Using AVX2 Instructions" (2018).
type base64Tables struct {
	// A character is a digit if the entries for its low and its high half share a bit.
	byLow, byHigh [16]byte
	// toValue is what to add to a digit, by its high half. "/" shares that with "+", and so takes the entry before.
	toValue [16]byte
	// order picks the three bytes of each group out of a little-endian word.
	order [16]byte
}

var tables = func() (t base64Tables) {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/" // RFC 4648 4
	for value, c := range []byte(alphabet) {
		low, high := c&15, c>>4
		t.byLow[low] |= 1 << high
		t.byHigh[high] = 1 << high
		if c == '/' {
			high--
		}
		t.toValue[high] = byte(value) - c
	}
	t.order = [16]byte{2, 1, 0, 6, 5, 4, 10, 9, 8, 14, 13, 12}
	return t
}()
