package sakke_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"locsniff/keys/internal/sakke"
	"locsniff/keys/internal/sakketest"
)

// The worked example of RFC 6508 appendix A.
const (
	rfcID  = "2011-02\x00tel:+447700900123\x00"
	rfcKey = "123456789ABCDEF0123456789ABCDEF0"
	rfcR   = "04" +
		"44E8AD44AB8592A6A5A3DDCA5CF896C718043606A01D650DEF37A01F37C228C3" +
		"32FC317354E2C274D4DAF8AD001054C76CE57971C6F4486D5723043261C506EB" +
		"F5BE438F53DE04F067C776E0DD3B71A6290133283725A532F21AF145126DC1D7" +
		"77ECC27BE50835BD28098B8A73D9F801D893793A41FF5C49B87E79F2BE4D56CE" +
		"557E134AD85BB1D4B9CE4F8BE4B08A12BABF55B1D6F1D7A638019EA28E15AB1C" +
		"9F76375FDD1210D4F4351B9A009486B7F3ED46C965DED2D80DADE4F38C6721D5" +
		"2C3AD103A10EBD2959248B4EF006836BF097448E6107C9EDEE9FB704823DF199" +
		"F832C905AE45F8A247A072D8EF729EABC5E27574B07739B34BE74A532F747B86"
	rfcH = "89E0BC661AA1E91638E6ACC84E496507"
)

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

func point(t testing.TB, b []byte) *sakke.Point {
	t.Helper()
	p, err := sakke.ParsePoint(b)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func receiver(t testing.TB, ids ...string) func() *sakke.Receiver {
	rsk, z := point(t, sakketest.SecretKey([]byte(rfcID))), point(t, sakketest.PublicKey())
	var identities []sakke.Identity
	for _, id := range ids {
		identities = append(identities, sakke.Identity{ID: []byte(id), KMS: z})
	}
	return func() *sakke.Receiver { return sakke.NewReceiver(rsk, identities...) }
}

func TestRFC6508(t *testing.T) {
	key, err := receiver(t, "somebody else", rfcID)().Recover(unhex(rfcR + rfcH))
	if err != nil || !bytes.Equal(key, unhex(rfcKey)) {
		t.Errorf("recovered %X, %v", key, err)
	}
}

func TestTheTestSenderAgreesWithRFC6508(t *testing.T) {
	for want, got := range map[string][]byte{
		"045958EF1B1679BF099B3A030DF255AA6A": sakketest.PublicKey(),
		"0493AF67E5007BA6E6A80DA793DA300FA4": sakketest.SecretKey([]byte(rfcID)),
		rfcR + rfcH:                          sakketest.Encapsulate(unhex(rfcKey), []byte(rfcID)),
	} {
		if !strings.HasPrefix(fmt.Sprintf("%X", got), want) {
			t.Errorf("got %X, want %s", got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	if _, err := receiver(t, "somebody else")().Recover(unhex(rfcR + rfcH)); !errors.Is(err, sakke.ErrInvalid) {
		t.Errorf("another identity: %v", err)
	}
	r := receiver(t, rfcID)()
	for name, c := range map[string]struct{ data, want string }{
		"changed hint":     {rfcR + "00" + rfcH[2:], "validity check"},
		"changed point":    {"0400" + rfcR[4:] + rfcH, "not a point"},
		"point of order 2": {"04" + strings.Repeat("00", 256) + rfcH, "validity check"},
		"x not below p":    {"04" + sakke.Prime + strings.Repeat("00", 128) + rfcH, "not a point"},
		"short":            {rfcR, "257 octets, not 273"},
	} {
		if key, err := r.Recover(unhex(c.data)); key != nil || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %x, %v", name, key, err)
		}
	}
	degenerate := point(t, unhex("04"+strings.Repeat("00", 256)))
	r = sakke.NewReceiver(degenerate, sakke.Identity{KMS: degenerate})
	if _, err := r.Recover(unhex(rfcR + rfcH)); !errors.Is(err, sakke.ErrInvalid) {
		t.Errorf("keys of order 2: %v", err)
	}
}

func BenchmarkRecover(b *testing.B) {
	data, fresh := unhex(rfcR+rfcH), receiver(b, rfcID)
	kept := fresh()
	for name, r := range map[string]func() *sakke.Receiver{"first": fresh, "later": func() *sakke.Receiver { return kept }} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := r().Recover(data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
