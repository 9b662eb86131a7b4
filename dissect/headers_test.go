package dissect

import (
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

func TestSender(t *testing.T) {
	for headers, want := range map[string]Identity{
		"Subject: x":                      "sip:ue@ims.example.org",
		"P-Preferred-Identity: <sip:p@x>": "sip:p@x",
		"P-Preferred-Identity: <sip:p@x>|P-Asserted-Identity: <tel:+1>, <sip:a@X>": "sip:a@x",
		"P-Asserted-Identity: <tel:+1>":                                            "tel:+1",
	} {
		text := message()
		text.Headers = strings.Split(headers, "|")
		if got := newDecoder(t, "").text(text.String()).Sender; got != want {
			t.Errorf("%s gives %s, want %s", headers, got, want)
		}
	}
}

func TestRecipientOnTheLastHop(t *testing.T) {
	for target, want := range map[string]Identity{"sip:u@10.0.0.2:5060": "sip:pf@example.org", "sip:other@example.org": "sip:other@example.org"} {
		text := strings.Replace(message().String(), "sip:pf@example.org", target, 1)
		if got := newDecoder(t, "").text(text).Recipient; got != want {
			t.Errorf("%s gives %s, want %s", target, got, want)
		}
	}
}

func TestPurpose(t *testing.T) {
	token := mctest.Info("<mcptt-access-token><mcpttString>x</mcpttString></mcptt-access-token>")
	ended := mctest.Body{Type: "application/reginfo+xml", Content: `<reginfo><registration aor="sip:a@b" state="terminated"/></reginfo>`}
	for _, c := range []struct {
		method, headers string
		bodies          []mctest.Body
		want            Purpose
	}{
		{"REGISTER", "Expires: 600", nil, LogOn},
		{"REGISTER", "Expires: 0|Contact: *", nil, LogOff},
		{"REGISTER", "Expires: 600|Contact: <sip:a@h;expires=9>;expires=0", nil, LogOff},
		{"REGISTER", "Expires: 0|Contact: <sip:a@h>;expires=0, <sip:a@i>;expires=60", nil, LogOn},
		{"PUBLISH", "Event: poc-settings", nil, LogOn},
		{"PUBLISH", "Event: poc-settings;id=1|Expires: 0", nil, LogOff},
		{"PUBLISH", "Event: presence", []mctest.Body{mctest.Info(mctest.URI("request-uri", "sip:a@b"))}, OtherPurpose},
		{"PUBLISH", "Subject: x", []mctest.Body{token}, LogOn},
		{"NOTIFY", "Event: reg", []mctest.Body{ended}, LogOff},
		{"INVITE", "Subject: x", nil, CallSetup},
	} {
		text := message(c.bodies...)
		text.Method, text.Headers = c.method, strings.Split(c.headers, "|")
		if got := newDecoder(t, "").text(text.String()).Purpose; got != c.want {
			t.Errorf("%s with %s gives %d, want %d", c.method, c.headers, got, c.want)
		}
	}
}

func TestCallInfo(t *testing.T) {
	for params, want := range map[string]Info{
		"<session-type>prearranged</session-type>":                                                               {Call: GroupCall},
		"<session-type>private</session-type><emergency-ind><mcpttBoolean>true</mcpttBoolean></emergency-ind>":   {Call: PrivateCall, Emergency: true},
		"<session-type>chat</session-type>" + mctest.Seal("emergency-ind", "<mcpttBoolean>false</mcpttBoolean>"): {Call: GroupCall, flagsUnreadable: true},
		mctest.Seal("mcptt-calling-user-id", "sip:a@b"):                                                          {CallerUnreadable: true},
	} {
		text := message(mctest.Info(params))
		text.Method, want.Service = "INVITE", MCPTT
		if got := newDecoder(t, "").text(text.String()).Info; got != want {
			t.Errorf("%s gives %+v, want %+v", params, got, want)
		}
	}
}

// The forms are those of TS 24.229 7.2A.4.3.
func TestTrackingArea(t *testing.T) {
	for header, want := range map[string]string{
		"3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=1112233C476B4321":      "11122-13252",
		`3gpp-e-utran-tdd;utran-cell-id-3gpp="3104100001000abcd"`:    "310410-1",
		"3GPP-NR-FDD; utran-cell-id-3gpp=00101000102123456789":       "00101-258",
		"3GPP-UTRAN-FDD; utran-cell-id-3gpp=1112233C476B4321":        "-0",
		"3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=111; network-provided": "-0",
	} {
		if got := trackingArea([]byte(header)).String(); got != want {
			t.Errorf("%s gives %s, want %s", header, got, want)
		}
	}
}

func TestOnlyAFirstPublicationLooksLikeAFirstLogOn(t *testing.T) {
	for headers, want := range map[string]bool{"Event: poc-settings": true, "Event: poc-settings|sip-if-match: a1": false} {
		text := message()
		text.Method, text.Headers = "PUBLISH", strings.Split(headers, "|")
		if got := newDecoder(t, "").text(text.String()).Route.Initial; got != want {
			t.Errorf("%s gives %v", headers, got)
		}
	}
}
