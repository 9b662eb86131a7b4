package sipparse

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"encoding/base64"
	"fmt"
	"io"
	"mime/multipart"
	"net/textproto"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
	"pgregory.net/rapid"

	"locsniff/internal/anomaly"
	"locsniff/internal/test/mctest"
)

func request(bodies ...mctest.Body) mctest.SIP {
	return mctest.SIP{From: "sip:a@example.org", To: "sip:b@example.org", CallID: "c1", CSeq: 7, Bodies: bodies}
}

// leaves returns "type=body" for each part that holds no others.
func leaves(p *Parser) (got []string) {
	for _, part := range p.Parts {
		if !part.Container {
			got = append(got, fmt.Sprintf("%s=%s", part.Type, part.Body))
		}
	}
	return got
}

func kinds(notes []anomaly.Note) (names []string) {
	for _, n := range notes {
		names = append(names, n.Kind.Name)
	}
	return names
}

func TestAgreesWithSipgo(t *testing.T) {
	for _, text := range []string{
		request(mctest.Body{Type: "text/plain", Content: "hello\r\n\r\nthere"}).String(),
		request().Answer(486).String(),
		"INVITE sips:b@[2001:db8::1]:5061;lr SIP/2.0\r\nv: SIP/2.0/TLS h\r\nf: \"A <x>\" <sip:a@example.org>;tag=9\r\nt: sip:b@example.org\r\n" +
			"i: 1@h\r\nCSeq: 2147483647 INVITE\r\nl: 0\r\n\r\n",
	} {
		want, err := sip.ParseMessage([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		m := new(Parser).Parse([]byte(text))
		number, method := m.Sequence()
		got := fmt.Sprint(string(m.Header(CallID)), number, method, string(URI(m.Header(From))), string(URI(m.Header(To))), string(m.Body))
		if want := fmt.Sprint(want.CallID().Value(), want.CSeq().SeqNo, want.CSeq().MethodName,
			want.From().Address.String(), want.To().Address.String(), string(want.Body())); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestOddHeaders(t *testing.T) {
	clean := request(mctest.Body{Type: "a/b", Content: "body"}).String()
	for name, text := range map[string]string{
		"bare LF":      strings.ReplaceAll(clean, "\r\n", "\n"),
		"compact":      strings.NewReplacer("Content-Type", "c", "Content-Length", "L", "Call-ID", "i").Replace(clean),
		"folded":       strings.NewReplacer("Content-Type: ", "CONTENT-TYPE :\r\n\t", "7 MESSAGE", "7\r\n MESSAGE").Replace(clean),
		"empty header": strings.Replace(clean, "CSeq", "Subject:\r\nCSeq", 1),
		"no colon":     strings.Replace(clean, "CSeq", "junk\r\nCSeq", 1),
		"parameters":   strings.Replace(clean, "a/b", "A/B ; charset=utf-8", 1),
		"no length":    strings.Replace(clean, "Content-Length: 4\r\n", "", 1),
	} {
		var p Parser
		m := p.Parse([]byte(text))
		number, method := m.Sequence()
		if got := fmt.Sprintln(string(m.Header(CallID)), number, method, m.Cut, leaves(&p)); got != "c1 7 MESSAGE false [a/b=body]\n" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestAddresses(t *testing.T) {
	for address, want := range map[string]string{
		`"A \"B\", <c>" <sip:+1555@IMS.Example.org;user=phone>;tag=1`: "sip:+1555@ims.example.org",
		`sip:Ann@example.org;tag=1`:                                   "sip:Ann@example.org",
		`Ann <SIPS:ann:secret@Example.org:5061?subject=x>`:            "sips:ann@example.org:5061",
		`<sip:5551;phone-context=x.org@example.org>`:                  "sip:5551@example.org",
		`<sip:a@[2001:DB8::1]>`:                                       "sip:a@[2001:db8::1]",
		`<tel:+1-555-0100;ext=2>`:                                     "tel:+15550100",
		`urn:service:sos`:                                             "urn:service:sos",
		`ann@example.org`:                                             "ann@example.org",
	} {
		if got := Canonical(string(URI([]byte(address)))); got != want {
			t.Errorf("%s gives %s, want %s", address, got, want)
		}
	}
}

func TestValuesAcrossHeaders(t *testing.T) {
	text := request()
	text.Headers = []string{`P-Asserted-Identity: "a,b" <tel:1>, <sip:x,y@z>`, "p-asserted-identity: <sip:3@z>"}
	got := fmt.Sprintf("%s", new(Parser).Parse([]byte(text.String())).AppendValues(nil, AssertedIdentity))
	if want := `["a,b" <tel:1> <sip:x,y@z> <sip:3@z>]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBinaryPartsFromMimeMultipart(t *testing.T) {
	chunk := rapid.SampledFrom([]string{"\r", "\n", "\r\n", "\x00", "-", "--", "\r\n--bx", "\r\n--b-x", "\r\n\r\n", " ", "\xff"})
	mctest.Check(t, func(t *rapid.T) {
		var body bytes.Buffer
		w := multipart.NewWriter(&body)
		_ = w.SetBoundary("b")
		var want []string
		for range rapid.IntRange(1, 4).Draw(t, "parts") {
			content := strings.Join(rapid.SliceOf(chunk).Draw(t, "content"), "")
			part, _ := w.CreatePart(textproto.MIMEHeader{"Content-Type": {"a/b"}})
			_, _ = io.WriteString(part, content)
			want = append(want, "a/b="+content)
		}
		w.Close()
		var p Parser
		p.Parse([]byte(request(mctest.Body{Type: w.FormDataContentType(), Content: body.String()}).String()))
		if got := leaves(&p); !slices.Equal(got, want) || len(p.Notes) > 0 {
			t.Fatalf("got %q with %v, want %q", got, kinds(p.Notes), want)
		}
	})
}

func compressed(text string, open func(io.Writer) io.WriteCloser) string {
	var b bytes.Buffer
	w := open(&b)
	_, _ = io.WriteString(w, text)
	w.Close()
	return b.String()
}

func gzipped(text string) string {
	return compressed(text, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
}

func TestBodies(t *testing.T) {
	leaf := mctest.Body{Type: "a/b", Content: "body"}
	encoded := func(header, content string) mctest.Body {
		return mctest.Body{Type: "a/b\r\n" + header, Content: content}
	}
	nested := func(levels int) mctest.Body {
		body := leaf
		for i := range levels {
			body = mctest.Multipart(fmt.Sprint("b", i, "."), body)
		}
		return body
	}
	whole := mctest.Multipart("b", leaf)
	for name, c := range map[string]struct {
		body        mctest.Body
		want, notes string
	}{
		"eight levels": {nested(8), "[a/b=body]", "[]"},
		"nine levels":  {nested(9), "[]", "[mime-too-deep]"},
		"message/sip":  {mctest.Body{Type: "message/sip", Content: request(leaf).String() + "\r\n"}, "[a/b=body]", "[]"},
		"cpim":         {mctest.Body{Type: "message/cpim", Content: "From: <sip:a@b>\r\n\r\nContent-Type: a/b\r\n\r\nbody"}, "[a/b=body]", "[]"},
		"padding":      {mctest.Body{Type: `multipart/mixed; x=";"; boundary="b"`, Content: "pre\r\n--b \t\r\nContent-Length:   9\r\nc: a/b\r\n\r\nbody\r\n--b-- \r\npost"}, "[a/b=body]", "[]"},
		"bare LF":      {mctest.Body{Type: whole.Type, Content: "--b\nContent-Type: a/b\n\nbody\r\n--b--"}, "[a/b=body\r]", "[]"},
		"unclosed":     {mctest.Body{Type: whole.Type, Content: "--b\r\nc: a/b\r\n\r\nbody"}, "[a/b=body]", "[mime-unclosed]"},
		"no boundary":  {mctest.Body{Type: "multipart/mixed", Content: whole.Content}, "[]", "[mime-ill-formed]"},
		"base64":       {encoded("Content-Transfer-Encoding: BASE64", "Ym9\r\n keQ"), "[a/b=body]", "[]"},
		"bad base64":   {encoded("Content-Transfer-Encoding: base64", "Ym9*"), "[a/b=]", "[body-encoding]"},
		"gzip":         {encoded("e: gzip", gzipped("body")), "[a/b=body]", "[]"},
		"both":         {encoded("e: gzip\r\nContent-Transfer-Encoding: base64", base64.StdEncoding.EncodeToString([]byte(gzipped("body")))), "[a/b=body]", "[]"},
		"cut gzip":     {encoded("e: gzip", gzipped("body")[:20]), "[a/b=]", "[body-encoding]"},
		"bomb":         {encoded("e: gzip", gzipped(strings.Repeat("x", maxMessage+1))), "[a/b=]", "[body-too-large]"},
		"brotli":       {encoded("e: br", "x"), "[a/b=]", "[body-encoding]"},
		"zlib":         {encoded("e: deflate", compressed("body", func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) })), "[a/b=body]", "[]"},
		"raw deflate": {encoded("e: deflate", compressed("body", func(w io.Writer) io.WriteCloser {
			f, _ := flate.NewWriter(w, 6)
			return f
		})), "[a/b=body]", "[]"},
	} {
		var p Parser
		p.Parse([]byte(request(c.body).String()))
		if got, notes := fmt.Sprint(leaves(&p)), fmt.Sprint(kinds(p.Notes)); got != c.want || notes != c.notes {
			t.Errorf("%s: got %q %s, want %q %s", name, got, notes, c.want, c.notes)
		}
	}
}

func TestCutMultipartDropsItsLastPart(t *testing.T) {
	text := request(mctest.Body{Type: "a/b", Content: "one"}, mctest.Body{Type: "a/b", Content: "123456"}).String()
	var p Parser
	m := p.Parse([]byte(mctest.CutAt(text, "456")))
	if got := fmt.Sprint(leaves(&p)); got != "[a/b=one]" || !m.Cut || !p.Incomplete {
		t.Errorf("got %s, cut %v, incomplete %v", got, m.Cut, p.Incomplete)
	}
}

func TestSDP(t *testing.T) {
	s := ParseSDP([]byte("v=0\r\nc=IN IP4 192.0.2.1\r\nm=audio 4000 RTP/AVP 99\r\nc=IN IP4 192.0.2.9\r\nm=application 4002 udp MCPTT\r\n" +
		"m=application 0 udp MCPTT\nm=application 4004 udp MCPTT\nc=IN IP6 2001:db8::1\nm=message 9 TCP/MSRP *\n" +
		"a=path:msrp://relay/1;tcp MSRP://Host:9/s;tcp\na=key-mgmt:mikey AQ==\n"))
	got := fmt.Sprintf("%s %s %s", s.Control, s.Paths, s.KeyManagement)
	if want := "[192.0.2.1:4002 [2001:db8::1]:4004] [msrp://host:9/s;tcp] [mikey AQ==]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzParse(f *testing.F) {
	inner := request(mctest.Body{Type: "application/sdp", Content: "c=IN IP4 1.2.3.4\r\nm=application 1 udp MCPTT\r\n"})
	f.Add([]byte(request(mctest.Body{Type: "message/sip", Content: inner.String()}, mctest.Body{Type: "a/b\r\ne: gzip", Content: gzipped("x")}).String()))
	f.Add([]byte(chunk("t1", "1-4/4", "body", '$')))
	f.Fuzz(func(t *testing.T, data []byte) {
		before := slices.Clone(data)
		var p Parser
		if m := p.Parse(data); m != nil {
			for _, value := range m.Headers() {
				Canonical(string(URI(value)))
				Param(value, "tag")
			}
			m.AppendValues(nil, AssertedIdentity)
		}
		for _, part := range p.Parts {
			if ParseSDP(part.Body); part.Depth > maxDepth || len(part.Body) > max(len(data), maxMessage) {
				t.Fatalf("a part of %d bytes at depth %d", len(part.Body), part.Depth)
			}
		}
		if !bytes.Equal(data, before) {
			t.Fatal("the input was changed")
		}
	})
}
