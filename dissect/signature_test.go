package dissect

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

const (
	signedType = "application/vnd.3gpp.mcptt-signed+xml"
	inclusive  = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
	exclusive  = "http://www.w3.org/2001/10/xml-exc-c14n#"
	// integrityKey is what TS 33.180 F.1.4 derives with FC 0x52 from mctest.KeyStore's key.
	integrityKey = "8c7ee9efecbbca9dbe9df86568de4450"
)

// signatureOf signs a body. The canonical form is spelled out by hand, and differs from
// the one that is sent in its namespaces, quotation marks and empty elements.
func signatureOf(body mctest.Body, id, method string) string {
	return truncatedSignatureOf(body, id, method, "", sha256.Size)
}

// truncatedSignatureOf sends some octets of the MAC, and declares a number of bits unless that is "".
func truncatedSignatureOf(body mctest.Body, id, method, bits string, octets int) string {
	digest := sha256.Sum256([]byte(body.Content))
	content := fmt.Sprintf(`<ds:CanonicalizationMethod Algorithm="%s"></ds:CanonicalizationMethod>`+"\n"+
		`<ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"></ds:SignatureMethod>`+
		`<ds:Reference URI="cid:%s%%40example.org"><ds:DigestMethod Algorithm="SHA-256"></ds:DigestMethod>`+
		`<ds:DigestValue>%s</ds:DigestValue></ds:Reference>`, method, id, base64.StdEncoding.EncodeToString(digest[:]))
	if bits != "" {
		content = strings.Replace(content, "></ds:SignatureMethod>", "><ds:HMACOutputLength>"+bits+"</ds:HMACOutputLength></ds:SignatureMethod>", 1)
	}
	const ds = ` xmlns:ds="http://www.w3.org/2000/09/xmldsig#"`
	namespaces := map[string]string{exclusive: ds, inclusive: ` xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0"` + ds}[method]
	mac := hmac.New(sha256.New, []byte(mctest.Hex(integrityKey)))
	fmt.Fprintf(mac, "<ds:SignedInfo%s>%s</ds:SignedInfo>", namespaces, content)
	sent := strings.NewReplacer("></ds:DigestMethod>", " />", `"`, "'", "\n", "\r\n").Replace(content)
	return fmt.Sprintf(`<ds:Signature%s><ds:SignedInfo>%s</ds:SignedInfo><ds:SignatureValue>%s</ds:SignatureValue>`+
		`<ds:KeyInfo><ds:KeyName>Krze8Q==</ds:KeyName></ds:KeyInfo></ds:Signature>`, ds, sent, base64.StdEncoding.EncodeToString(mac.Sum(nil)[:octets]))
}

func signatures(list ...string) mctest.Body {
	return mctest.Body{Type: signedType, Content: `<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0">` + strings.Join(list, "") + `</signatures>`}
}

func withID(body mctest.Body, id string) mctest.Body {
	body.Type += "\r\nContent-ID: <" + id + "@example.org>"
	return body
}

func edited(body mctest.Body, old, replacement string) mctest.Body {
	body.Content = strings.Replace(body.Content, old, replacement, 1)
	return body
}

