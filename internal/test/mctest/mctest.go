// Package mctest writes the text of synthetic MC messages for tests. It shares no code with the decoders.
package mctest

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The media types that tests use most.
const (
	LocationType   = "application/vnd.3gpp.mcptt-location-info+xml"
	InfoType       = "application/vnd.3gpp.mcptt-info+xml"
	SignallingType = "application/vnd.3gpp.mcdata-signalling"
	PayloadType    = "application/vnd.3gpp.mcdata-payload"
)

// Body is a MIME part.
type Body struct{ Type, Content string }

// SIP is a request, or a response to one if Status is set.
type SIP struct {
	Method   string // MESSAGE if empty
	Status   int
	From, To string
	CallID   string
	CSeq     int
	Headers  []string
	Bodies   []Body
}

func (m SIP) String() string {
	if m.Method == "" {
		m.Method = "MESSAGE"
	}
	start := fmt.Sprintf("%s %s SIP/2.0", m.Method, m.To)
	if m.Status != 0 {
		start = fmt.Sprintf("SIP/2.0 %d Reason", m.Status)
	}
	lines := append([]string{
		start, "Via: SIP/2.0/UDP 192.0.2.7;branch=z9hG4bK1", "From: <" + m.From + ">;tag=1", "To: <" + m.To + ">",
		"Call-ID: " + m.CallID, fmt.Sprintf("CSeq: %d %s", max(m.CSeq, 1), m.Method),
	}, m.Headers...)
	var body Body
	if len(m.Bodies) > 0 {
		if body = m.Bodies[0]; len(m.Bodies) > 1 {
			body = Multipart("part", m.Bodies...)
		}
		lines = append(lines, "Content-Type: "+body.Type)
	}
	return fmt.Sprintf("%s\r\nContent-Length: %d\r\n\r\n%s", strings.Join(lines, "\r\n"), len(body.Content), body.Content)
}

// Answer returns a response to the request, with no body.
func (m SIP) Answer(status int) SIP {
	m.Status, m.Headers, m.Bodies = status, nil, nil
	return m
}

// Multipart wraps bodies in multipart/mixed.
func Multipart(boundary string, parts ...Body) Body {
	var b strings.Builder
	for _, p := range parts {
		fmt.Fprintf(&b, "--%s\r\nContent-Type: %s\r\n\r\n%s\r\n", boundary, p.Type, p.Content)
	}
	return Body{"multipart/mixed;boundary=" + boundary, b.String() + "--" + boundary + "--\r\n"}
}

// Location returns an MCPTT location-info body.
func Location(content string) Body {
	return Body{LocationType, `<?xml version="1.0" encoding="UTF-8"?>` + "\n" +
		`<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">` + content + `</location-info>`}
}

// Report returns a non-emergency report of the trigger "t", with the given content of CurrentLocation.
func Report(location string) Body {
	return Location(`<Report ReportType="NonEmergency"><TriggerId>t</TriggerId><CurrentLocation>` + location + `</CurrentLocation></Report>`)
}

// Point returns the longitude and latitude elements for two codes.
func Point(latitude, longitude int) string {
	return fmt.Sprintf(`<longitude><threebytes>%d</threebytes></longitude><latitude><threebytes>%d</threebytes></latitude>`, longitude, latitude)
}

// Coordinate returns a CurrentCoordinate element.
func Coordinate(latitude, longitude int) string {
	return "<CurrentCoordinate>" + Point(latitude, longitude) + "</CurrentCoordinate>"
}

// Info returns an mcptt-info body.
func Info(params string) Body {
	return Body{InfoType, `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>` + params + `</mcptt-Params></mcpttinfo>`}
}

// URI returns an element of mcptt-info, such as "request-uri", that holds an MC ID.
func URI(element, id string) string {
	return fmt.Sprintf(`<mcptt-%s type="Normal"><mcpttURI>%s</mcpttURI></mcptt-%[1]s>`, element, id)
}

// KeyStore holds the key that Seal uses.
const KeyStore = "type,id,key,user\nCSK,2abcdef1,000102030405060708090a0b0c0d0e0f,sip:alice@example.org\n"

// Seal returns an element whose content is encrypted with the key that TS 33.180 F.1.4 derives from KeyStore's.
func Seal(element, content string) string {
	block, _ := aes.NewCipher([]byte(Hex("0fd4a0b1abc19d2b9f0c9df2a6c86f83")))
	gcm, _ := cipher.NewGCM(block)
	iv := []byte("twelve bytes")
	return fmt.Sprintf(`<%s type="Encrypted"><x:EncryptedData xmlns:x="http://www.w3.org/2001/04/xmlenc#">`+
		`<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><KeyName>Krze8Q==</KeyName></KeyInfo>`+
		`<x:CipherData><x:CipherValue>%s</x:CipherValue></x:CipherData></x:EncryptedData></%[1]s>`,
		element, base64.StdEncoding.EncodeToString(gcm.Seal(iv, iv, []byte(content), nil)))
}

// CutAt returns what comes before the marker in text.
func CutAt(text, marker string) string {
	before, _, _ := strings.Cut(text, marker)
	return before
}

// Hex decodes hex digits with any spaces between them.
func Hex(digits string) string {
	b, err := hex.DecodeString(strings.Join(strings.Fields(digits), ""))
	if err != nil {
		panic(err) // a mistake in a test
	}
	return string(b)
}

// WriteFile writes a file in the test's own folder, and returns its path.
func WriteFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
