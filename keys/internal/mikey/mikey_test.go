package mikey

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// sample is a synthetic message, laid out by hand from the RFCs.
func sample() []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(""+
		"01 1a 05 01 2abcdef1 01 02"+"06 00 01 00 0000 04 2abcdef1"+ // header, one GENERIC-ID session
		"0b 00 edc32380 00000000"+ // T
		"0e 04 a1a2a3a4"+ // RAND
		"0e 01 01 0007"+hex.EncodeToString([]byte("sip:a@b"))+
		"0e 09 01 0020"+strings.Repeat("c1", 32)+
		"0a 07 01 0003"+hex.EncodeToString([]byte("kms"))+
		"1a 00 00 0003 000106"+ // SP
		"15 01 02 0111"+strings.Repeat("d1", 273)+
		"04 06 0116"+"00 01 02 0111"+strings.Repeat("e1", 273)+ // SAKKE-to-self
		"2002 f1f2", " ", ""))
	return b
}

func unverified(*Message) string { return "not verified" }

func TestForms(t *testing.T) {
	want := Message{
		KeyID: 0x2abcdef1, Time: 0xedc32380, ParameterSet: 1,
		Initiator: Party{URI: "sip:a@b"}, Responder: Party{UID: bytes.Repeat([]byte{0xc1}, 32), KMS: "kms"},
		SAKKE: bytes.Repeat([]byte{0xd1}, 273), SAKKEToSelf: bytes.Repeat([]byte{0xe1}, 273),
		RAND: []byte{0xa1, 0xa2, 0xa3, 0xa4}, Signed: sample()[:664], Signature: []byte{0xf1, 0xf2},
	}
	text := base64.StdEncoding.EncodeToString(sample())
	for _, form := range []string{
		string(sample()), string(sample()) + "\r\n", text, "mikey " + text, " MIKEY\t" + text + "\r\n",
		"a=key-mgmt:mikey " + text, text[:76] + "\r\n" + strings.TrimRight(text[76:], "="),
	} {
		if got, err := Parse([]byte(form)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%.20q: %+v, %v", form, got, err)
		}
	}
}

func TestDescribe(t *testing.T) {
	fields, err := Describe(sample(), unverified)
	want := "[{0 Version 1} {1 Data type 26 (SAKKE)} {3 PRF 1} {4 CSB ID 2abcdef1} {8 Crypto sessions 1} " +
		"{9 CS ID map type 2 (GENERIC-ID)} {21 Timestamp 2026-05-28T20:26:40Z} {31 RAND 4 octets} {37 Initiator sip:a@b} " +
		"{49 Responder UID " + strings.Repeat("c1", 32) + "} {86 Responder KMS kms} {94 Security policy 3 octets} " +
		"{102 SAKKE parameter set 1, ID scheme 2, 273 octets} {380 Extension type 6 (SAKKE-to-self), 278 octets} " +
		"{662 Signature type 2 (ECCSI), 2 octets, not verified}]"
	if got := fmt.Sprint(fields); got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestEveryCutIsAnError(t *testing.T) {
	whole := sample()
	for n := range whole {
		m, err := Parse(whole[:n])
		if err == nil || errors.Is(err, ErrNotSAKKE) || (m.SAKKE != nil) != (n >= 380) {
			t.Errorf("cut at %d: %d octets of SAKKE data, %v", n, len(m.SAKKE), err)
		}
	}
}

func TestAnotherMode(t *testing.T) {
	// A pre-shared key message, whose KEMAC payload holds a key in the clear.
	msg, _ := hex.DecodeString("01000100" + "00000001" + "0000" + "00000008" + "00000004" + "cafef00d" + "00")
	if _, err := Parse(msg); !errors.Is(err, ErrNotSAKKE) {
		t.Errorf("Parse: %v", err)
	}
	fields, err := Describe(msg, unverified)
	if got := fmt.Sprint(fields); err != nil || !strings.Contains(got, "pre-shared key") || strings.Contains(got, "cafe") {
		t.Errorf("Describe: %s, %v", got, err)
	}
}

func TestTimeAfter2036(t *testing.T) {
	m, err := Parse(bytes.Replace(sample(), []byte{0xed, 0xc3, 0x23, 0x80}, []byte{0, 0, 0, 5}, 1))
	if m.Time != 1<<32+5 || err != nil {
		t.Errorf("got %d, %v", m.Time, err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample())
	f.Add([]byte("mikey " + base64.StdEncoding.EncodeToString(sample()[:60])))
	f.Fuzz(func(t *testing.T, msg []byte) {
		if m, err := Parse(msg); err == nil && m.SAKKE == nil {
			t.Fatal("no error and no SAKKE data")
		}
		fields, _ := Describe(msg, unverified)
		previous := -1
		for _, field := range fields {
			if field.Offset <= previous || field.Offset > len(msg) {
				t.Fatalf("bad offset in %v", fields)
			}
			previous = field.Offset
		}
	})
}
