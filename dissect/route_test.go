package dissect

import (
	"fmt"
	"strings"
	"testing"
)

func TestRouteGoesByTheSendersOwnVia(t *testing.T) {
	const own = "Via: SIP/2.0/UDP 192.0.2.7;branch=z9hG4bK1"
	for vias, want := range map[string]string{
		own: "192.0.2.7:5060 true 1",
		"Via: SIP/2.0/TCP proxy.example.org\r\n" + own:             "192.0.2.7:5060 true 2",
		"v: SIP/2.0/UDP 192.0.2.1, SIP/2.0/TLS [2001:db8::1]:5061": "[2001:db8::1]:5061 false 2",
		"Via: SIP/2.0/WSS df7jal23ls0d.invalid":                    "invalid AddrPort false 1",
	} {
		r := newDecoder(t, "").text(strings.Replace(message().String(), own, vias, 1)).Route
		if got := fmt.Sprint(r.Origin, r.OverUDP, r.Hops); got != want {
			t.Errorf("%s: got %s, want %s", vias, got, want)
		}
	}
}

func TestAContactsOwnExpiryOverridesTheHeader(t *testing.T) {
	m := message()
	m.Method, m.Headers = "REGISTER", []string{"Expires: 600", "Contact: <sip:ue@10.0.0.1:5000>;expires=0, <sip:ue@10.0.0.2;transport=tcp>"}
	var got []string
	for _, b := range newDecoder(t, "").text(m.String()).Route.Bindings {
		got = append(got, fmt.Sprint(b.Address, b.Removed, b.Expires))
	}
	if want := "10.0.0.1:5000 true 0s, 10.0.0.2:5060 false 10m0s"; strings.Join(got, ", ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
