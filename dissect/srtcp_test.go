package dissect

import (
	"math/rand/v2"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

// A Floor Request under the CSK and RAND of Streamwide's published upload. No code of this project made it.
const (
	protectedRequest = "80cc0006 11223344 7b884bdd3c08fb11eb4299539cf001b233945190c7285d92b08d561d24ac3b5bcda9d083 80000001 2ddd5bf0"
	floorKeys        = "id,key,rand\n2ddd5bf0,e06e65106183547342d3e8a6ce2540a8,4d13c41798b82de13b701a9697328edd\n"
)

func TestProtectedFloorControl(t *testing.T) {
	packet := mctest.Hex(protectedRequest)
	for _, data := range []string{packet, packet[:len(packet)-4]} { // with its MKI, and without
		if got := summary(newDecoder(t, floorKeys).text(data)); got != "["+paris+" decrypted]" {
			t.Errorf("%x gives %q", data, got)
		}
	}
	for store, want := range map[string]string{
		floorKeys:   "decrypted with CSK 2ddd5bf0",
		"":          "no key 2ddd5bf0",
		payloadKeys: "lacks the RAND",
		strings.Replace(floorKeys, "e06e", "0000", 1): "doesn't open it",
	} {
		m := newDecoder(t, store).text(packet)
		if sealed := store != floorKeys; len(m.KeyUses) != 1 || m.Locked() != sealed || (m.Purpose == Sealed) != sealed || (len(m.Sightings) == 0) != sealed {
			t.Errorf("%s: %+v", want, m)
		}
		if got := explain(t, store, packet); !strings.Contains(got, want) {
			t.Errorf("the tree lacks %q:\n%s", want, got)
		}
	}
}

func TestOtherRTCPLacksNoKey(t *testing.T) {
	d, random := newDecoder(t, ""), rand.NewChaCha8([32]byte{1})
	for i := range 5000 {
		// A receiver report of a call, under SRTCP with any profile.
		packet := make([]byte, 32+4*(i%20))
		_, _ = random.Read(packet)
		copy(packet, "\x81\xc9\x00\x07")
		if m := d.text(string(packet)); len(m.KeyUses)+len(m.Notes)+len(m.Sightings) > 0 {
			t.Fatalf("%x gives %+v", packet, m)
		}
	}
}

func FuzzProtectedFloorControl(f *testing.F) {
	f.Add(mctest.Hex(protectedRequest))
	d := newDecoder(f, floorKeys)
	f.Fuzz(func(t *testing.T, data string) {
		for _, s := range d.text(data).Sightings {
			if s.Protection == Decrypted && brief(&s.Location) != paris {
				t.Fatalf("decrypted %s", brief(&s.Location))
			}
		}
	})
}
