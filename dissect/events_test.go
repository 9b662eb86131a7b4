package dissect

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"locsniff/internal/test/mctest"
)

// wire joins the lines of a message. The body follows an empty line.
func wire(body string, lines ...string) string {
	return fmt.Sprintf("%s\r\nContent-Length: %d\r\n\r\n%s", strings.Join(lines, "\r\n"), len(body), body)
}

func TestVelocity(t *testing.T) {
	for text, want := range map[string]string{
		"330e0078020501": "270 120 true", // tshark reads 270 degrees at 120 km/h
		"010e0078":       "270 120 true",
		"31680078020501": "0 0 false", // 360 degrees
		"330e0078":       "0 0 false",
		"430e0078020501": "0 0 false",
		"330e00780205xx": "0 0 false",
	} {
		body := mctest.Report("<anyExt><CL_BearingAndSpeed><BearingAndSpeed>" + text + "</BearingAndSpeed></CL_BearingAndSpeed>" +
			"<FunctionalAlias>sip:driver@RAIL.example.org</FunctionalAlias></anyExt>")
		s := newDecoder(t, "").bodiesOf(body).Sightings[0]
		if got := fmt.Sprint(s.Bearing, s.Speed, s.Known.Has(Velocity)); got != want || s.FunctionalAlias != "sip:driver@rail.example.org" {
			t.Errorf("%s gives %s and %q, want %s", text, got, s.FunctionalAlias, want)
		}
	}
}

func TestTwoZerosAreNoPosition(t *testing.T) {
	for values, want := range map[[2]string]Fields{
		{"0", "0"}: CoordinateCodes, {"0.0", "0.0"}: 0, {"0", "1"}: Coordinate | CoordinateCodes, {"1", "0"}: Coordinate | CoordinateCodes,
	} {
		body := mctest.Report(point("<longitude><threebytes>" + values[0] + "</threebytes></longitude><latitude><threebytes>" + values[1] + "</threebytes></latitude>"))
		if s := newDecoder(t, "").bodiesOf(body).Sightings[0]; s.Known != want || s.Unreadable != 0 {
			t.Errorf("%s gives %b, want %b", values, s.Known, want)
		}
	}
}

func TestCancellations(t *testing.T) {
	flag := func(name, value string) string {
		return "<" + name + "><mcpttBoolean>" + value + "</mcpttBoolean></" + name + ">"
	}
	for params, want := range map[string]Info{
		flag("alert-ind", "true"): {Alert: true},
		flag("alert-ind", "false") + "<originated-by><mcpttURI>sip:a@b</mcpttURI></originated-by>": {AlertEnded: true, OriginatedBy: "sip:a@b"},
		flag("emergency-ind", "0"): {EmergencyEnded: true},
		flag("emergency-ind", "true") + flag("imminentperil-ind", "false"): {Emergency: true},
	} {
		want.Service = MCPTT
		if got := newDecoder(t, "").bodiesOf(mctest.Info(params)).Info; got != want {
			t.Errorf("%s gives %+v", params, got)
		}
	}
}

func TestAdaptiveAndEmergencyTriggers(t *testing.T) {
	c := newDecoder(t, "").bodiesOf(mctest.Location(`<Configuration><TriggeringCriteria><CellChange><AnyCellChange/></CellChange>
		<McpttSignallingEvent><anyExt><InitiateEmergencyAlert TriggerId="sos"/></anyExt></McpttSignallingEvent><GeographicalAreaChange/>
		<anyExt><AddaptiveTrigger TriggerId="a"><MinPeriod TriggerId="m">5</MinPeriod><MinDistance>80</MinDistance>
		<RRC_INACTIVE_MinPeriod TriggerId="m2">20</RRC_INACTIVE_MinPeriod></AddaptiveTrigger></anyExt></TriggeringCriteria></Configuration>`)).Configurations[0].Body
	adaptive := Trigger{ID: "a", Element: "AddaptiveTrigger", Kind: AdaptiveTrigger, Period: 21 * time.Second,
		Adaptive: Adaptive{MinPeriod: 5 * time.Second, Additional: time.Second, MinDistance: 80}}
	if len(c.Triggers) != 4 || c.Triggers[0].Kind != AlertTrigger || c.Triggers[1] != adaptive || len(c.Nameless) != 1 || c.Nameless[0].Kind != CellTrigger {
		t.Errorf("got %+v", c)
	}
}

