package e2e

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"sync"
	"testing"
)

// This file is a KMS and a MIKEY-SAKKE sender, with parameter set 1 of RFC 6509 appendix A.
var (
	prime = fromHex(`997ABB1F0A563FDA65C61198DAD0657A416C0CE19CB48261BE9AE358B3E01A2EF40AAB27E2FC0F1B228730D531A59CB0E791B39FF7C88A19356D27F4A666A6D0
		E26C6487326B4CD4512AC5CD65681CE1B6AFF4A831852A82A7CF3C521C3C09AA9F94D6AF56971F1FFCE3E82389857DB080C5DF10AC7ACE87666D807AFEA85FEB`)
	basePoint = point{
		fromHex(`53FC09EE332C29AD0A7990053ED9B52A2B1A2FD60AEC69C698B2F204B6FF7CBFB5EDB6C0F6CE2308AB10DB9030B09E1043D5F22CDB9DFA55718BD9E7406CE890
		9760AF765DD5BCCB337C86548B72F2E1A702C3397A60DE74A7C1514DBA66910DD5CFB4CC80728D87EE9163A5B63F73EC80EC46C4967E0979880DC8ABEAE63895`),
		fromHex(`0A8249063F6009F1F9F1F0533634A135D3E82016029906963D778D821E141178F5EA69F4654EC2B9E7F7F5E5F0DE55F66B598CCF9A140B2E416CFF0CA9E032B9
		70DAE117AD547C6CCAD696B5B7652FE0AC6F1E80164AA989492D979FC5A4D5F213515AD7E9CB99A980BDAD5AD5BB4636ADB9B5706A67DCDE75573FD71BEF16D7`),
	}
	basePairing = fromHex(`66FC2A432B6EA392148F15867D623068C6A87BD1FB94C41E27FABE658E015A87371E94744C96FEDA449AE9563F8BC446CBFDA85D5D00EF577072DA8F541721BE
		EE0FAED1828EAB90B99DFB0138C7843355DF0460B4A9FD74B4F1A32BCAFA1FFAD682C033A7942BCCE3720F20B9B7B0403C8CAE87B7A0042ACDE0FAB36461EA46`)
	order = new(big.Int).Rsh(sum(prime, big.NewInt(1)), 2)
	// masterSecret is z of RFC 6508 appendix A.
	masterSecret = fromHex("AFF429D35F84B110D094803B3595A6E2998BC99F")
)

const (
	kmsURI       = "kms.example.org"
	periodLength = 2592000
	unixToNTP    = 2208988800
)

func fromHex(digits string) *big.Int {
	n, _ := new(big.Int).SetString(strings.Join(strings.Fields(digits), ""), 16)
	return n
}

func sum(a, b *big.Int) *big.Int        { return new(big.Int).Add(a, b) }
func difference(a, b *big.Int) *big.Int { return new(big.Int).Sub(a, b) }
func product(a, b *big.Int) *big.Int    { n := new(big.Int).Mul(a, b); return n.Mod(n, prime) }
func quotient(a, b *big.Int) *big.Int   { return product(a, new(big.Int).ModInverse(b, prime)) }
func coordinate(n *big.Int) []byte      { return new(big.Int).Mod(n, prime).FillBytes(make([]byte, 128)) }

// A point is on the curve y² = x³ - 3x, or is the element x + iy of the pairing's field.
type point struct{ x, y *big.Int }

func (a point) plus(b point) point {
	var slope *big.Int
	if a == b {
		slope = quotient(product(big.NewInt(3), difference(product(a.x, a.x), big.NewInt(1))), sum(a.y, a.y))
	} else {
		slope = quotient(difference(a.y, b.y), difference(a.x, b.x))
	}
	x := difference(product(slope, slope), sum(a.x, b.x))
	x.Mod(x, prime)
	return point{x, difference(product(slope, difference(a.x, x)), a.y)}
}

func (a point) times(b point) point {
	return point{difference(product(a.x, b.x), product(a.y, b.y)), sum(product(a.x, b.y), product(a.y, b.x))}
}

// repeat combines n copies of a point.
func repeat(a point, n *big.Int, combine func(a, b point) point) point {
	if n.BitLen() == 1 {
		return a
	}
	half := repeat(a, new(big.Int).Rsh(n, 1), combine)
	if n.Bit(0) == 0 {
		return combine(half, half)
	}
	return combine(combine(half, half), a)
}

func onCurve(n *big.Int) []byte {
	p := repeat(basePoint, new(big.Int).Mod(n, order), point.plus)
	return slices.Concat([]byte{4}, coordinate(p.x), coordinate(p.y))
}

