package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/orisano/gosax"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"locsniff/internal/test/mctest"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// outline writes names, attribute values and the text of leaves.
func outline(n Node) string {
	s := "<" + string(n.Name())
	for _, value := range n.Attributes() {
		s += fmt.Sprintf(" %q", lineEnds.Replace(string(value)))
	}
	s += ">" + lineEnds.Replace(string(n.Text()))
	for c := n.First(); c.Exists(); c = c.Next() {
		s += outline(c)
	}
	return s + "</>"
}

// referenceOutline is outline by encoding/xml.
func referenceOutline(src []byte) (string, error) {
	var s, text string
	leaf := false
	for d := xml.NewDecoder(bytes.NewReader(src)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case xml.StartElement:
			s += "<" + token.Name.Local
			for _, a := range token.Attr {
				s += fmt.Sprintf(" %q", lineEnds.Replace(a.Value))
			}
			s, text, leaf = s+">", "", true
		case xml.CharData:
			text += string(token)
		case xml.EndElement:
			if leaf {
				s += lineEnds.Replace(strings.Trim(text, " \t\r\n"))
			}
			s, leaf = s+"</>", false
		}
	}
}

var sound = []string{
	`<a/>`, "<?xml version='1.0'?>\n<!-- <b> -->\n<p:a xmlns:p='u' k = \"a>b\"><p:b> 1 </p:b ><c/></p:a>\r\n",
	`<a><b><![CDATA[13]]><!-- <c>1</c> -->28&#51;7&#x30;</b><b k='&lt;&amp;'>&quot;é</b></a>`,
	mctest.Report(mctest.Seal("CurrentServingEcgi", "1") + mctest.Coordinate(1, 2)).Content,
}

