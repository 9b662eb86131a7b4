package eccsi

import (
	"bytes"
	"slices"
	"testing"

	"locsniff/internal/test/mctest"
)

// The example of RFC 6507 appendix A, whose KMS has the secret 0x12345.
var (
	kpak      = point{curve.Params().Gx, curve.Params().Gy}.times([]byte{0x01, 0x23, 0x45}).encode()
	id        = []byte("2011-02\x00tel:+447700900123\x00")
	message   = []byte("message\x00")
	signature = []byte(mctest.Hex(`
		269D4C8F DEB66A74 E4EF8C0D 5DCC597D DFE6029C 2AFFC493 6008CD2C C1045D81
		E09B528D 0EF8D6DF 1AA3ECBF 80110CFC EC9FC682 52CEBB67 9F413484 6940CCFD
		04
		758A1427 79BE89E8 29E71984 CB40EF75 8CC4AD77 5FC5B9A3 E1C8ED52 F6FA36D9
		A79D2476 92F4EDA3 A6BDAB77 D6AA6474 A464AE49 34663C52 65BA7018 BA091F79`))
)

func TestRFC6507(t *testing.T) {
	if !Verify(kpak, id, message, signature) {
		t.Fatal("the example fails")
	}
	for which := range 4 {
		inputs := [][]byte{slices.Clone(kpak), slices.Clone(id), slices.Clone(message), slices.Clone(signature)}
		for i := range inputs[which] {
			inputs[which][i] ^= 1
			if Verify(inputs[0], inputs[1], inputs[2], inputs[3]) {
				t.Errorf("it passes with octet %d of argument %d changed", i, which)
			}
			inputs[which][i] ^= 1
		}
	}
}

func FuzzVerify(f *testing.F) {
	f.Add(signature)
	f.Add(slices.Concat(make([]byte, 2*scalarSize), signature[2*scalarSize:])) // J is at infinity, whose x reads as 0
	f.Fuzz(func(t *testing.T, other []byte) {
		if Verify(kpak, id, message, other) != bytes.Equal(other, signature) {
			t.Fatalf("wrong result for %x", other)
		}
	})
}
