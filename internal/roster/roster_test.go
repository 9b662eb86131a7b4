package roster

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"locsniff/dissect"
)

func source(text string) Source { return Source{Name: "f", Reader: strings.NewReader(text)} }

func wantMessage(t *testing.T, text string, got error, want string) {
	t.Helper()
	if (got == nil) != (want == "") || got != nil && !strings.Contains(got.Error(), want) {
		t.Errorf("%q: got the message %v, want %q", text, got, want)
	}
}

const medic, medicsPhone dissect.Identity = "sip:medic12@example.org", "sip:+15551000001@ims.example.org"

func TestRosterAsPeopleSaveIt(t *testing.T) {
	for _, text := range []string{
		"MC ID,SIP identity,Call sign,Agency\nsip:medic12@example.org,sip:+15551000001@ims.example.org,Süd 007,Fire\n",
		"\ufeffCrews, May\r\n;;;\r\nOrganisation;Funkrufname;MSISDN;MCPTT-ID\r\nFire; Süd  007 ;+1 555 100-0001;medic12@EXAMPLE.org\r\n",
		"agency\tcallsign\tIMPU\tmc_id\nFire\t=\"Süd 007\"\ttel:+15551000001\t<sip:medic12@example.org>\n",
		"MC ID,SIP,Call sign,Agency\nmedic12@example.org,,Süd 007,\n# spare\nmedic12@example.org,+15551000001,,Fire\n",
	} {
		users, warnings, err := ReadUsers(source(text))
		wantMessage(t, text, errors.Join(append(warnings, err)...), "")
		want := Entry{medic, "Süd 007", "Fire"}
		if users.Of(medic) != want || users.Of(medicsPhone) != want || users.Pairing(medicsPhone) != medic {
			t.Errorf("%q: got %v and %v", text, users.Of(medic), users.Of(medicsPhone))
		}
		if got := users.Called("süd 007"); !slices.Equal(got, []string{"medic12@example.org"}) {
			t.Errorf("%q: the call sign is that of %q", text, got)
		}
		if got := users.Of("sip:other@example.org", medicsPhone); got != (Entry{}) {
			t.Errorf("%q: the next user of the handset is %v", text, got)
		}
	}
}

func TestRosterRowsThatAreSkippedOrRefused(t *testing.T) {
	const first = "MC ID,SIP identity,Call sign\na@x.org,+1555,A\n"
	for row, want := range map[string]struct{ warning, refusal string }{
		",,B":                        {warning: "line 3 is skipped: it has no MC ID"},
		"b@x.org,1.5E+10,B":          {warning: `line 3 is skipped: "1.5E+10" is not an identity`},
		"b@x.org,,B,North":           {warning: "line 3 is skipped: it has more cells"},
		"b@x.org,,#NAME?":            {warning: "formula"},
		"a@x.org,,B":                 {refusal: "line 3: it contradicts line 2"},
		"b@x.org,+1555,A":            {refusal: "has the MC ID sip:a@x.org there, and sip:b@x.org here"},
		"a@x.org,+1556,A":            {},
		"b@x.org,,A":                 {},
		"Call sign,MC ID\nB,b@x.org": {},
	} {
		_, warnings, err := ReadUsers(source(first + row + "\n"))
		wantMessage(t, row, errors.Join(warnings...), want.warning)
		wantMessage(t, row, err, want.refusal)
	}
	_, _, err := ReadUsers(source("a@x.org,A\n"))
	wantMessage(t, "no header", err, "titles that are needed")
}

func cell(t *testing.T, text string) dissect.Cell {
	c, ok := ParseCell([]byte(text))
	if !ok || c.String() != text {
		t.Fatalf("%s was read as %v", text, c)
	}
	return c
}

func TestEveryWayToNameACell(t *testing.T) {
	for columns, otherNetwork := range map[string]bool{
		"serving_cell\n001010-179201": false, "ECGI\n001-010-179201": false, "ECI\n179201": true, "ECI\n179.201": true, "Cell\n0x2BC01": true,
		"Cell\n700-1": true, "eNB ID;Sector\n700;1": true, "eNodeB;Cell ID\n700.0;1": true, "eNB ID\n700": true,
	} {
		header, row, _ := strings.Cut(columns, "\n")
		sites, warnings, err := ReadSites(source(header + ";Site name;Lat;Lon\n" + row + ";007;48,5;2°15'W\n"))
		wantMessage(t, columns, errors.Join(append(warnings, err)...), "")
		if got := sites.Of(cell(t, "001010-179201")); got != (Site{"007", dissect.Point{Latitude: 48.5, Longitude: -2.25}, true}) {
			t.Errorf("%q: got %v", columns, got)
		}
		if sites.Of(cell(t, "001010-179457")).Name != "" || (sites.Of(cell(t, "26201-179201")).Name != "") != otherNetwork {
			t.Errorf("%q names another cell", columns)
		}
	}
}

func TestSiteRowsThatAreSkippedOrRefused(t *testing.T) {
	for row, want := range map[string]struct{ warning, refusal string }{
		"1.79E+05,B,1,1":            {warning: "line 3 is skipped"},
		"179202,B,481,1":            {warning: "line 3: the site has no position"},
		"179201,B,48,2":             {refusal: `line 3: it contradicts line 2: the cell is named "A" there, and "B" here`},
		"001010-179201,A,48.1,2":    {refusal: "m apart"},
		"001010-179201,A,48.0001,2": {},
	} {
		_, warnings, err := ReadSites(source("Cell,Name,Lat,Lon\n700-1,A,48,2\n" + row + "\n"))
		wantMessage(t, row, errors.Join(warnings...), want.warning)
		wantMessage(t, row, err, want.refusal)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("MC ID,SIP,Call sign,Cell,Name\na@x.org,+1555,A,700-1,B\n")
	f.Fuzz(func(t *testing.T, text string) {
		users, warnings, err := ReadUsers(source(text))
		if err == nil && len(users.byIdentity)+len(warnings) == 0 {
			t.Error("an empty roster, with no word")
		}
		sites, warnings, err := ReadSites(source(text))
		if err == nil && len(sites.all)+len(warnings) == 0 {
			t.Error("no sites, with no word")
		}
	})
}