func TestAgreesWithEncodingXML(t *testing.T) {
	var d Document
	for _, src := range sound {
		want, err := referenceOutline([]byte(src))
		if err != nil {
			t.Fatal(err)
		}
		if root, err := d.Parse([]byte(src)); err != nil || outline(root) != want {
			t.Errorf("%s\ngives %s, %v\nwant  %s", src, outline(root), err, want)
		}
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	var d Document
	for _, src := range sound {
		src = strings.TrimSpace(src)
		for size := range len(src) {
			if _, err := d.Parse([]byte(src)); err != nil {
				t.Fatal(err)
			}
			if _, err := d.Parse([]byte(src[:size])); err == nil {
				t.Errorf("accepted %q", src[:size])
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	nested := func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }
	var d Document
	if _, err := d.Parse([]byte(nested(MaxDepth))); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	for src, want := range map[string]string{
		nested(MaxDepth + 1): "deeper", `<!DOCTYPE a [<!ENTITY e "1">]><a>&e;</a>`: "DTD", `<a><b>1`: "ends inside",
		`<a></b>`: "end tag", `<a></ab>`: "end tag", `<a/><a/>`: "second root", `<a/>x`: "outside", `<a>&nbsp;</a>`: "reference",
		`<a>&#27;</a>`: "reference", "<a>\x1b</a>": "control", `<a k=1/>`: "attribute", `<a k="<"/>`: "<", `<1/>`: "name",
		"<a" + strings.Repeat(` xmlns:p="u"`, 400) + "/>": "4 KiB", ``: "no element",
	} {
		if _, err := d.Parse([]byte(src)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gives %v, want %q", src, err, want)
		}
	}
}

func TestEncodings(t *testing.T) {
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		s, _ := unicode.UTF16(order, mark).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?><a>é</a>`)
		return s
	}
	for src, guessed := range map[string]bool{
		"\xef\xbb\xbf<a>é</a>": false, "<a>é</a>\x00": false, "<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>": false, "<a>\xe9</a>": true,
		wide(unicode.LittleEndian, unicode.UseBOM): false, wide(unicode.BigEndian, unicode.UseBOM): false,
	} {
		var d Document
		if root, err := d.Parse([]byte(src)); err != nil || string(root.Text()) != "é" || d.Transcoded != guessed {
			t.Errorf("%q gives %q, %v, guessed %v", src, root.Text(), err, d.Transcoded)
		}
	}
}

func TestNamespaces(t *testing.T) {
	var d Document
	root, err := d.Parse([]byte(`<a xmlns="u" xmlns:v="w"><b/><v:c/><d xmlns="x"><e/></d></a>`))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, n := range []Node{root.Child("b"), root.Child("c"), root.Child("d"), root.Child("d").Child("e")} {
		got = append(got, fmt.Sprintf("%s %v", n.Namespace(), n.SharesNamespace()))
	}
	if want := "u true,w false,x false,x true"; strings.Join(got, ",") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// A Document that has read similar documents must read the next as a new one does.
func TestHistoryChangesNothing(t *testing.T) {
	pieces := []string{"", "1", "long-enough-to-be-taken-in-words", " ", "&amp;", "eight&amp;more", "12345678\x01", "12345678é", "&", "<", ">", "<x/>", "</b>", "<!---->", "\x01", "é", `"`}
	mctest.Check(t, func(t *rapid.T) {
		var used Document
		for range 12 {
			piece := func() string {
				return rapid.SampledFrom(pieces[:rapid.SampledFrom([]int{3, 3, len(pieces)}).Draw(t, "n")]).Draw(t, "piece")
			}
			src := fmt.Sprintf(`<a k="%s">%s<b>%s</b><c xmlns:p="u"><p:d l="v">%s</p:d><e/></c></a>`, piece(), piece(), piece(), piece())
			compareWithFresh(t, &used, []byte(rapid.SampledFrom([]string{src, src, piece(), "<b>" + piece() + "</b>" + piece()}).Draw(t, "src")))
		}
	})
}

func compareWithFresh(t interface{ Fatalf(string, ...any) }, used *Document, src []byte) {
	for _, parse := range []func(*Document, []byte) (Node, error){(*Document).ParseContent, (*Document).Parse} {
		got, gotErr := parse(used, src)
		want, wantErr := parse(new(Document), src)
		if fmt.Sprint(gotErr) != fmt.Sprint(wantErr) || outline(got) != outline(want) {
			t.Fatalf("%q gives %s, %v; want %s, %v", src, outline(got), gotErr, outline(want), wantErr)
		}
	}
}

// Where both parsers accept a document they must agree, and we may accept no document whose structure encoding/xml refuses.
func FuzzParse(f *testing.F) {
	for _, src := range sound {
		f.Add([]byte(src), []byte(src))
	}
	f.Fuzz(func(t *testing.T, before, src []byte) {
		var d Document
		_, _ = d.Parse(before)
		compareWithFresh(t, &d, src)
		root, err := d.Parse(src)
		if err != nil || !isPlain(src) {
			return
		}
		got := outline(root)
		want, err := referenceOutline(src)
		if err != nil && (strings.Contains(err.Error(), "element") && !strings.Contains(err.Error(), "name") || strings.Contains(err.Error(), "EOF")) {
			t.Fatalf("accepted %q, which encoding/xml refuses: %v", src, err)
		}
		if err == nil && got != want && !strings.Contains(want, ":") && !bytes.Contains(src, []byte("\r")) {
			t.Fatalf("%q gives %s, want %s", src, got, want)
		}
	})
}

// BenchmarkReport reads a report with four encrypted fields. The libraries only tokenize; they build no tree.
func BenchmarkReport(b *testing.B) {
	field := func(name string) string { return mctest.Seal(name, "<threebytes>4553765</threebytes>") }
	src := []byte(mctest.Report(field("CurrentServingEcgi") + "<CurrentCoordinate>" + field("longitude") + field("latitude") +
		"<anyExt>" + field("altitude") + "</anyExt></CurrentCoordinate>").Content)
	var d Document
	sax := gosax.NewReaderSize(nil, 4096)
	for _, parser := range []struct {
		name string
		read func() error
	}{
		{"xmltree", func() error { _, err := d.Parse(src); return err }},
		{"xmltree-new-layout", func() error { return d.load(src, document) }},
		{"gosax", func() error {
			for sax.Reset(bytes.NewReader(src)); ; {
				if e, err := sax.Event(); err != nil || e.Type() == gosax.EventEOF {
					return err
				}
			}
		}},
		{"encoding-xml", func() error { return xml.Unmarshal(src, new(struct{})) }},
	} {
		b.Run(parser.name, func(b *testing.B) {
			b.SetBytes(int64(len(src)))
			for b.Loop() {
				if err := parser.read(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
