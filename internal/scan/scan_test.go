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
	if got, want := BareText(text), bareTextGo(text); got != want {
		t.Fatalf("%q begins with %d bare bytes, not %d", text, want, got)
	}
	for _, from := range []int{0, len(text) / 2, len(text)} {
		want := make([]Header, len(text)+1)
		want = want[:findHeadersGo(want, text, from)]
		if got := slices.Collect(Headers(text, from)); !slices.Equal(got, want) {
			t.Fatalf("%q from %d has the headers %v, not %v", text, from, want, got)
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

func TestBareText(t *testing.T) {
	const bare = "2026-03-17T16:00:42.295Z,zhLFSbReFPqm+/=='>~"
	for _, end := range []string{"", "<", "&amp;", " ", "\n", "\x00", "é"} {
		if got := BareText([]byte(bare + end)); got != len(bare) {
			t.Errorf("before %q: %d bytes, want %d", end, got, len(bare))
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
