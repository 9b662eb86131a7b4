package dissect

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
	"locsniff/internal/tree"
)

func point(content string) string { return "<CurrentCoordinate>" + content + "</CurrentCoordinate>" }

func bare(latitude, longitude string) string {
	return "<longitude>" + longitude + "</longitude><latitude>" + latitude + "</latitude>"
}

var inParis = mctest.Point(parisLatitude, parisLongitude)

func TestLocationValues(t *testing.T) {
	extra := func(name, wrapper, value string) string {
		return point(fmt.Sprintf("%s<anyExt><%s><%s>%s</%[3]s></%[2]s></anyExt>", inParis, name, wrapper, value))
	}
	const accuracy = "onebyteunsignedhalfrange"
	ncgi := "001010" + strings.Repeat("1", 36)
	d := newDecoder(t, "")
	for location, want := range map[string]string{
		point(inParis):                        "[" + paris + "]",
		mctest.Coordinate(11545408, 7046864):  "[-33.868790,151.209297]",
		mctest.Coordinate(3794707, 13328286):  "[40.712789,-74.006009]",
		mctest.Coordinate(10523676, 14765213): "[-22.906795,-43.172901]",
		mctest.Coordinate(0, 16777216):        "[] longitude-wrap",
		mctest.Coordinate(16777216, 1):        "[?] value-invalid",
		mctest.Coordinate(1, 16777217):        "[?] value-invalid",
		mctest.Coordinate(1, -5):              "[?] value-invalid",

		point(bare("4553765", "109620")):                                   "[" + paris + "] bare-value",
		"<PointCoordinate>" + bare("-22.9", "-43") + "</PointCoordinate>":  "[-22.900000,-43.000000] bare-value decimal-degrees",
		"<PointCoordinate>" + bare("48", "2") + "</PointCoordinate>":       "[?] bare-value value-invalid",
		point(bare("91.0", "2.0")):                                         "[?] bare-value value-invalid",
		point(bare("48,8", "109620")):                                      "[?] bare-value value-invalid",
		point("<latitude><threebytes>1</threebytes></latitude>"):           "[?] value-invalid",
		point(inParis + "<latitude><threebytes>1</threebytes></latitude>"): "[?] value-invalid",
		point(strings.ReplaceAll(inParis, "threebytes", "three-bytes")):    "[" + paris + "] prose-name",
		point(inParis + `<v:latitude xmlns:v="urn:vendor">1</v:latitude>`): "[" + paris + "]",

		extra("altitude", "twobytes", "-35"):         "[" + paris + " alt=-35]",
		extra("altitude", "twobytes", "32780"):       "[" + paris + " alt=-12] altitude-sign-bit",
		extra("altitude", "twobytes", "65536"):       "[" + paris + " ?] value-invalid",
		extra("horizontalaccuracy", accuracy, "20"):  "[" + paris + " h=57.3]",
		extra("horizontalaccuracy", accuracy, "128"): "[" + paris + " ?] value-invalid",
		extra("verticalaccuracy", accuracy, "20"):    "[" + paris + " v=28.7]",

		"<CurrentServingEcgi><Ecgi>" + ecgi + "</Ecgi></CurrentServingEcgi>":       "[ecgi=001010-258]",
		"<CurrentServingEcgi><Ecgi>" + ecgi[:33] + "2</Ecgi></CurrentServingEcgi>": "[?] value-invalid",
		"<CurrentServingEcgi/>": "[]",
		"<NeighbouringEcgi><Ecgi>000</Ecgi></NeighbouringEcgi><NeighbouringEcgi>" + ecgi + "</NeighbouringEcgi>": "[near=[001010-258] ?] unknown-cell bare-value",
		"<anyExt><CurrentServingNcgi><anyExt><Ncgi>" + ncgi + "</Ncgi></anyExt></CurrentServingNcgi></anyExt>":   "[ncgi=001010-68719476735]",
		"<MbmsSaId><SaId>0</SaId></MbmsSaId><MbsfnArea><MbsfnAreaId>256</MbsfnAreaId></MbsfnArea>":               "[sa=0 ?] value-invalid",
		"<anyExt><locTimestamp>2026-01-02T04:04:05.25+01:00</locTimestamp></anyExt>":                             "[at=2026-01-02T03:04:05.25Z]",
		"<anyExt><locTimestamp>2026-01-02T03:04:05</locTimestamp></anyExt>":                                      "[at=2026-01-02T03:04:05Z] no-time-zone",
		"<anyExt><locTimestamp>2026-02-30T03:04:05Z</locTimestamp></anyExt>":                                     "[?] value-invalid",
	} {
		if got := summary(d.bodiesOf(mctest.Report(location))); got != want {
			t.Errorf("%s\ngives %s, want %s", location, got, want)
		}
	}
}

