package e2e

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"html"
	"slices"
	"strings"
)

const (
	serverURI    = "sip:mcptt@example.org"
	locationType = "application/vnd.3gpp.mcptt-location-info+xml"
	infoType     = "application/vnd.3gpp.mcptt-info+xml"
	keyHeader    = "id,key,user\n"
)

type part struct{ mediaType, data string }

func multipart(boundary string, parts ...part) part {
	var body strings.Builder
	for _, p := range parts {
		fmt.Fprintf(&body, "--%s\r\nContent-Type: %s\r\n\r\n%s\r\n", boundary, p.mediaType, p.data)
	}
	return part{"multipart/mixed;boundary=" + boundary, body.String() + "--" + boundary + "--\r\n"}
}

// A message is a SIP request, by default a MESSAGE to the server.
type message struct {
	method, from, to, callID string
	headers                  []string
	body                     part
}

func (m message) transaction() string {
	return fmt.Sprintf("Via: SIP/2.0/UDP host.example.org;branch=z9hG4bK%x\r\nFrom: <%s>;tag=1\r\nTo: <%s>\r\nCall-ID: %s\r\nCSeq: 1 %s\r\n",
		digest(m.callID)[:6], m.from, cmp.Or(m.to, serverURI), m.callID, cmp.Or(m.method, "MESSAGE"))
}

func (m message) request() string {
	headers := m.headers
	if m.body.mediaType != "" {
		headers = append(slices.Clip(headers), "Content-Type: "+m.body.mediaType)
	}
	return fmt.Sprintf("%s %s SIP/2.0\r\n%s%sContent-Length: %d\r\n\r\n%s", cmp.Or(m.method, "MESSAGE"), cmp.Or(m.to, serverURI),
		m.transaction(), strings.Join(append(slices.Clip(headers), ""), "\r\n"), len(m.body.data), m.body.data)
}

func (m message) ok() string {
	return "SIP/2.0 200 OK\r\n" + m.transaction() + "Content-Length: 0\r\n\r\n"
}

// digest gives fixed bytes that look random, for keys and the like.
func digest(seed string) []byte {
	sum := sha256.Sum256([]byte(seed))
	return sum[:]
}

func newGCM(key []byte) cipher.AEAD {
	block, err := aes.NewCipher(key)
	if err != nil {
		panic(err)
	}
	gcm, err := cipher.NewGCM(block)
	if err != nil {
		panic(err)
	}
	return gcm
}

// A handset is a client. With no CSK it sends in clear.
type handset struct {
	sip, mcID string
	keyID     uint32
	csk       []byte
}

func clearHandset(name string) handset {
	uri := "sip:" + name + "@example.org"
	return handset{sip: uri, mcID: uri}
}

func keyedHandset(name string, n int) handset {
	h := clearHandset(name)
	h.keyID, h.csk = 0x2abc0000+uint32(n), digest("CSK of " + name)[:16]
	return h
}

// behindIMS gives the handset a SIP identity that only its log-on ties to its MC ID.
func (h handset) behindIMS() handset {
	h.sip = fmt.Sprintf("sip:00101%d@ims.example.org", h.keyID)
	return h
}

func (h handset) keyRow() string { return fmt.Sprintf("%08x,%x,%s\n", h.keyID, h.csk, h.mcID) }

// xmlKey derives the confidentiality key of TS 33.180 F.1.4.
func (h handset) xmlKey() []byte {
	mac := hmac.New(sha256.New, h.csk)
	mac.Write(slices.Concat([]byte{0x51}, []byte(h.mcID), be16(len(h.mcID)), be32(h.keyID), be16(4)))
	return mac.Sum(nil)[16:]
}

// element writes an element that may be encrypted, around a wrapper with a value.
func (h handset) element(name, wrapper, value string) string {
	content := fmt.Sprintf("<%s>%s</%[1]s>", wrapper, html.EscapeString(value))
	if h.csk == nil {
		return fmt.Sprintf(`<%s type="Normal">%s</%[1]s>`, name, content)
	}
	iv := digest(content)[:12]
	return fmt.Sprintf(`<%s type="Encrypted"><EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#">`+
		`<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><KeyName>%s</KeyName></KeyInfo>`+
		`<CipherData><CipherValue>%s</CipherValue></CipherData></EncryptedData></%[1]s>`, name,
		base64.StdEncoding.EncodeToString(be32(h.keyID)),
		base64.StdEncoding.EncodeToString(slices.Concat(iv, newGCM(h.xmlKey()).Seal(nil, iv, []byte(content), nil))))
}

