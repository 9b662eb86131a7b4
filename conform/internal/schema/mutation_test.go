package schema

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"locsniff/internal/test/testtool"
)

var (
	oddValues = []string{
		"", " ", "0", "1", "-1", "+7", "007", " 7 ", "7 7", "1.0", "1e3", "x", "127", "128", "255", "256", "32767", "32768", "32769", "-32768", "-32769",
		"65535", "65536", "16777215", "16777216", "99999999999999999999", "true", "True", " false ", "Full", "full", "Update", "Emergency", " Emergency",
		"NonEmergency", "Normal", "Encrypted", "001010", "00101", "٠٠١٠١٠", testECGI, testECGI + "0", testECGI[1:], " " + testECGI, testECGI[:33] + "2",
		testNCGI, testTAI, "00ff", "00ffa", "abcdef", "abcdeg", "330E0078020501", "330e00780205", "LTE-MBMS-to-5G-MBS", "sip:a@b;x=%20", "sip:%zz", "a b", ":x",
		"2026-05-28T20:26:51", "2026-05-28 20:26:51Z", "2026-05-28T20:26:51z", "2026-02-29T00:00:00Z", "2026-05-28T24:00:00Z", "2026-05-28T24:00:01Z",
		"2026-05-28T20:26:60Z", "2026-05-28T20:26:51.Z", "2026-05-28T20:26:51,5Z", "2026-13-01T00:00:00Z", "2026-05-28T20:26:51+14:00", "2026-05-28T20:26:51+14:01",
		"2026-05-28T20:26:51+0200", "2026-05-28", "0000-01-01T00:00:00Z", "12026-01-01T00:00:00Z", "26-05-28T20:26:51Z", "2026-05-28T20:26Z",
	}
	attributeNames = []string{"TriggerId", "TriggerID", "type", "ReportType", "ReportID", "RequestId", "refresh", "ConfigScope", "other"}
)

// mutator changes one element at a time.
type mutator struct {
	*rand.Rand
	// donors holds the elements of every valid body.
	donors []*etree.Element
}

func pick[T any](m *mutator, items []T) T { return items[m.IntN(len(items))] }

func elementsOf(t *testing.T, body string) (*etree.Document, []*etree.Element) {
	t.Helper()
	doc := etree.NewDocument()
	if err := doc.ReadFromString(body); err != nil {
		t.Fatal(err)
	}
	// What is inside EncryptedData belongs to another schema.
	return doc, slices.DeleteFunc(doc.FindElements("//*"), func(e *etree.Element) bool { return strings.Contains(e.GetPath(), "EncryptedData") })
}

func (m *mutator) insert(parent, e *etree.Element) {
	parent.InsertChildAt(m.IntN(len(parent.Child)+1), e)
}

func (m *mutator) mutate(all []*etree.Element) {
	e := pick(m, all[1:])
	parent := e.Parent()
	setValue := func() {
		leaves := slices.DeleteFunc(slices.Clone(all), func(e *etree.Element) bool { return e.Text() == "" })
		pick(m, append(leaves, e)).SetText(pick(m, oddValues))
	}
	pick(m, []func(){
		setValue, setValue, setValue, setValue,
		func() { e.SetText(pick(m, oddValues)) },
		func() { e.SetTail(pick(m, []string{"\n ", "x"})) },
		func() { e.CreateComment("note") },
		func() { parent.RemoveChild(e) },
		func() { e.Child = nil },
		func() { m.insert(parent, e) },
		func() { m.insert(parent, e.Copy()) },
		func() {
			for range 1 + m.IntN(14) {
				parent.InsertChildAt(e.Index(), e.Copy())
			}
		},
		func() { m.insert(pick(m, all), pick(m, m.donors).Copy()) },
		func() { m.insert(pick(m, all), etree.NewElement(pick(m, []string{"anyExt", "Unknown"}))) },
		func() { e.Tag = pick(m, m.donors).Tag },
		func() { e.Tag = strings.ToLower(e.Tag) },
		func() { e.CreateAttr("xmlns", pick(m, []string{"", "urn:vendor"})) },
		func() {
			foreign := etree.NewElement("v:Extra")
			foreign.CreateAttr("xmlns:v", "urn:vendor")
			foreign.AddChild(pick(m, m.donors).Copy())
			m.insert(pick(m, all), foreign)
		},
		func() { e.CreateAttr(pick(m, attributeNames), pick(m, oddValues)) },
		func() {
			e.CreateAttr("xmlns:v", "urn:vendor")
			e.CreateAttr("v:"+pick(m, attributeNames), "x")
		},
		func() { e.Attr = nil },
		func() {
			for i, a := range e.Attr {
				if !strings.HasPrefix(a.FullKey(), "xmlns") {
					e.Attr[i].Value = pick(m, oddValues)
				}
			}
		},
	})()
}

