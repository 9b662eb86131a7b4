package scan

import (
	"bytes"
	"encoding/base64"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// checkAll holds each loop to its definition, on any text.
func checkAll(t *testing.T, text []byte) {
	t.Helper()
	checkBase64(t, text)
	checkTemplates(t, text)
	for _, from := range []int{0, len(text) / 2, len(text)} {
		want := make([]Header, len(text)+1)
		want = want[:findHeadersGo(want, text, from)]
		if got := slices.Collect(Headers(text, from)); !slices.Equal(got, want) {
			t.Fatalf("%q from %d has the headers %v, not %v", text, from, want, got)
		}
	}
}

// checkTemplates tries a text against templates that are made of it, and of near copies of it.
func checkTemplates(t *testing.T, text []byte) {
	t.Helper()
	changed := slices.Clone(text)
	if len(text) > 0 {
		changed[int(text[0])%len(text)]++
	}
	for _, model := range [][]byte{text, changed, text[:len(text)*7/8], slices.Concat(text, []byte("a"))} {
		for _, end := range []byte("<\n\x00") { // each hole runs up to one of these
			var template Template
			template.Reset(model)
			for from := len(model) / 8; from < len(model); from += 9 {
				size := len(model[from:])
				if i := bytes.IndexByte(model[from:], end); i >= 0 {
					size = i
				}
				template.Cut(int32(from), int32(from+size))
				from += size
			}
			want := template.fitsGo(text)
			shifts := slices.Clone(template.Shifts)
			clear(template.Shifts)
			if got := template.Fits(text); got != want || want && !slices.Equal(template.Shifts, shifts) {
				t.Fatalf("%q in %v of %q gives %v, %v; want %v, %v", text, template.pieces, model, got, template.Shifts, want, shifts)
			}
		}
	}
}

func checkBase64(t *testing.T, text []byte) {
	t.Helper()
	want, wantErr := base64.StdEncoding.AppendDecode([]byte("kept"), text)
	got, err := AppendBase64([]byte("kept"), text)
	if (err == nil) != (wantErr == nil) || !bytes.Equal(got, want) {
		t.Fatalf("%q gives %x, %v; want %x, %v", text, got, err, want, wantErr)
	}
}

func randomText(random *rand.Rand, size int) []byte {
	pieces := []string{"\n", "\r\n", "\r\n", "\r", " ", "\t", "<", "&", "=", "\x80", "Via:", "QUJD", "abcdefghijklmnopqrstuvwxyz0123456789"}
	var text []byte
	for len(text) < size {
		text = append(text, pieces[random.IntN(len(pieces))]...)
	}
	return text[:size]
}

func TestRandomTexts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		checkAll(t, randomText(random, random.IntN(200)))
	}
}

func TestEveryByteInEveryPlace(t *testing.T) {
	random := rand.NewChaCha8([32]byte{3})
	for _, size := range []int{0, 1, 22, 23, 24, 25, 46, 47, 48, 49, 50, 75} { // around one and two blocks of base64
		octets := make([]byte, size)
		_, _ = random.Read(octets)
		text := base64.StdEncoding.AppendEncode(nil, octets)
		for i, was := range text {
			checkAll(t, text[:i])
			for c := range 256 {
				text[i] = byte(c)
				checkAll(t, text)
			}
			text[i] = was
		}
	}
}

func TestHeaders(t *testing.T) {
	// The folded Subject is that of RFC 3261 7.3.1.
	const subject = "Subject: I know you're there,\r\n         pick up the phone\r\n\tand talk to me!"
	many := slices.Repeat([]string{"v: x"}, 40)
	for text, want := range map[string][]string{
		subject + "\r\nl: 0\r\n\r\n body\r\n": {subject, "l: 0", ""},
		"f: a\nt: b\n\nbody\n":                {"f: a", "t: b", ""},
		"f: a\r\n" + subject:                  {"f: a"},
		"\r\n" + subject + "\r\n":             {""},
		strings.Join(many, "\n") + "\n\nx\n":  append(many, ""),
	} {
		var got []string
		for h := range Headers([]byte(text), 0) {
			got = append(got, text[h.From:h.End])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q has %q, want %q", text, got, want)
		}
	}
}

func TestTemplate(t *testing.T) {
	const head, middle, tail = `<Report xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><a>`, "</a><b>", "</b></Report>"
	var template Template
	template.Reset([]byte(head + "12" + middle + "345" + tail))
	template.Cut(int32(len(head)), int32(len(head+"12")))
	template.Cut(int32(len(head+"12"+middle)), int32(len(head+"12"+middle+"345")))
	long := strings.Repeat("zhLFSbReFPqm+/==", 5)
	for _, fits := range []func([]byte) bool{template.Fits, template.fitsGo} {
		for _, value := range []string{"", "7", long, "\r\n\t " + long + "\n'>~\x7f"} {
			n := int32(len(value))
			if !fits([]byte(head+value+middle+value+tail)) || !slices.Equal(template.Shifts, []int32{0, n - 2, 2*n - 5}) {
				t.Errorf("%q doesn't fit, or gives the shifts %v", value, template.Shifts)
			}
		}
		for _, value := range []string{"<", "&amp;", "\x00", "\x0b", "\x1f", "é", "\x89", "<c/>"} {
			if fits([]byte(head + long + value + middle + tail)) {
				t.Errorf("%q fits in a hole", value)
			}
		}
		whole := []byte(head + middle + tail)
		if fits(whole[:len(whole)-1]) || fits(slices.Concat(whole, []byte(" "))) {
			t.Error("a text of another length fits")
		}
		for i := range whole {
			whole[i] ^= 0x80
			if fits(whole) {
				t.Errorf("%q fits", whole)
			}
			whole[i] ^= 0x80
		}
	}
}

func FuzzScan(f *testing.F) {
	f.Add([]byte("Zm9vYmFyZm9vYmFyZm9vYmFyZm9vYmFyZm9vYg==")) // from RFC 4648 10
	f.Add([]byte("Via: SIP/2.0/UDP a\r\n ;branch=1\r\nl: 4\n\r\n<a/>"))
	f.Fuzz(checkAll)
}

func BenchmarkBase64(b *testing.B) {
	text, room := base64.StdEncoding.AppendEncode(nil, make([]byte, 61)), make([]byte, 0, 128)
	for name, decode := range map[string]func(dst, text []byte) ([]byte, error){"scan": AppendBase64, "library": base64.StdEncoding.AppendDecode} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, _ = decode(room, text)
			}
		})
	}
}
