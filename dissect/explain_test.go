package dissect

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"locsniff/capture"
	"locsniff/internal/test/mctest"
	"locsniff/internal/tree"
)

func flatten(n *tree.Node) string {
	text := fmt.Sprintf("%s: %s (%s)\n", n.Name, n.Raw, n.Meaning)
	if n.Offset != tree.NoOffset {
		text = fmt.Sprint("@", n.Offset, " ", text)
	}
	for _, c := range n.Children {
		text += flatten(c)
	}
	return text
}

func explain(t *testing.T, keyStore, data string) string {
	t.Helper()
	var root tree.Node
	if !newDecoder(t, keyStore).ExplainPasted([]byte(data), new(Message), &root) {
		t.Fatalf("%q is not recognised", data)
	}
	return flatten(&root)
}

func TestExplainShowsRawValuesAndMeanings(t *testing.T) {
	sealed := mctest.Report(point(mctest.Seal("latitude", "<threebytes>11545408</threebytes>"))).Content
	for _, c := range []struct{ store, data, want string }{
		{mctest.KeyStore, sealed, "latitude: 11545408 (-33.868790°, south; decrypted with CSK 2abcdef1)"},
		{"", sealed, "latitude:  (encrypted; no key 2abcdef1 (CSK))"},
		{"", mctest.Report("<CurrentServingEcgi><Ecgi>" + ecgi + "</Ecgi></CurrentServingEcgi>").Content, ecgi + " (001010-258, eNB 1, cell 2)"},
		{"", "<location-info><Report></location-info>", "(not well-formed):  (an end tag that doesn't match at byte 23)"},
		{"", mctest.Hex("03 02 78 0003 08 8023" + locationIE), "@8 Payload (IEI 78): 05 (LOCATION)\nlatitude: 457c25 = 4553765 (48.856598°, north)"},
		{payloadKeys, mctest.Hex("03 01 7a" + withLength(container("43", locationIE))), "@33 DPPK-ID: 2ddd5bf0 (CSK)"},
		{"", floorPacket("82", "1306 02 00f110 0102"), "tracking area: 00f1100102 (00101-258)"},
	} {
		if got := explain(t, c.store, c.data); !strings.Contains(got, c.want) {
			t.Errorf("lacks %q:\n%s", c.want, got)
		}
	}
}

func TestExplainHidesCredentials(t *testing.T) {
	const secret = "s3cr3tvalue"
	text := message(
		mctest.Info("<mcptt-access-token><mcpttString>"+secret+"</mcpttString></mcptt-access-token>"+mctest.Seal("mcptt-access-token", secret)),
		mctest.Body{Type: mctest.InfoType, Content: "<a><mcptt-access-token>" + secret},
		mctest.Body{Type: "text/plain", Content: "<mcptt-access-token>\n" + secret},
		mctest.Body{Type: "application/sdp", Content: "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + secret + "\r\nk=clear:" + secret},
		mctest.Body{Type: "application/xml", Content: `<k url="https://x/?access_token=` + secret + `"><UserDecryptKey>` + secret + "</UserDecryptKey></k>"},
	)
	text.Headers = []string{"Authorization: Bearer " + secret, `WWW-Authenticate: Digest realm="r", ck="` + secret + `"`, "X-Id: eyJa." + secret,
		"Contact: <sip:a@b?Authorization=Bearer%20" + secret + ">", secret, "12:<mcptt-access-token>", "13:" + secret}
	if got := explain(t, mctest.KeyStore, text.String()); strings.Contains(got, secret) || !strings.Contains(got, `realm="r"`) {
		t.Error(got)
	}
}

// fuzzDecoder decodes and explains whatever wrap makes of the input. A position must always be on the globe.
func fuzzDecoder(f *testing.F, wrap func(string) string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	d := newDecoder(f, mctest.KeyStore+"CSK,2ddd5bf0,e06e65106183547342d3e8a6ce2540a8,\n")
	f.Fuzz(func(t *testing.T, input string) {
		var m Message
		d.ExplainPasted([]byte(input), &m, &tree.Node{})
		d.Explain(&capture.Payload{Data: []byte(wrap(input))}, &m, &tree.Node{})
		d.Headline()
		for _, s := range m.Sightings {
			if onGlobe := math.Abs(s.Point.Latitude) <= 90 && math.Abs(s.Point.Longitude) <= 180; !onGlobe || s.Service == 0 {
				t.Fatalf("got %+v", s)
			}
		}
	})
}

func asBody(mediaType string) func(string) string {
	return func(content string) string { return message(mctest.Body{Type: mediaType, Content: content}).String() }
}

func FuzzLocationInfo(f *testing.F) {
	fuzzDecoder(f, asBody(mctest.LocationType),
		mctest.Report(mctest.Seal("CurrentServingEcgi", ecgi)+point(inParis+"<anyExt><altitude>1</altitude></anyExt>")+
			"<locTimestamp>2026-01-02T03:04:05Z</locTimestamp>").Content,
		mctest.Report("<PointCoordinate>"+bare("1.5", "-2.5")+"</PointCoordinate>").Content,
		mctest.Location(`<Configuration><TriggeringCriteria><PeriodicReport TriggerId="p">1</PeriodicReport><EnterSpecificArea TriggerId="a">`+
			`<GeographicalArea><EllipsoidArcArea><Center>`+inParis+`</Center><Radius>1</Radius></EllipsoidArcArea></GeographicalArea>`+
			`</EnterSpecificArea></TriggeringCriteria></Configuration>`).Content)
}

func FuzzMCData(f *testing.F) {
	fuzzDecoder(f, asBody(mctest.PayloadType), mctest.Hex("03 02 78 0003 08 8023"+locationIE), mctest.Hex(signallingX+"2207 81 510001 61"),
		mctest.Hex(container("43", "03 01"+locationIE)), mctest.Hex("03 01 7a"+withLength(container("43", locationIE))))
}

func FuzzFloorControl(f *testing.F) {
	fuzzDecoder(f, func(s string) string { return s }, floorPacket("80", "1307 06 457c25 01ac34 000000"),
		floorPacket("82", "0f05 02 0161 0162 00 140f 02 06457c2501ac34 06a0941ce14c9d 000000"))
}

func FuzzSIP(f *testing.F) {
	text := message(mctest.Info(mctest.URI("calling-user-id", "sip:a@b")), mctest.Report(point(inParis)),
		mctest.Body{Type: "application/resource-lists+xml", Content: `<l><entry uri="sip:g?Content-Type=a/b&amp;body=%41"/></l>`})
	text.Headers = []string{"P-Access-Network-Info: 3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=1112233C476B4321", "Contact: <sip:a>;expires=0"}
	fuzzDecoder(f, func(s string) string { return s }, text.String())
}