// mendedSchema returns a published schema without the faults that no sender is blamed for.
func mendedSchema(t *testing.T, service string) string {
	t.Helper()
	file := map[bool]string{true: "mcdata-location-info.xsd", false: "mcptt-location-info-rel18.xsd"}[service == "mcdata"]
	raw, err := os.ReadFile(filepath.Join("../../../../shared/spec", file))
	if err != nil {
		t.Skip("the published schemas are not beside the project:", err)
	}
	text := string(raw)
	if service == "mcvideo" {
		text = strings.NewReplacer("mcptt", "mcvideo", "Mcptt", "Mcvideo").Replace(text)
	}
	text = regexp.MustCompile(`name="(SaId|MbsfnAreaId|NR5GMbsfsaAreaId)" type="\w+:(\w+)"`).ReplaceAllString(text, `name="$1" type="`+service+`loc:${2}InReport"`)
	var types string
	for _, match := range regexp.MustCompile(`loc:(\w+)InReport`).FindAllStringSubmatch(text, -1) {
		types += fmt.Sprintf(`<xs:complexType name="%[1]sInReport"><xs:simpleContent><xs:extension base="%[2]sloc:%[1]sFormat">`+
			`<xs:attribute name="TriggerId" type="xs:string"/></xs:extension></xs:simpleContent></xs:complexType>`, match[1], service)
	}
	text = strings.Replace(text, "</xs:schema>", types+"</xs:schema>", 1)
	if service != "mcptt" {
		text = strings.Replace(text, `name="GeographicalAreaChange"`, `name="GeographicalAreaChange" minOccurs="0"`, 1)
	}
	return text
}

// libxml2Says returns the complaints about each body, which are empty for a valid one.
func libxml2Says(t *testing.T, schema string, bodies []string) []string {
	t.Helper()
	c := exec.Command(testtool.Need(t, "xmllint"), "--noout", "--nonet", "--schema", "schema.xsd")
	c.Dir = t.TempDir()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(c.Dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("schema.xsd", schema)
	for i, body := range bodies {
		c.Args = append(c.Args, fmt.Sprint(i, ".xml"))
		write(c.Args[len(c.Args)-1], body)
	}
	out, _ := c.CombinedOutput() // it exits with 3 for an invalid body
	var complaints []string
	var said string
	for line := range strings.Lines(string(out)) {
		switch next := fmt.Sprint(len(complaints), ".xml"); line {
		case next + " validates\n":
			complaints, said = append(complaints, ""), ""
		case next + " fails to validate\n":
			complaints, said = append(complaints, said+line), ""
		default:
			said += line
		}
	}
	if len(complaints) != len(bodies) {
		t.Fatalf("xmllint judged %d of %d bodies, and then said: %.500s", len(complaints), len(bodies), said)
	}
	return complaints
}

// paddedValue is a fault of libxml2's: it refuses white space around an unsignedByte, though XML Schema part 2, 4.3.6 allows it.
var paddedValue = regexp.MustCompile(`^.*: ' 7 ' is not a valid value of the atomic type 'xs:unsignedByte'.\n.* fails to validate\n$`)

func TestMutantsGetTheVerdictOfLibxml2(t *testing.T) {
	const mutants = 4000
	for service, schema := range map[string]*Schema{"mcptt": MCPTT, "mcdata": MCData, "mcvideo": MCVideo} {
		t.Run(service, func(t *testing.T) {
			published, seeds := mendedSchema(t, service), validBodies(service)
			m := &mutator{Rand: rand.New(rand.NewPCG(24379, uint64(len(service))))}
			for _, seed := range seeds {
				_, all := elementsOf(t, seed)
				m.donors = append(m.donors, all...)
			}
			bodies, seen := slices.Clone(seeds), map[string]bool{}
			for len(bodies) < len(seeds)+mutants {
				doc, all := elementsOf(t, pick(m, seeds))
				m.mutate(all)
				body, _ := doc.WriteToString()
				if !seen[body] {
					bodies, seen[body] = append(bodies, body), true
				}
			}
			valid, differ := 0, 0
			for i, complaint := range libxml2Says(t, published, bodies) {
				ours := departures(t, schema, bodies[i], nil)
				if paddedValue.MatchString(complaint) && ours == "" {
					continue
				}
				if complaint == "" {
					valid++
				}
				if (complaint == "") != (ours == "") || i < len(seeds) && ours != "" {
					differ++
					t.Errorf("libxml2 says %q, and we %q, of\n%s", complaint, ours, bodies[i])
				}
				if differ == 10 {
					t.FailNow()
				}
			}
			t.Logf("%d of %d bodies are valid", valid, len(bodies))
			if valid < mutants/10 || valid > mutants*9/10 {
				t.Error("the mutants test only one of the two verdicts")
			}
		})
	}
}
