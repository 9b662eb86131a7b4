package dissect

import (
	"crypto/aes"
	"crypto/cipher"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"locsniff/capture"
	"locsniff/internal/test/mctest"
)

func (d *Decoder) plainOf(text string, options PlainOptions) string {
	return string(d.AppendPlain(nil, &capture.Payload{Data: []byte(text)}, new(Message), options))
}

func TestPlainMessagesNeedNoKey(t *testing.T) {
	sealed := mctest.Report("<CurrentCoordinate>" + mctest.Seal("longitude", "<threebytes>109620</threebytes>") +
		mctest.Seal("latitude", "<latitude><threebytes>4553765</threebytes></latitude>") + "</CurrentCoordinate>")
	caller := mctest.Info(mctest.Seal("mcptt-calling-user-id", "<mcpttURI>sip:alice@example.org</mcpttURI>"))
	referred := mctest.Multipart("in", caller, sealed)
	list := mctest.Body{Type: "application/resource-lists+xml", Content: `<resource-lists><list><entry uri="sip:g@example.org?Content-Type=` +
		url.PathEscape(referred.Type) + "&amp;body=" + url.PathEscape(referred.Content) + `"/></list></resource-lists>`}
	for name, sip := range map[string]mctest.SIP{
		"parts":        message(caller, sealed),
		"nested parts": message(mctest.Multipart("in", caller), sealed),
		"message/sip":  message(mctest.Body{Type: "message/sip", Content: message(caller, sealed).String()}),
		"a REFER":      message(list),
	} {
		plain := newDecoder(t, mctest.KeyStore).plainOf(sip.String(), PlainOptions{})
		if got, want := summary(newDecoder(t, "").text(plain)), "["+paris+" of sip:alice@example.org]"; got != want || strings.Contains(plain, "Encrypted") {
			t.Errorf("%s: got %s, want %s, from\n%s", name, got, want, plain)
		}
		locked := newDecoder(t, "").plainOf(sip.String(), PlainOptions{})
		if got := summary(newDecoder(t, mctest.KeyStore).text(locked)); !strings.Contains(got, paris+" decrypted") {
			t.Errorf("%s: what no key opened can no longer be opened: %s", name, got)
		}
		if plain := newDecoder(t, mctest.KeyStore).plainOf(sip.String(), PlainOptions{NoLocation: true}); strings.Contains(plain, "4553765") {
			t.Errorf("%s: the location is still there:\n%s", name, plain)
		}
	}
}

func TestPlainMessagesHoldNoCredential(t *testing.T) {
	inner := message(mctest.Info(`<mcptt-access-token><mcpttString>SECRET</mcpttString></mcptt-access-token>`))
	inner.Headers = []string{`Authorization: Digest username="a", response="SECRET"`}
	sip := message(
		mctest.Body{Type: "message/sip", Content: inner.String()},
		mctest.Info(mctest.Seal("mcptt-access-token", "<mcpttString>SECRET</mcpttString>")),
		mctest.Body{Type: mctest.InfoType, Content: "<a><mcptt-access-token>SECRET</b>"},
		mctest.Body{Type: "application/xml", Content: "<a><!-- access_token=SECRET --><GKTP>SECRET</GKTP></a>"},
		mctest.Body{Type: "application/mikey", Content: "mikey SECRET"},
		mctest.Body{Type: "application/json", Content: `{"access_token": "SECRET"}`},
		mctest.Body{Type: "application/vnd.3gpp.mcptt-signed+xml", Content: "<signatures>SECRET</signatures>"},
		mctest.Body{Type: "application/sdp", Content: "v=0\r\na=key-mgmt:mikey SECRET\r\na=crypto:1 AES inline:SECRET\r\nm=application 5 udp MCPTT\r\n"},
	)
	sip.Headers = []string{
		"WWW-Authenticate: Digest nonce=\"SECRET\",\r\n ck=\"SECRET\"", "Proxy-Authorization: Bearer SECRET", `Authentication-Info: rspauth="SECRET"`,
	}
	plain := newDecoder(t, mctest.KeyStore).plainOf(sip.String(), PlainOptions{})
	if strings.Contains(plain, "SECRET") || !strings.Contains(plain, "m=application 5") || !strings.Contains(plain, "Authorization: Digest") {
		t.Error(plain)
	}
}

// The key and the DPCK that it gives are Streamwide's.
func TestPlainProtectedPayloads(t *testing.T) {
	const store = "id,key\n2ddd5bf0,e06e65106183547342d3e8a6ce2540a8\n"
	block, _ := aes.NewCipher([]byte(mctest.Hex("340e1d3cf25013a8d223e8773e6b5367")))
	gcm, _ := cipher.NewGCMWithNonceSize(block, 16)
	protect := func(plaintext string) string {
		head := []byte(mctest.Hex("43 0000000001 00000000 00 01 6f7ee262ac4da7f5d06a72de86816abe 2ddd5bf0"))
		sealed := gcm.Seal(nil, head[12:28], []byte(mctest.Hex(plaintext)), head)
		return fmt.Sprintf("%x 00 %04x %x", head, len(sealed), sealed)
	}
	const location, text = "78 0007 05 457c25 01ac34", "78 0002 01 41"
	for wire, want := range map[string]string{
		protect("03 01" + location):                "03 01" + location,
		"03 02 7a 003d" + protect(location) + text: "03 02" + location + text,
		"03 01 7a 0042" + protect(location+text):   "03 02" + location + text,
	} {
		plain := newDecoder(t, store).plainOf(message(mctest.Body{Type: mctest.PayloadType, Content: mctest.Hex(wire)}).String(), PlainOptions{})
		if _, body, _ := strings.Cut(plain, "\r\n\r\n"); body != mctest.Hex(want) {
			t.Errorf("got %x, want %s", body, want)
		}
	}
}

func FuzzAppendPlain(f *testing.F) {
	f.Add(message(mctest.Info(mctest.Seal("mcptt-request-uri", "<a b='c'/>")), mctest.Body{Type: mctest.PayloadType, Content: "\x03\x01\x7a\x00\x01\x00"}).String())
	f.Add("MSRP a786hjs2 SEND\r\nContent-Type: message/cpim\r\n\r\nFrom: a\r\n\r\nContent-Type: text/plain\r\n\r\nhello")
	d := newDecoder(f, mctest.KeyStore)
	f.Fuzz(func(t *testing.T, text string) {
		if before, after := d.text(text).Protocol, d.text(d.plainOf(text, PlainOptions{})).Protocol; before != after {
			t.Errorf("protocol %d became %d", before, after)
		}
	})
}
