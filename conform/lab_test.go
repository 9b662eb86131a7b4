package conform_test

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff"
	"locsniff/conform"
	"locsniff/internal/test/mctest"
	"locsniff/internal/test/rig"
)

// party is one end of the lab's traffic.
type party struct {
	identity, client string
	address          netip.AddrPort
}

// lab writes a capture of one handset, its server and a console.
type lab struct {
	handset, server, console party
	// faulty tells a scene to plant its fault.
	faulty  bool
	keys    string
	packets []packet
	sealed  int
}

type packet struct {
	at   float64
	data []byte
}

const (
	alice  = "sip:alice@example.org"
	accept = `Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit`
	// north and east are the codes of a place. 100 codes of latitude are 119 m.
	north, east = 4553765, 109620
)

func newLab() *lab {
	return &lab{
		handset: party{"sip:ue@ims.example.org", "Radio/1.0", netip.MustParseAddrPort("192.0.2.7:5060")},
		server:  party{"sip:pf@example.org", "AS/1.0", netip.MustParseAddrPort("192.0.2.1:5060")},
		console: party{"sip:desk@ims.example.org", "Desk/1.0", netip.MustParseAddrPort("192.0.2.9:5060")},
		keys:    mctest.KeyStore,
	}
}

// either returns the second where the fault is to be planted.
func either[T any](l *lab, sound, faulty T) T {
	if l.faulty {
		return faulty
	}
	return sound
}

func (l *lab) add(at float64, from, to party, text string) {
	l.packets = append(l.packets, packet{at, rig.InEthernet(rig.UDPPacket(from.address, to.address, []byte(text)))})
}

// send adds a request and its 200, and returns the request.
func (l *lab) send(at float64, from, to party, m mctest.SIP) string {
	m.From, m.To, m.CallID = from.identity, to.identity, fmt.Sprint("call", len(l.packets))
	if from.client != "" {
		m.Headers = append(m.Headers, "User-Agent: "+from.client)
	}
	if from == l.server {
		m.Headers = append(m.Headers, "P-Asserted-Identity: <"+from.identity+">")
	}
	via := strings.NewReplacer("UDP 192.0.2.7;", "UDP "+from.address.String()+";")
	answer := m.Answer(200)
	answer.Headers = []string{"Server: Responder/1.0"}
	l.add(at, from, to, via.Replace(m.String()))
	l.add(at+0.01, to, from, via.Replace(answer.String()))
	return via.Replace(m.String())
}

func (l *lab) up(at float64, bodies ...mctest.Body) string {
	return l.send(at, l.handset, l.server, mctest.SIP{Bodies: bodies})
}

func (l *lab) down(at float64, content string) {
	l.send(at, l.server, l.handset, mctest.SIP{Headers: []string{accept}, Bodies: []mctest.Body{mctest.Info(mctest.URI("request-uri", alice)), mctest.Location(content)}})
}

// tag writes an element. Its name may have attributes after it.
func tag(name string, content ...string) string {
	bare, _, _ := strings.Cut(name, " ")
	return "<" + name + ">" + strings.Join(content, "") + "</" + bare + ">"
}

func trigger(name string, content ...string) string { return tag(name+` TriggerId="t"`, content...) }

const noArea = "<GeographicalAreaChange/>"

func configuration(asked, criteria string) string {
	return tag(`Configuration ConfigScope="Full"`,
		tag("NonEmergencyLocationInformation", "<ServingEcgi/>", asked, "<GeographicalCoordinate/>", tag("minimumIntervalLength", "8")),
		tag("TriggeringCriteria", criteria), tag("anyExt", tag("EmergencyTriggeringCriteria", tag(`PeriodicReport TriggerId="e"`, "10"), noArea)))
}

func (l *lab) configure(criteria string) { l.down(0, configuration("", criteria+noArea)) }
func (l *lab) configurePeriod()          { l.configure(trigger("PeriodicReport", "10")) }

// report is what a handset says. Its zero value is a sound report with no trigger.
type report struct {
	trigger, attributes, extra string
	plmn, cell, moved          int
	emergency                  bool
}

var labStart = time.Date(2026, 5, 28, 12, 0, 0, 0, time.UTC)

func timeAt(seconds float64) time.Time {
	return labStart.Add(time.Duration(seconds * float64(time.Second)))
}

func (r report) body(at float64) mctest.Body {
	head := `Report ReportType="NonEmergency"`
	if r.emergency {
		head = `Report ReportType="Emergency"`
	}
	if r.trigger != "" {
		r.trigger = tag("TriggerId", r.trigger)
	}
	return mctest.Location(tag(head+r.attributes, r.trigger, tag("CurrentLocation",
		tag("CurrentServingEcgi", tag("Ecgi", fmt.Sprintf("00101%d%028b", r.plmn, 257+r.cell))), r.extra, mctest.Coordinate(north+r.moved, east),
		tag("anyExt", tag("locTimestamp", timeAt(at).Format(time.RFC3339Nano))))))
}