func TestSignatures(t *testing.T) {
	report := withID(mctest.Report(mctest.Coordinate(parisLatitude, parisLongitude)), "r")
	info := withID(mctest.Info(mctest.URI("request-uri", "sip:group@example.org")), "i")
	signed, both := signatures(signatureOf(report, "r", exclusive)), signatures(signatureOf(info, "i", inclusive), signatureOf(report, "r", inclusive))
	const store = mctest.KeyStore
	type bodies = []mctest.Body
	truncated := func(bits string, octets int) bodies {
		return bodies{report, signatures(truncatedSignatureOf(report, "r", exclusive, bits, octets))}
	}
	for name, c := range map[string]struct {
		store  string
		bodies bodies
		want   Signature
	}{
		"unsigned":                 {store, bodies{report}, Unsigned},
		"exclusive":                {store, bodies{report, signed}, SignatureVerified},
		"inclusive, and first":     {store, bodies{both, info, report}, SignatureVerified},
		"with no Content-ID":       {store, bodies{{Type: mctest.LocationType, Content: report.Content}, signed}, SignatureVerified},
		"only another body":        {store, bodies{info, report, signatures(signatureOf(info, "i", exclusive))}, Unsigned},
		"a changed report":         {store, bodies{edited(report, ">t<", ">u<"), signed}, SignatureFailed},
		"changed, with no key":     {"", bodies{edited(report, ">t<", ">u<"), signed}, SignatureFailed},
		"another body changed":     {store, bodies{edited(info, "group", "other"), report, both}, SignatureFailed},
		"another body taken out":   {store, bodies{report, both}, SignatureFailed},
		"a changed SignedInfo":     {store, bodies{report, edited(signed, "\r\n", " ")}, SignatureFailed},
		"another key":              {strings.Replace(store, "0001", "ffff", 1), bodies{report, signed}, SignatureFailed},
		"ill-formed":               {store, bodies{report, edited(signed, "</signatures>", "")}, SignatureFailed},
		"128 bits":                 {store, truncated("128", 16), SignatureVerified},
		"256 bits":                 {store, truncated("256", 32), SignatureVerified},
		"fewer bits than declared": {store, truncated("192", 16), SignatureFailed},
		"cut, and not declared":    {store, truncated("", 16), SignatureFailed},
		"too few bits":             {store, truncated("64", 8), SignatureFailed},
		"no key":                   {"", bodies{report, signed}, SignatureNoKey},
		"a key with no user":       {strings.Replace(store, "sip:alice@example.org", "", 1), bodies{report, signed}, SignatureNoKey},
		"an ID that others share":  {"id,key,user\n2abcdef1," + dpck + ",sip:b@x\n2abcdef1," + dpck + ",sip:c@x", bodies{report, signed}, SignatureNoKey},
		"another algorithm":        {store, bodies{report, edited(signed, "hmac-sha256", "rsa-sha256")}, SignatureNoKey},
	} {
		m := newDecoder(t, c.store).bodiesOf(c.bodies...)
		want := "[" + paris + "]" + map[Signature]string{SignatureFailed: " signature-failed", SignatureNoKey: " signature-unchecked"}[c.want]
		if got := summary(m); got != want || m.Sightings[0].Signature != c.want || m.Locked() {
			t.Errorf("%s: got %s with %q, want %s with %q", name, got, m.Sightings[0].Signature, want, c.want)
		}
	}

	if got := explain(t, store, message(report, signed).String()); !strings.Contains(got, "verified with CSK 2abcdef1") {
		t.Errorf("the tree lacks the result:\n%s", got)
	}
	if got := explain(t, store, message(edited(report, "\n", "\r\n"), signed).String()); !strings.Contains(got, "pasting") || strings.Contains(got, "failed") {
		t.Errorf("a pasted body is blamed for its line ends:\n%s", got)
	}
}

func FuzzSignatures(f *testing.F) {
	report := withID(mctest.Report(mctest.Coordinate(parisLatitude, parisLongitude)), "r")
	f.Add(signatures(signatureOf(report, "r", exclusive)).Content)
	f.Add(signatures(signatureOf(report, "r", inclusive)).Content)
	f.Add(`<Signature><SignedInfo><Reference URI="r@example.org"><Transforms><Transform Algorithm="exc-c14n"/></Transforms></Reference></SignedInfo></Signature>`)
	d := newDecoder(f, mctest.KeyStore)
	f.Fuzz(func(t *testing.T, content string) {
		m := d.bodiesOf(edited(report, ">t<", ">u<"), mctest.Body{Type: signedType, Content: content})
		if len(m.Sightings) == 0 || m.Sightings[0].Signature == SignatureVerified {
			t.Fatalf("a changed report gives %+v", m.Sightings)
		}
	})
}
