package dissect

import (
	"bytes"
	"encoding/base64"
	"math/rand/v2"
	"testing"
)

func checkStrictBase64(t *testing.T, text []byte) {
	t.Helper()
	want, err := base64.StdEncoding.AppendDecode([]byte("kept"), text)
	valid := err == nil && len(text) > 0 && !bytes.ContainsAny(text, "\r\n") // which the library skips
	if got, ok := appendStrictBase64([]byte("kept"), text); ok != valid || ok && !bytes.Equal(got, want) {
		t.Fatalf("%q gives %x, %v; want %x, %v", text, got, ok, want, valid)
	}
}

func TestStrictBase64AgreesWithTheLibrary(t *testing.T) {
	random := rand.NewChaCha8([32]byte{3})
	for size := range 40 {
		octets := make([]byte, size)
		_, _ = random.Read(octets)
		text := base64.StdEncoding.AppendEncode(nil, octets)
		checkStrictBase64(t, text)
		for i, was := range text {
			checkStrictBase64(t, text[:i])
			for c := range 256 {
				text[i] = byte(c)
				checkStrictBase64(t, text)
			}
			text[i] = was
		}
	}
}

func FuzzStrictBase64(f *testing.F) {
	f.Add([]byte("Zm9vYg==")) // RFC 4648 10
	f.Fuzz(checkStrictBase64)
}