func TestQueryAndItsAnswer(t *testing.T) {
	d := newDecoder(t, "")
	list := mctest.Body{Type: "application/resource-lists+xml", Content: `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
		<list><entry uri="sip:a@MC.org"/><list><entry uri="sip:b@mc.org"/></list>
		<entry uri="sip:AAAAAAAAAAAAAAAAAAAAAAAA;iv=AAAAAAAAAAAAAAAA;key-id=IAAAAQ==;alg=128-aes-gcm@x"/></list></resource-lists>`}
	m := d.bodiesOf(list, mctest.Location(`<Request RequestId="q" refresh="true"/>`))
	if fmt.Sprint(m.Targets) != "[sip:a@mc.org sip:b@mc.org]" || !m.TargetsUnreadable || m.Requests[0].Body != (Request{ID: "q", Refresh: true}) {
		t.Errorf("by list: %+v", m)
	}
	m = d.bodiesOf(mctest.Info("<anyExt><location-of-functional-alias-URI><mcpttURI>sip:driver@mc.org</mcpttURI></location-of-functional-alias-URI></anyExt>"),
		mctest.Location(`<Request RequestId="q"/>`))
	if m.Info.TargetAlias != "sip:driver@mc.org" || !m.HasTargets || m.Requests[0].Body.Refresh {
		t.Errorf("by alias: %+v", m)
	}
	report := func(user string) string {
		return `<Report ReportType="NonEmergency"><mcptt-reporting-uri>` + user + "</mcptt-reporting-uri><CurrentLocation>" + point(inParis) + "</CurrentLocation></Report>"
	}
	if got := summary(d.bodiesOf(mctest.Location(report("sip:a@mc.org") + report("sip:b@mc.org")))); got != "["+paris+" of sip:a@mc.org] ["+paris+" of sip:b@mc.org]" {
		t.Errorf("the answer is %s", got)
	}
}

func TestThirdPartyRegister(t *testing.T) {
	const user = "<sip:ue@ims.example.org>"
	own := func(expires string) string {
		return wire("", "REGISTER sip:ims.example.org SIP/2.0", "Via: SIP/2.0/UDP 10.0.0.2:5000", "From: "+user, "To: "+user,
			"Call-ID: own", "CSeq: 7 REGISTER", "User-Agent: Radio/1", "Contact: <sip:ue@10.0.0.2:5000>;expires="+expires)
	}
	outer := func(expires, body string) string {
		return wire(body, "REGISTER sip:as.example.org SIP/2.0", "Via: SIP/2.0/UDP 192.0.2.5:6060", "From: <sip:s1.ims.example.org>;tag=1", "To: "+user,
			"Call-ID: outer", "CSeq: 1 REGISTER", "User-Agent: Core/2", "Contact: <sip:192.0.2.5:6060>", "Expires: "+expires, "Content-Type: message/sip")
	}
	for text, want := range map[string]string{
		own("900"):               "true false Radio/1 true 10.0.0.2:5000 false 15m0s",
		outer("600", own("900")): "true true Radio/1 true 10.0.0.2:5000 false 10m0s",
		outer("600", own("0")):   "false true Radio/1 true 10.0.0.2:5000 true 0s",
		outer("600", ""):         "true true  false invalid AddrPort false 10m0s",
		outer("0", ""):           "false true  false invalid AddrPort true 0s",
	} {
		m := newDecoder(t, "").text(text)
		r, b := m.Route, m.Route.Bindings[0]
		got := fmt.Sprintf("%v %v %s %v %v %v %v", m.Purpose == LogOn, r.ThirdParty, m.Client, r.Registration != 0, b.Address, b.Removed, b.Expires)
		if got != want || m.Sender != "sip:ue@ims.example.org" || r.Initial || r.Origin != b.Address {
			t.Errorf("%s\ngives %s, want %s", text, got, want)
		}
	}
}