// stretch is HashToIntegerRange (RFC 6508 5.1) before its reduction.
func stretch(seed []byte, blocks int) (out []byte) {
	var chain [sha256.Size]byte
	for range blocks {
		chain = sha256.Sum256(chain[:])
		out = append(out, digest(string(chain[:])+string(digest(string(seed))))...)
	}
	return out
}

func identityScalar(identity []byte) *big.Int {
	return sum(new(big.Int).SetBytes(identity), masterSecret)
}

// encapsulate returns R and H of RFC 6508 6.2.1.
func encapsulate(key, identity []byte) []byte {
	r := new(big.Int).SetBytes(stretch(slices.Concat(key, identity), 4))
	w := repeat(point{big.NewInt(1), basePairing}, r.Mod(r, order), point.times)
	hint := stretch(coordinate(quotient(w.y, w.x)), 1)[16:]
	subtle.XORBytes(hint, hint, key)
	return append(onCurve(r.Mul(r, identityScalar(identity))), hint...)
}

func TestTheSenderReproducesRFC6508(t *testing.T) {
	got := fmt.Sprintf("%X", encapsulate(fromHex("123456789ABCDEF0123456789ABCDEF0").Bytes(), []byte("2011-02\x00tel:+447700900123\x00")))
	if !strings.HasPrefix(got, "0444E8AD44AB8592A6") || !strings.HasSuffix(got, "89E0BC661AA1E91638E6ACC84E496507") {
		t.Errorf("got %s", got)
	}
}

func keyPeriod() int64 { return (epoch.Unix() + unixToNTP) / periodLength }

// serverUID is the server's SAKKE identity (TS 33.180 F.2.1).
func serverUID() []byte {
	input := "\x00"
	for _, p := range []string{"MIKEY-SAKKE-UID", serverURI, kmsURI, string(big.NewInt(periodLength).Bytes()), "\x00", string(big.NewInt(keyPeriod()).Bytes())} {
		input += p + string(be16(len(p)))
	}
	return digest(input)
}

var (
	serverDecryptKey = sync.OnceValue(func() []byte { return onCurve(new(big.Int).ModInverse(identityScalar(serverUID()), order)) })
	serverSigningKey = digest("SSK")
)

// kmsResponses returns the server's init and keyprov responses, joined.
func kmsResponses() string {
	const response = `<KmsResponse xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0"><KmsMessage>%s</KmsMessage></KmsResponse>` + "\n"
	certificate := fmt.Sprintf("<KmsInit><KmsCertificate><KmsUri>%s</KmsUri><UserKeyPeriod>%d</UserKeyPeriod><UserKeyOffset>0</UserKeyOffset>"+
		"<PubEncKey>%X</PubEncKey></KmsCertificate></KmsInit>", kmsURI, periodLength, onCurve(masterSecret))
	set := fmt.Sprintf("<KmsKeyProv><KmsKeySet><KmsUri>%s</KmsUri><UserUri>%s</UserUri><UserID>%x</UserID><KeyPeriodNo>%d</KeyPeriodNo>"+
		"<UserDecryptKey>%X</UserDecryptKey><UserSigningKeySSK>%X</UserSigningKeySSK></KmsKeySet></KmsKeyProv>",
		kmsURI, serverURI, serverUID(), keyPeriod(), serverDecryptKey(), serverSigningKey)
	return fmt.Sprintf(response+response, certificate, set)
}

// upload is the MIKEY message that sends the handset's CSK to the server.
func (h handset) upload() part { return h.mikey(encapsulate(h.csk, serverUID())) }

// mikey writes the payloads T, RAND, IDRi, IDRr, SAKKE and SIGN (RFC 6509 2.1). The signature is blank.
func (h handset) mikey(sakke []byte) part {
	return part{"application/mikey", string(slices.Concat(
		[]byte{1, 26, 5, 1}, be32(h.keyID), []byte{0, 1},
		[]byte{11, 0}, be32(uint32(epoch.Unix()+unixToNTP)), be32(0),
		[]byte{14, 16}, digest("RAND of " + h.mcID)[:16],
		[]byte{14, 1, 1}, be16(len(h.mcID)), []byte(h.mcID),
		[]byte{26, 2, 1}, be16(len(serverURI)), []byte(serverURI),
		[]byte{4, 1, 2}, be16(len(sakke)), sakke,
		[]byte{0x20, 0x81}, make([]byte, 129)))}
}
