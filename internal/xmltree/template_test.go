package xmltree

import (
	"slices"
	"strings"
	"testing"
)

func TestValueEndAgreesWithAPlainLoop(t *testing.T) {
	for place := range 20 {
		for c := range 256 {
			text := []byte(strings.Repeat("zhLF+/=;", 3))
			text[place] = byte(c)
			want := len(text)
			if c >= 0x80 || c == '<' || c == '&' || c < ' ' && c != '\t' && c != '\r' && c != '\n' {
				want = place
			}
			if got := valueEnd(text, 0); got != want {
				t.Fatalf("%q ends at %d, want %d", text, got, want)
			}
		}
	}
}

func TestTemplate(t *testing.T) {
	const head, middle, tail = `<Report xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><a>`, "</a><b>", "</b></Report>"
	var model template
	model.reset([]byte(head + "12" + middle + "345" + tail))
	model.cut(int32(len(head)), int32(len(head+"12")))
	model.cut(int32(len(head+"12"+middle)), int32(len(head+"12"+middle+"345")))
	long := strings.Repeat("zhLFSbReFPqm+/==", 5)
	for _, value := range []string{"", "7", long, "\r\n\t " + long + "\n'>~\x7f"} {
		n := int32(len(value))
		if !model.fits([]byte(head+value+middle+value+tail)) || !slices.Equal(model.shifts, []int32{0, n - 2, 2*n - 5}) {
			t.Errorf("%q doesn't fit, or gives the shifts %v", value, model.shifts)
		}
	}
	for _, value := range []string{"<", "&amp;", "\x00", "\x1f", "é", "<c/>"} {
		if model.fits([]byte(head + long + value + middle + tail)) {
			t.Errorf("%q fits in a hole", value)
		}
	}
	whole := []byte(head + middle + tail)
	if model.fits(whole[:len(whole)-1]) || model.fits(slices.Concat(whole, []byte(" "))) {
		t.Error("a text of another length fits")
	}
	for i := range whole {
		whole[i] ^= 0x80
		if model.fits(whole) {
			t.Errorf("%q fits", whole)
		}
		whole[i] ^= 0x80
	}
}