func TestReportAttributesAndService(t *testing.T) {
	d := newDecoder(t, "")
	body := mctest.Body{Type: "application/vnd.3gpp.location-info+xml", Content: `<l:location-info xmlns:l="urn:3gpp:ns:mcvideoLocationInfo:1.0">` +
		`<l:Report ReportId="q&amp;1" ReportType="Emergency"><l:CurrentLocation/><l:TriggerID> a </l:TriggerID><l:TriggerId>b</l:TriggerId>` +
		`<l:mcvideo-reporting-uri><l:mcvideoURI>sip:Ann@Example.org;x=1</l:mcvideoURI></l:mcvideo-reporting-uri></l:Report></l:location-info>`}
	m := d.bodiesOf(body, mctest.Info(mctest.URI("calling-user-id", "sip:other@example.org")))
	s := m.Sightings[0]
	if got := summary(m); got != "[of sip:Ann@example.org emergency] generic-media-type prose-name element-order" ||
		s.Service != MCVideo || s.ReportID != "q&1" || !slices.Equal(s.Triggers, []TriggerID{"a", "b"}) || s.Naming != ByServer {
		t.Errorf("got %s, %+v", got, s)
	}
}

func TestLocationUnderAnotherMediaType(t *testing.T) {
	for mediaType, want := range map[string]string{"application/xml": "[" + paris + "] wrong-media-type", "text/plain": ""} {
		if got := summary(newDecoder(t, "").bodiesOf(mctest.Body{Type: mediaType, Content: mctest.Report(point(inParis)).Content})); got != want {
			t.Errorf("%s gives %q, want %q", mediaType, got, want)
		}
	}
}

func TestDamagedBodiesGiveNoSighting(t *testing.T) {
	d := newDecoder(t, "")
	whole := mctest.Report(point(inParis))
	with := func(content string) string { return message(mctest.Body{Type: whole.Type, Content: content}).String() }
	relayed := message(whole, mctest.Info(mctest.URI("calling-user-id", "sip:a@example.org"))).String()
	for text, want := range map[string]string{
		with(mctest.CutAt(whole.Content, "765")):                          "xml-cut",
		with(strings.Replace(whole.Content, "</longitude>", "</lon>", 1)): "xml-ill-formed",
		with("<!DOCTYPE a><location-info/>"):                              "xml-dtd",
		with(strings.Repeat("<a>", 65)):                                   "xml-too-deep",
		with("<location-info/>"):                                          "xml-unexpected",
		with(""):                                                          "body-empty",
		mctest.CutAt(relayed, "calling"):                                  "", // the subject may be in the part that is cut
	} {
		if m := d.text(text); summary(m) != want || !m.Damaged {
			t.Errorf("%q\ngives %q, damaged %v; want %q", text, summary(m), m.Damaged, want)
		}
	}
}

func TestLimitOnReportsInOneMessage(t *testing.T) {
	m := newDecoder(t, "").bodiesOf(mctest.Location(strings.Repeat(`<Report ReportType="NonEmergency"/>`, 5000)))
	if got := summary(m); len(m.Sightings) != 4096 || !strings.HasSuffix(got, "] body-too-many") {
		t.Errorf("got %d sightings: %s", len(m.Sightings), got)
	}
}

