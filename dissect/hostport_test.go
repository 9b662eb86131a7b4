package dissect

import (
	"net/netip"
	"testing"

	"pgregory.net/rapid"

	"locsniff/internal/test/mctest"
)

func TestUsualHostPortAgreesWithNetip(t *testing.T) {
	if got, ok := usualHostPort([]byte("192.0.2.255:65535")); !ok || got != netip.MustParseAddrPort("192.0.2.255:65535") {
		t.Errorf("got %v, %v", got, ok)
	}
	const number = `(0|00|07|9|255|256|5060|65535|65536|100000|)`
	mctest.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`(1\.){0,3}`+number+`(\.`+number+`){0,2}[:.]`+number+`[x:]?`).Draw(t, "text")
		want, err := netip.ParseAddrPort(text)
		if got, ok := usualHostPort([]byte(text)); ok && (err != nil || got != want) {
			t.Fatalf("%q gives %v; want %v, %v", text, got, want, err)
		}
	})
}