func (l *lab) report(at float64, r report) { l.up(at, r.body(at)) }

// seal encrypts with the key that mctest.KeyStore's gives, under an IV of that number.
func seal(element, content string, number int) string {
	block, _ := aes.NewCipher([]byte(mctest.Hex("0fd4a0b1abc19d2b9f0c9df2a6c86f83")))
	gcm, _ := cipher.NewGCM(block)
	iv := fmt.Appendf(nil, "%12d", number)
	before, _, _ := strings.Cut(mctest.Seal(element, ""), "<x:CipherValue>")
	_, after, _ := strings.Cut(mctest.Seal(element, ""), "</x:CipherValue>")
	return before + tag("x:CipherValue", base64.StdEncoding.EncodeToString(gcm.Seal(iv, iv, []byte(content), nil))) + after
}

// sealedReport has an encrypted position after the clear elements.
func (l *lab) sealedReport(inClear string, latitude int) mctest.Body {
	l.sealed += 2
	return mctest.Report(inClear + tag("CurrentCoordinate",
		seal("longitude", tag("threebytes", fmt.Sprint(east)), l.sealed), seal("latitude", tag("threebytes", fmt.Sprint(latitude)), l.sealed+1)))
}

func signatureOf(body mctest.Body) mctest.Body {
	digest := sha256.Sum256([]byte(body.Content))
	info := tag(`SignedInfo xmlns="http://www.w3.org/2000/09/xmldsig#"`, tag(`CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"`),
		tag(`SignatureMethod Algorithm="HMAC-SHA-256"`), tag(`Reference URI="cid:r"`, tag(`DigestMethod Algorithm="SHA-256"`),
			tag("DigestValue", base64.StdEncoding.EncodeToString(digest[:]))))
	mac := hmac.New(sha256.New, []byte(mctest.Hex("8c7ee9efecbbca9dbe9df86568de4450")))
	mac.Write([]byte(info))
	return mctest.Body{Type: "application/vnd.3gpp.mcptt-signed+xml", Content: tag("signatures", tag(`Signature xmlns="http://www.w3.org/2000/09/xmldsig#"`,
		info, tag("SignatureValue", base64.StdEncoding.EncodeToString(mac.Sum(nil))), tag("KeyInfo", tag("KeyName", "Krze8Q=="))))}
}

// query has the console ask, the server ask the handset, and the server answer with a changed copy of the report.
func (l *lab) query(at float64, change *strings.Replacer) {
	list := mctest.Body{Type: "application/resource-lists+xml", Content: tag("resource-lists", tag("list", tag(`entry uri="`+alice+`"`)))}
	l.send(at, l.console, l.server, mctest.SIP{Bodies: []mctest.Body{list, mctest.Location(`<Request RequestId="q"/>`)}})
	l.down(at+0.1, `<Request RequestId="r"/>`)
	answer := report{attributes: ` ReportID="r"`}.body(at + 0.5)
	l.up(at+0.5, answer)
	answer.Content = change.Replace(strings.Replace(answer.Content, `ReportID="r">`, `ReportID="q">`+tag("mcptt-reporting-uri", alice), 1))
	l.send(at+0.6, l.server, l.console, mctest.SIP{Bodies: []mctest.Body{answer}})
}

func (l *lab) sheets(t *testing.T) []conform.Sheet {
	t.Helper()
	slices.SortStableFunc(l.packets, func(a, b packet) int { return timeAt(a.at).Compare(timeAt(b.at)) })
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	rig.Must(t, w.WriteFileHeader(1<<16, layers.LinkTypeEthernet))
	for _, p := range l.packets {
		rig.Must(t, w.WritePacket(gopacket.CaptureInfo{Timestamp: timeAt(p.at), CaptureLength: len(p.data), Length: len(p.data)}, p.data))
	}
	options := locsniff.Options{CaptureInputs: []locsniff.Input{{Reader: bytes.NewReader(file.Bytes())}}, Conformance: true}
	if l.keys != "" {
		options.KeyInputs = []locsniff.Input{{Reader: strings.NewReader(l.keys)}}
	}
	result, err := locsniff.Analyze(t.Context(), options)
	rig.Must(t, err)
	return result.Sheets
}

func rowOf(t *testing.T, sheets []conform.Sheet, client string, check conform.Name) conform.Row {
	t.Helper()
	var clients []string
	for _, s := range sheets {
		clients = append(clients, string(s.Client)+" "+s.Role.String())
		for _, row := range s.Rows {
			if string(s.Client) == client && row.Check.Name == check {
				return row
			}
		}
	}
	t.Fatalf("%s has no row %s; the sheets are of %q", client, check, clients)
	return conform.Row{}
}