func TestDecryption(t *testing.T) {
	// The CipherValue is a worked example, computed outside locsniff.
	const example = `<latitude type="Encrypted"><EncryptedData><CipherData><CipherValue>oKGio6SlpqeoqaqrK1iCyMmnSvn9TcDkIURAIai1
		yd/izJit41zqHPkJpDU9+NaoPukIZprLOnCu+ycd</CipherValue></CipherData></EncryptedData></latitude>`
	longitude := mctest.Seal("longitude", "109620")
	wrongKey := strings.Replace(mctest.KeyStore, "0001", "ffff", 1)
	sealed := point(longitude + mctest.Seal("latitude", "<latitude><threebytes>4553765</threebytes></latitude>"))
	for _, c := range []struct{ store, location, want string }{
		{mctest.KeyStore, point(longitude + example), "[" + paris + " decrypted]"},
		{mctest.KeyStore, sealed, "[" + paris + " decrypted]"},
		{mctest.KeyStore, mctest.Seal("CurrentCoordinate", longitude+example), "[" + paris + " decrypted]"},
		{mctest.KeyStore, point(longitude + mctest.Seal("latitude", "<threebytes>45")), "[? decrypted] value-invalid"},
		{"", sealed + "<MbmsSaId><SaId>4</SaId></MbmsSaId>", "[sa=4 ? no-key]"},
		{wrongKey, sealed, "[? bad-key]"},
	} {
		m := newDecoder(t, c.store).bodiesOf(mctest.Report(c.location))
		if got := summary(m); got != c.want || m.Sightings[0].Key.String() != "2abcdef1" || len(m.KeyUses) != 1 {
			t.Errorf("%s\ngives %s with %+v, want %s", c.location, got, m.KeyUses, c.want)
		}
	}
}

func TestCiphertextFromOpenMCX(t *testing.T) {
	d := newDecoder(t, "id,key,user\n20000001,000102030405060708090a0b0c0d0e0f,sip:alice@example.org\n")
	for file, want := range map[string]string{
		"openmcx-mcptt-info-encrypted.xml":     "sip:mcptt-alice@example.org",
		"openmcx-resource-lists-encrypted.xml": "sip:mcptt-carol@example.org",
	} {
		body, err := os.ReadFile("../../shared/vectors/" + file)
		if err != nil {
			t.Skip("openMCX's vectors are not beside the project")
		}
		var root tree.Node
		d.ExplainPasted(body, new(Message), &root)
		if !strings.Contains(flatten(&root), want) {
			t.Errorf("%s lacks %s:\n%s", file, want, flatten(&root))
		}
	}
}

func TestReportInsideOtherMessages(t *testing.T) {
	d := newDecoder(t, "")
	report := mctest.Report(point(inParis))
	inner := message(report)
	inner.From = "sip:inner@example.org"
	if m := d.bodiesOf(mctest.Body{Type: "message/sip", Content: inner.String()}); summary(m) != "["+paris+"]" || m.Sender != "sip:inner@example.org" {
		t.Errorf("message/sip gives %s from %s", summary(m), m.Sender)
	}
	escaped := strings.NewReplacer("<", "%3C", ">", "%3E", `"`, "%22", "\n", "%0A", "?", "%3F", "=", "%3D").Replace(report.Content)
	list := `<resource-lists><list><entry uri="sip:g@example.org?Content-Type=` + report.Type + `&amp;body=` + escaped + `"/></list></resource-lists>`
	if m := d.bodiesOf(mctest.Body{Type: "application/resource-lists+xml", Content: list}); summary(m) != "["+paris+"]" {
		t.Errorf("a REFER gives %s", summary(m))
	}
}

func TestProtectionOfThePosition(t *testing.T) {
	cell := mctest.Seal("CurrentServingEcgi", "<Ecgi>"+ecgi+"</Ecgi>")
	sealed := point(mctest.Seal("longitude", "109620") + mctest.Seal("latitude", "4553765"))
	for _, c := range []struct{ store, location, want string }{
		{mctest.KeyStore, cell + sealed, "decrypted false sip:alice@example.org"},
		{mctest.KeyStore, mctest.Seal("CurrentCoordinate", inParis), "decrypted false sip:alice@example.org"},
		{mctest.KeyStore, cell + point(inParis), "clear true sip:alice@example.org"},
		{"", cell + point(inParis), "clear true "},
		{"", cell + sealed, "no-key false "},
		{mctest.KeyStore, point(inParis), "clear false "},
	} {
		s := newDecoder(t, c.store).bodiesOf(mctest.Report(c.location)).Sightings[0]
		if got := fmt.Sprintf("%s %v %s", s.Protection, s.PartlyEncrypted, s.Key.Owner()); got != c.want {
			t.Errorf("%s\ngives %q, want %q", c.location, got, c.want)
		}
	}
}
