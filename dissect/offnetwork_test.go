package dissect

import (
	"fmt"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

// offNetworkX is an SDS OFF-NETWORK MESSAGE of sip:a@b with one payload, up to that payload.
const offNetworkX = "07 006ab66240 01 11111111111111111111111111111111 22222222222222222222222222222222 0007 7369703a614062 "

func TestOffNetworkMessages(t *testing.T) {
	const upload = "0004 011a0000" // the start of a MIKEY message, with its length
	for _, c := range []struct{ store, hex, want string }{
		{"", offNetworkX + "7b 0003 673a31" + locationIE, "[" + paris + " of sip:a@b]"},
		{"", offNetworkX + "78 0003 01 6869", ""},
		{"", offNetworkX + locationIE[:18], "mcdata-ill-formed"},
		{"", "08 02 006ab66240", ""},
		{payloadKeys, container("47", offNetworkX+locationIE) + upload, "[" + paris + " decrypted of sip:a@b]"},
		{payloadKeys, offNetworkX + "7a" + withLength(container("43", locationIE)+upload), "[" + paris + " decrypted of sip:a@b]"},
		{"", offNetworkX + "7a" + withLength(container("43", locationIE)), "[? no-key of sip:a@b]"},
		{"", container("47", offNetworkX+locationIE), "[? no-key]"},
	} {
		m := newDecoder(t, c.store).text(mctest.Hex("15" + c.hex))
		if got := summary(m); got != c.want || m.Protocol != OffNetwork || len(m.MIKEY) != strings.Count(c.hex, upload) {
			t.Errorf("%s\ngives %q and %d MIKEY messages, want %q", c.hex, got, len(m.MIKEY), c.want)
		}
		if len(m.Sightings) > 0 && (m.SDS.MessageID == [16]byte{} || m.Sightings[0].Naming == Unnamed) {
			t.Errorf("%s\nhas nothing to tell its repeats or its sender by", c.hex)
		}
	}
	if got := explain(t, "", mctest.Hex("15"+offNetworkX+locationIE)); !strings.Contains(got, fmt.Sprint(parisLatitude)) {
		t.Errorf("the tree lacks the latitude:\n%s", got)
	}
}

func FuzzOffNetwork(f *testing.F) {
	fuzzDecoder(f, func(s string) string { return "\x15" + s }, mctest.Hex(offNetworkX+locationIE),
		mctest.Hex(container("47", offNetworkX+locationIE)+"0004 011a0000"))
}
