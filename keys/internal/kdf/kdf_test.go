package kdf

import (
	"encoding/hex"
	"fmt"
	"testing"
)

// All but the XML key are test vectors published with Streamwide's
// sw_mikey_sakke. That one is from openMCX.
func TestPublishedVectors(t *testing.T) {
	key := func(s string) []byte { b, _ := hex.DecodeString(s); return b }
	uid := func(p Periods, number uint64) string {
		return fmt.Sprintf("%x", p.UID("sip:user@example.org", "kms.example.org", number))
	}
	for want, got := range map[string]string{
		"cc31ea68d22862176f98a52e5a80ae68": hex.EncodeToString(new(XML(key("000102030405060708090a0b0c0d0e0f"), "sip:alice@example.org", 0x20000001))[:]),
		"340e1d3cf25013a8d223e8773e6b5367": hex.EncodeToString(Payload(key("e06e65106183547342d3e8a6ce2540a8"), 0x2ddd5bf0, 16)),
		"06a12aea":                         fmt.Sprintf("%08x", 0x0df9bc39^UserSalt(key("07d1a1677ac36d8e81620484689b3c2d"), "sip:alice@streamwide.com")),

		"3a81fb14c3b1d0fe43c9c577104d55a6d81788bfd2f09743c4557746a5a0353b": uid(Periods{2592000, 0}, 1388),
		"c88b3fa5e36a08985d10f7b31a631b0265e8249f0312435e4984dbc3765c7f0c": uid(Periods{25920000, 100}, 2048),
		"8dc05540167345538475101514f4eabd384abd6ba665782abb312ecaf05934e1": uid(Periods{25920000, 45920000}, 20393844),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPeriods(t *testing.T) {
	p := Periods{Length: 100, Offset: 30}
	for seconds, want := range map[uint64]uint64{30: 0, 129: 0, 130: 1} {
		if n, ok := p.Number(seconds); n != want || !ok {
			t.Errorf("Number(%d) = %d, %v", seconds, n, ok)
		}
	}
	if _, ok := p.Number(29); ok {
		t.Error("a time before the offset has a period")
	}
	if _, ok := (Periods{}).Number(1); ok {
		t.Error("periods of no length have a number")
	}
	if start, end := p.Span(1); !start.Equal(Time(130)) || !end.Equal(Time(230)) || Time(2208988800).Unix() != 0 {
		t.Errorf("Span(1) = %v, %v", start, end)
	}
}