func locationInfo(content string) part {
	return part{locationType, `<?xml version="1.0" encoding="UTF-8"?><location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">` + content + `</location-info>`}
}

// info writes an mcptt-info body that names the handset's user.
func (h handset) info(more string) part {
	return part{infoType, `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>` + more +
		h.element("mcptt-request-uri", "mcpttURI", h.mcID) + `</mcptt-Params></mcpttinfo>`}
}

func (h handset) accessToken(token string) string {
	return h.element("mcptt-access-token", "mcpttString", token)
}

// logOn is the PUBLISH of service authorisation (TS 24.379 7.2.2).
func (h handset) logOn(parts ...part) message {
	return message{method: "PUBLISH", from: h.sip, callID: "logon-" + h.sip, headers: []string{"Event: poc-settings"}, body: multipart("b", parts...)}
}

// told is a Configuration or Request from the server.
func (h handset) told(callID, content string) message {
	return message{from: serverURI, to: h.sip, callID: callID, body: multipart("b", h.info(""), locationInfo(content))}
}

// A fix is a handset's nth report. Every n has its own place, and odd ones are south and west.
type fix struct {
	handset
	n int
}

func (h handset) fix(n int) fix { return fix{h, n} }

// codes returns the coordinates as TS 23.032 6.1 codes them, and in degrees.
func (f fix) codes() (latitude, longitude int, north, east float64) {
	latitude, longitude = 3858266+7*f.n, 101396+11*f.n
	north, east = float64(latitude)*90/(1<<23), float64(longitude)*360/(1<<24)
	if f.n%2 == 1 {
		return latitude | 1<<23, 1<<24 - longitude, -north, -east
	}
	return latitude, longitude, north, east
}

func (f fix) id() string { return fmt.Sprintf("r%04d", f.n) }

func (f fix) body(triggers ...string) part {
	var fired string
	for _, trigger := range triggers {
		fired += "<TriggerId>" + html.EscapeString(trigger) + "</TriggerId>"
	}
	latitude, longitude, _, _ := f.codes()
	return locationInfo(fmt.Sprintf(`<Report ReportID="%s" ReportType="NonEmergency">%s<CurrentLocation>%s<CurrentCoordinate>%s%s</CurrentCoordinate></CurrentLocation></Report>`,
		f.id(), fired, f.element("CurrentServingEcgi", "Ecgi", fmt.Sprintf("001010%028b", 2113536+f.n)),
		f.element("longitude", "threebytes", fmt.Sprint(longitude)), f.element("latitude", "threebytes", fmt.Sprint(latitude))))
}

func (f fix) message(triggers ...string) message {
	return message{from: f.sip, callID: "call-" + f.id(), body: f.body(triggers...)}
}

// row is what the timeline must show.
func (f fix) row() row {
	_, _, north, east := f.codes()
	r := row{"user": f.mcID, "service": "mcptt", "source": "report", "report_id": f.id(), "protection": "clear",
		"latitude": fmt.Sprintf("%.6f", north), "longitude": fmt.Sprintf("%.6f", east), "serving_cell": fmt.Sprint("001010-", 2113536+f.n)}
	if f.csk != nil {
		r["protection"] = "decrypted"
	}
	return r
}

// lockedRow is what the timeline must show without the key.
func (f fix) lockedRow() row {
	return row{"user": f.sip, "report_id": f.id(), "protection": "no-key", "latitude": "", "longitude": "", "serving_cell": ""}
}

func rowsOf(fixes ...fix) (rows []row) {
	for _, f := range fixes {
		rows = append(rows, f.row())
	}
	return rows
}

// reports is a script in which each fix is reported over UDP.
func reports(fixes ...fix) func(*tap) {
	return func(c *tap) {
		for _, f := range fixes {
			c.exchange(toServer(client4(1+int(f.keyID&0xffff))), f.message())
		}
	}
}

// series returns count fixes, starting with the nth.
func (h handset) series(n, count int) (fixes []fix) {
	for i := range count {
		fixes = append(fixes, h.fix(n+i))
	}
	return fixes
}
