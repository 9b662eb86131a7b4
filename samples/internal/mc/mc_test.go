package mc

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"locsniff/samples/internal/city"
)

func unhex(t *testing.T, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestPositionCodes(t *testing.T) {
	for _, c := range []struct {
		latitude, longitude city.Angle
		want                string
	}{
		{488_566_000, 23_522_000, "457c25 01ac34"},
		{-338_688_000, 1_512_093_000, "b02b40 6b86d0"},
		{407_128_000, -740_060_000, "39e713 cb5f9e"},
		{-229_068_000, -431_729_000, "a0941c e14c9d"},
		{90 * city.Degree, -1, "7fffff ffffff"},
	} {
		got := appendPosition(nil, city.Position{Latitude: c.latitude, Longitude: c.longitude})
		if !bytes.Equal(got, unhex(t, c.want)) {
			t.Errorf("%d, %d: got %x, want %s", c.latitude, c.longitude, got, c.want)
		}
	}
}

func TestAltitudeCodes(t *testing.T) {
	for metres, want := range map[city.Length]uint16{35: 0x0023, -8: 0x8008, 40000: 0x7fff} {
		if got := altitudeCode(metres * city.Metre); got != want {
			t.Errorf("%d m: got %04x, want %04x", metres, got, want)
		}
	}
}

func TestXMLEncryption(t *testing.T) {
	k := newKey(0x2abcdef1, unhex(t, "000102030405060708090a0b0c0d0e0f"), "sip:alice@example.org")
	if got := k.name(); got != "Krze8Q==" {
		t.Errorf("KeyName is %s", got)
	}
	got := k.cipherValue(unhex(t, "a0a1a2a3a4a5a6a7a8a9aaab"), "<threebytes>4553765</threebytes>")
	if want := "oKGio6SlpqeoqaqrK1iCyMmnSvn9TcDkIURAIai1yd/izJit41zqHPkJpDU9+NaoPukIZprLOnCu+ycd"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// The vector is from Streamwide's sw_mikey_sakke. It has 00 for the IEI at offset 32, which is
// not authenticated; openMCX writes 78 there, as we do.
func TestProtectedPayload(t *testing.T) {
	k := newKey(0x2ddd5bf0, unhex(t, "e06e65106183547342d3e8a6ce2540a8"), "")
	got := k.seal(typeDataPayload, time.Unix(1, 0), 0,
		unhex(t, "6f7ee262ac4da7f5d06a72de86816abe"), unhex(t, "0200000001000000000000000000000000"))
	want := unhex(t, "43 0000000001 00000000 00 01 6f7ee262ac4da7f5d06a72de86816abe 2ddd5bf0 78 0021"+
		"bc70f370864c4fa8f7a8b3992acc17d2335538bea90d6016992b6b982ae86008f0")
	if !bytes.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
}

func TestDataPayload(t *testing.T) {
	got := dataPayload(SDS{
		Position: city.Position{Latitude: 488_566_000, Longitude: 23_522_000},
		Altitude: 35 * city.Metre, Measured: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC),
	})
	want := append(unhex(t, "03 03 78 0007 05 457c25 01ac34 78 0003 08 0023 78 001b 09 19"), "2026-01-02 03:04:05.00000"...)
	if !bytes.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
}
