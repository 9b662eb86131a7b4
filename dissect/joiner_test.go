package dissect

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/capture"
	"locsniff/internal/test/mctest"
)

// joining decodes one message for each payload body, a second apart, and lists what each gave and what was left over.
func joining(d *Decoder, bodies ...string) string {
	var log []string
	d.Joiner = &Joiner{OnUnfinished: func(f capture.Frame, n Note) { log = append(log, fmt.Sprint(f.Number, ":", n.Kind.Name)) }}
	for i, hex := range bodies {
		var m Message
		if hex != "" {
			d.Decode(&capture.Payload{Time: time.Unix(int64(i), 0), Frame: capture.Frame{Number: i}, Data: []byte(message(payload(hex)).String())}, &m)
		}
		if got := summary(&m); got != "" {
			log = append(log, fmt.Sprint(i, ":", got))
		}
	}
	d.Joiner.Close()
	return strings.Join(log, " ")
}

func TestSplitPayloads(t *testing.T) {
	const row, otherRow = "[" + paris + " decrypted]", "[-22.906795,-43.172901 decrypted]"
	a0, a1, a2 := numberedContainer("43", 1, 0, "03 01 78 00"), numberedContainer("43", 1, 1, "07 05 457c"), numberedContainer("43", 1, 2, "25 01ac34")
	b0, b1 := numberedContainer("43", 2, 0, "03 01 78 00"), numberedContainer("43", 2, 1, "07 05 a0941c e14c9d")
	secured := func(sequence int, plain string) string {
		return "03 01 7a" + withLength(numberedContainer("43", 3, sequence, plain))
	}
	for name, c := range map[string]struct {
		bodies []string
		want   string
	}{
		"in order":              {[]string{a0, a1, a2}, "2:" + row},
		"two in one body":       {[]string{a0 + a1, a2}, "1:" + row},
		"sent twice":            {[]string{a0, a0, a1, a2, a1, a2}, "3:" + row + " 5:" + row},
		"counted from 1":        {[]string{numberedContainer("43", 1, 1, "03 01 78 00 07 05 457c"), a2}, "1:" + row},
		"whole, and numbered":   {[]string{numberedContainer("43", 1, 7, "03 01"+locationIE)}, "0:" + row},
		"in IE 0x7A":            {[]string{secured(0, "78 0007 05 457c"), secured(1, "25 01ac34")}, "1:" + row},
		"the ID used again":     {[]string{a0, a1, a2, b0, b1}, "2:" + row + " 4:" + otherRow},
		"used again, unended":   {[]string{a0, a1, b0, b1}, "3:" + otherRow + " 0:mcdata-incomplete"},
		"the middle is lost":    {[]string{a0, a2}, "0:mcdata-incomplete"},
		"the start is lost":     {[]string{"", a1, a2}, "1:mcdata-incomplete"},
		"the end is much later": {slices.Concat([]string{a0, a1}, make([]string, 40), []string{a2}), "0:mcdata-incomplete 42:mcdata-incomplete"},
	} {
		if got := joining(newDecoder(t, payloadKeys), c.bodies...); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
	long := func(sequence int) string { return numberedContainer("43", 1, sequence, strings.Repeat("00", 20)) }
	if got := joining(newDecoder(t, ""), long(0), long(1), long(2)); got != "0:[? no-key]" {
		t.Errorf("with no key: got %q, want one row", got)
	}
	if m := newDecoder(t, payloadKeys).bodiesOf(payload(a1)); summary(m) != "mcdata-piece" || !m.Provisional() {
		t.Errorf("with no Joiner: got %q", summary(m))
	}
}

func TestTheLastPieceGetsTheSignalling(t *testing.T) {
	d := newDecoder(t, payloadKeys)
	d.Joiner = new(Joiner)
	signalling := mctest.Body{Type: mctest.SignallingType, Content: mctest.Hex(signallingX + "51 0007 7369703a614062")}
	first := d.bodiesOf(payload(numberedContainer("43", 1, 0, "03 01 78 00")), signalling)
	last := d.bodiesOf(payload(numberedContainer("43", 1, 1, "07 05 457c25 01ac34")))
	if summary(last) != "["+paris+" decrypted of sip:a@b]" || last.SDS.MessageID[0] != 0x22 || !first.SDS.Unfinished || last.SDS.Unfinished {
		t.Errorf("got %s with %+v, after %+v", summary(last), last.SDS, first.SDS)
	}
}

func TestAnyCutAndOrderGivesOneRow(t *testing.T) {
	plain := mctest.Hex("03 03 78 0004 01 030105" + locationIE + "78 0003 08 0023")
	d := newDecoder(t, payloadKeys)
	mctest.Check(t, func(r *rapid.T) {
		var pieces []string
		for rest := plain; rest != ""; {
			n := rapid.IntRange(1, len(rest)).Draw(r, "size")
			pieces, rest = append(pieces, numberedContainer("43", 1, len(pieces), fmt.Sprintf("%x", rest[:n]))), rest[n:]
		}
		want := fmt.Sprintf("%d:[%s alt=35 decrypted]", len(pieces)-1, paris)
		if got := joining(d, rapid.Permutation(pieces).Draw(r, "order")...); got != want {
			r.Fatalf("got %q, want %q", got, want)
		}
	})
}

// FuzzJoiner takes each piece as a sequence number, a length and a plaintext.
func FuzzJoiner(f *testing.F) {
	f.Add([]byte(mctest.Hex("00 04 03017800  01 08 0705457c2501ac34")))
	d := newDecoder(f, payloadKeys)
	f.Fuzz(func(t *testing.T, script []byte) {
		var bodies []string
		for len(script) > 2 {
			end := min(2+int(script[1]), len(script))
			bodies = append(bodies, numberedContainer("43", int(script[0]>>4), int(script[0]&0xf), fmt.Sprintf("%x", script[2:end])))
			script = script[end:]
		}
		joining(d, bodies...)
		if d.Joiner.bytes != 0 || len(d.Joiner.payloads) != 0 {
			t.Fatalf("%d bytes of %d payloads are left", d.Joiner.bytes, len(d.Joiner.payloads))
		}
	})
}
