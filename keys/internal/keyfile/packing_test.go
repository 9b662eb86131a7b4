package keyfile

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
)

// There are enough for several blocks, and some texts are longer than the room that is left in one.
func TestWhatIsPackedStaysAsItWas(t *testing.T) {
	keyOf := func(i int) []byte { return bytes.Repeat([]byte{byte(i), byte(i >> 8)}, 8+8*(i%2)) }
	textOf := func(i int) string { return fmt.Sprint(i, strings.Repeat("x", i%7*100)) }
	var (
		keys   secrets
		names  Texts
		kept   []Secret
		joined []string
	)
	for i := range 10_000 {
		kept, joined = append(kept, keys.keep(keyOf(i))), append(joined, names.Join("sip:", textOf(i)))
		_ = append(kept[max(i-1, 0)].Octets(), "must not reach the next key"...)
	}
	for i := range kept {
		if !bytes.Equal(kept[i].Octets(), keyOf(i)) || joined[i] != "sip:"+textOf(i) {
			t.Fatalf("number %d has become %x and %q", i, kept[i].Octets(), joined[i])
		}
	}
}
