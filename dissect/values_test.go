package dissect

import (
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

func TestAltitudeAroundTheSignBit(t *testing.T) {
	for text, want := range map[string]Metres{"32767": 32767, "32768": 0, "32769": -1, "65535": -32767, "-32768": -32768} {
		m := newDecoder(t, "").bodiesOf(mctest.Report(point("<altitude><twobytes>" + text + "</twobytes></altitude>")))
		if s := m.Sightings[0]; !s.Known.Has(Altitude) || s.Altitude != want {
			t.Errorf("%s gives %s, want %v m", text, summary(m), want)
		}
	}
}

func TestProtectionIsThatOfTheWorstValue(t *testing.T) {
	good := mctest.Seal("NeighbouringEcgi", ecgi)
	noKey := strings.Replace(good, "Krze8Q==", "IAAAAQ==", 1)
	badKey := strings.Replace(good, "dHdlbHZl", "AAAAAAAA", 1) // another IV
	inClear := "<NeighbouringEcgi><Ecgi>" + ecgi + "</Ecgi></NeighbouringEcgi>"
	for _, c := range []struct {
		worse, better string
		want          Protection
		key           string
	}{{good, inClear, Decrypted, "2abcdef1"}, {noKey, good, NoKey, "20000001"}, {badKey, good, BadKey, "2abcdef1"}, {badKey, noKey, BadKey, "2abcdef1"}} {
		for _, values := range []string{c.worse + c.better, c.better + c.worse} {
			s := newDecoder(t, mctest.KeyStore).bodiesOf(mctest.Report(values)).Sightings[0]
			if s.Protection != c.want || s.Key.String() != c.key {
				t.Errorf("got %s under %s, want %s under %s", s.Protection, s.Key, c.want, c.key)
			}
		}
	}
}

func TestCellsWithPartsOfZero(t *testing.T) {
	const bits = "0000000000000000000100100011"
	for text, want := range map[string]string{
		"4600" + bits: "[ecgi=460000-291] short-mnc",
		"0010" + bits: "[ecgi=001000-291] short-mnc",
		"2140070":     "[?] unknown-cell",
		"46000":       "[?] unknown-cell",
		"000":         "[?] unknown-cell",
		"00" + bits:   "[?] unknown-cell",
		"0007" + bits: "[?] unknown-cell",
		"4601" + bits: "[?] value-invalid",
		"2140071":     "[?] value-invalid",
	} {
		if got := summary(newDecoder(t, "").bodiesOf(mctest.Report("<CurrentServingEcgi><Ecgi>" + text + "</Ecgi></CurrentServingEcgi>"))); got != want {
			t.Errorf("%s gives %q, want %q", text, got, want)
		}
	}
}