func TestRegEvent(t *testing.T) {
	contact := func(state, event, host string) string {
		return `<contact state="` + state + `" event="` + event + `"><uri>sip:ue@` + host + "</uri></contact>"
	}
	m := newDecoder(t, "").bodiesOf(mctest.Body{Type: "application/reginfo+xml", Content: `<reginfo><registration aor="sip:a@x" state="active">` +
		contact("active", "registered", "10.0.0.1") + contact("terminated", "unregistered", "10.0.0.2") +
		`</registration><registration aor="sip:b@x" state="terminated">` + contact("terminated", "expired", "10.0.0.3") + "</registration></reginfo>"})
	var got []string
	for _, r := range m.Registrations {
		for _, b := range r.Contacts {
			got = append(got, fmt.Sprintf("%s %v %v %v", r.Identity, b.Address.Addr(), b.Removed, b.Lapsed))
		}
	}
	want := []string{"sip:a@x 10.0.0.1 false false", "sip:a@x 10.0.0.2 true false", "sip:b@x 10.0.0.3 true true", "sip:b@x invalid IP true true"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// The pairs are the examples of RFC 3261 19.1.4.
func TestBindingsCompareAsURIs(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"sip:%61lice@atlanta.com;transport=TCP", "sip:alice@AtLanTa.CoM;Transport=tcp"}:                 true,
		{"sip:carol@chicago.com", "sip:carol@chicago.com;newparam=5"}:                                    true,
		{"sip:carol@chicago.com;security=on", "sip:carol@chicago.com;newparam=5"}:                        true,
		{"sip:biloxi.com;transport=tcp;method=REGISTER", "sip:biloxi.com;method=REGISTER;transport=tcp"}: true,
		{"SIP:ALICE@AtLanTa.CoM;Transport=udp", "sip:alice@AtLanTa.CoM;Transport=UDP"}:                   false,
		{"sip:bob@biloxi.com", "sip:bob@biloxi.com:5060"}:                                                false,
		{"sip:bob@biloxi.com", "sip:bob@biloxi.com;transport=udp"}:                                       false,
		{"sip:carol@chicago.com;security=on", "sip:carol@chicago.com;security=off"}:                      false,
	} {
		if got := newBinding([]byte(pair[0])).Is(newBinding([]byte(pair[1]))); got != want {
			t.Errorf("%s gives %v", pair, got)
		}
	}
}

func TestClientWarningAndAccess(t *testing.T) {
	d := newDecoder(t, "")
	m := d.text(wire("", "SIP/2.0 404 Not Found", "CSeq: 1 MESSAGE", "Server: Core/2\x1b[31m\r\n\t(x\xff)",
		`Warning: 399 proxy "slow, sorry", 399 as.example.org "141 user unknown"`))
	if m.Client != "Core/2 [31m (x?)" || m.Warning != (Warning{141, "141 user unknown"}) {
		t.Errorf("got %q, %+v", m.Client, m.Warning)
	}
	m = d.text(wire("", "MESSAGE sip:a@b SIP/2.0", "Server: b", "User-Agent: "+strings.Repeat("a", 999), "P-Access-Network-Info: ieee-802.11n;i-wlan-node-id=1"))
	if len(m.Client) != maxClientSize || !m.OnWiFi {
		t.Errorf("got %q, %v", m.Client, m.OnWiFi)
	}
	var clients Clients
	for i := range 2 * maxClients {
		client := Client(strconv.Itoa(i % (maxClients + 1)))
		if got := clients.Admit(client); (got == OtherClients) != (i == maxClients) {
			t.Fatalf("client %d is %q", i, got)
		}
	}
}
