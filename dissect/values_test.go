package dissect

import (
	"strconv"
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

// Every change of one byte, and every cut, is tried on each.
func TestDigitsInAgreesWithTheParser(t *testing.T) {
	check := func(text []byte) bool {
		p := plaintext{bytes: text}
		digits := p.digitsIn("Ecgi")
		if digits == nil {
			return false
		}
		content, err := p.doc.ParseContent(text)
		if first := content.First(); err != nil || string(first.Name()) != "Ecgi" || first.Next().Exists() || string(first.Text()) != string(digits) {
			t.Fatalf("%q gave %q, where the parser has %q and the error %v", text, digits, first.Text(), err)
		}
		return true
	}
	for _, text := range []string{"<Ecgi>0</Ecgi>", "<Ecgi>0012345</Ecgi>"} {
		if !check([]byte(text)) {
			t.Errorf("%q was left to the parser", text)
		}
		for i := range len(text) {
			check([]byte(text[:i]))
			check([]byte(text[:i] + text[i+1:]))
			for c := range 256 {
				changed := []byte(text)
				changed[i] = byte(c)
				check(changed)
			}
		}
	}
}

func TestCellBitsAgreeWithStrconv(t *testing.T) {
	const plmn, bits = "001010", "101100111000111100001111100000110101"
	for _, size := range []int{ecgiBits, ncgiBits} {
		for i := range size {
			for c := range 256 {
				digits := []byte(bits[:size])
				digits[i] = byte(c)
				want, err := strconv.ParseUint(string(digits), 2, 64)
				if _, got, ok := plmnAndBits(append([]byte(plmn), digits...), size); ok != (err == nil) || ok && got != want {
					t.Fatalf("%q gave %d, %v; want %d, with the error %v", digits, got, ok, want, err)
				}
			}
		}
	}
}

func TestAllDigitsFindsAnyOtherByteInAnyPlace(t *testing.T) {
	for _, digits := range []string{"0000000000000000000", "9999999999999999999"} {
		for i := range len(digits) {
			for c := range 256 {
				text := []byte(digits)
				text[i] = byte(c)
				if got := allDigits(text); got != ('0' <= c && c <= '9') {
					t.Fatalf("allDigits(%q) = %v", text, got)
				}
			}
		}
	}
}
