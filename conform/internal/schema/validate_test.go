package schema

import (
	"fmt"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
	"locsniff/internal/xmltree"
)

// departures validates a body whose encrypted elements all have one plaintext. With nil, no key opens them.
func departures(t testing.TB, s *Schema, body string, plaintext *string) string {
	t.Helper()
	var doc, plain xmltree.Document
	root, err := doc.Parse([]byte(body))
	if err != nil {
		t.Fatalf("%v: %s", err, body)
	}
	v := Validator{Open: func(xmltree.Node) (xmltree.Node, error) {
		if plaintext == nil {
			return xmltree.Node{}, nil
		}
		return plain.ParseContent([]byte(*plaintext))
	}}
	found, _ := v.Validate(root, s)
	var lines []string
	for _, d := range found {
		lines = append(lines, fmt.Sprintf("%s: %s; %s", strings.TrimPrefix(string(d.Path), "location-info/"), d.Expected, d.Found))
	}
	return strings.Join(lines, "\n")
}

func TestValidBodies(t *testing.T) {
	for service, s := range map[string]*Schema{"mcptt": MCPTT, "mcdata": MCData, "mcvideo": MCVideo} {
		for _, body := range validBodies(service) {
			if got := departures(t, s, body, nil); got != "" {
				t.Errorf("%s: %s", service, got)
			}
		}
	}
}

func TestDeparturesSayWhereAndWhat(t *testing.T) {
	located := func(content ...string) string { return mctest.Report(strings.Join(content, "")).Content }
	cell := func(name, value string) string { return tag(name, tag("Ecgi", value)) }
	const at = "Report/CurrentLocation"
	for body, want := range map[string]string{
		located(cell("NeighbouringEcgi", testECGI), cell("NeighbouringEcgi", "000")): at + `/NeighbouringEcgi[2]/Ecgi: 6 digits and 28 binary digits; "000"`,
		located(mctest.Coordinate(1, 2), cell("CurrentServingEcgi", testECGI)):       at + "/CurrentServingEcgi: CurrentServingEcgi before CurrentCoordinate; it after",
		located(mctest.Coordinate(1, 2), mctest.Coordinate(1, 2)):                    at + "/CurrentCoordinate[2]: at most 1 of CurrentCoordinate; another",
		located(tag("CurrentCoordinate", tag("latitude"))):                           at + "/CurrentCoordinate/latitude: longitude; latitude",
		located(tag("CurrentServingEcgi", testECGI)):                                 at + `/CurrentServingEcgi: only elements; the text "` + testECGI + `"`,
		located(tag("anyExt", tag("locTimestamp", "now"))):                           at + `/anyExt/locTimestamp: ` + dateTime.expected + `; "now"`,
		document("mcptt", `<Request RequestID="1"/>`):                                "Request: no other attribute; the attribute RequestID\nRequest: the attribute RequestId; RequestID",
		document("mcptt", tag("Configuration", tag("TriggeringCriteria"))):           "Configuration/TriggeringCriteria: GeographicalAreaChange; the end of the element",
		`<locationinfo/>`: "locationinfo: location-info; locationinfo",
	} {
		if got := departures(t, MCPTT, body, nil); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestPlaintextIsChecked(t *testing.T) {
	const at = "Report/CurrentLocation/"
	for _, c := range []struct{ element, plaintext, want string }{
		{"MbmsSaId", "<SaId>7</SaId>", ""},
		{"MbmsSaId", "7", ""},
		{"MbmsSaId", "70000", at + `MbmsSaId: an integer from 0 to 65535; "70000" under the encryption`},
		{"MbmsSaId", "<SaId>x</SaId>", at + `MbmsSaId/SaId: an integer from 0 to 65535; "x" under the encryption`},
		{"MbmsSaId", "<SaId>7", at + "MbmsSaId: well-formed XML; a fault: it ends inside an element under the encryption"},
		{"CL_BearingAndSpeed", "<BearingAndSpeed>330e0078020501</BearingAndSpeed>", ""},
		{"CL_BearingAndSpeed", "<BearingAndSpeed>33</BearingAndSpeed>", at + `anyExt/CL_BearingAndSpeed/BearingAndSpeed: 14 hex digits; "33" under the encryption`},
		{"CurrentCoordinate", mctest.Point(1, 2), at + "CurrentCoordinate/EncryptedData: longitude; EncryptedData of another namespace"},
	} {
		sealed := mctest.Seal(c.element, c.plaintext)
		if strings.HasPrefix(c.element, "CL_") {
			sealed = tag("anyExt", sealed)
		}
		if got := departures(t, MCPTT, mctest.Report(sealed).Content, &c.plaintext); got != c.want {
			t.Errorf("%s: got %q, want %q", c.plaintext, got, c.want)
		}
	}
}

func FuzzValidate(f *testing.F) {
	for _, body := range validBodies("mcptt") {
		f.Add(body, "<Ecgi>1</Ecgi>")
	}
	f.Fuzz(func(t *testing.T, body, plaintext string) {
		if _, err := new(xmltree.Document).Parse([]byte(body)); err != nil {
			return
		}
		first, second := departures(t, MCPTT, body, &plaintext), departures(t, MCPTT, body, &plaintext)
		if first != second {
			t.Errorf("two runs differ: %s and %s", first, second)
		}
	})
}
