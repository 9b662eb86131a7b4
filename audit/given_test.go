package audit_test

import (
	"net/netip"
	"strings"
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestAGivenConfiguration(t *testing.T) {
	given := func(users ...dissect.Identity) func(*audit.Options) {
		c := &dissect.Configuration{Information: Asks(UsualFields, 5), Triggers: []dissect.Trigger{Per}}
		return func(o *audit.Options) { o.Given = []audit.Given{{Users: users, Configuration: c}} }
	}
	late := Beat("per", 100, 130, 170)
	r := Play(InOrder(late...), 0, false, given())
	if Brief(r.Findings) != "error periodic-missed per" || !strings.Contains(r.Findings[0].Detail, "was given") {
		t.Errorf("for everyone:\n%s", Details(r.Findings))
	}
	if r := Play(InOrder(late...), 0, false, given("sip:another@example.org")); Brief(r.Findings) != "info no-configuration" {
		t.Errorf("for another user:\n%s", Details(r.Findings))
	}
	call := Calls(0, timeline.Call{Kind: dissect.GroupCall, Outgoing: true})
	if r := Play(InOrder(call), 300, false, given()); Brief(r.Findings) != "warning periodic-missed per" {
		t.Errorf("a user who never reports:\n%s", Details(r.Findings))
	}
	if r := Play(InOrder(Ask(0, "r").TimedOut(11)), 300, false, given()); Account(r.Spans) != "0-30 located, 30-300 lost periodic-missed" {
		t.Errorf("a user who is only asked: %s", Account(r.Spans))
	}
	if r := Play(InOrder(KeepAlives(0, 0), Sends(100, "per")), 110, false, given()); Account(r.Spans) != "0-30 located, 30-100 lost periodic-missed, 100-110 located" {
		t.Errorf("counted from the first message: %s", Account(r.Spans))
	}
	if r := Play(InOrder(Full(90, Every("per", 40)), Sends(130, "per"), Sends(170, "per")), 0, false, given()); len(r.Findings) > 0 {
		t.Errorf("the capture's own goes first:\n%s", Details(r.Findings))
	}
}

func TestEachHandsetGetsItsOwnGivenConfiguration(t *testing.T) {
	const user = "sip:medic12@example.org"
	var given []audit.Given
	var steps []Step
	for i, id := range []dissect.TriggerID{"car", "portable"} {
		host := netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)})
		c := &dissect.Configuration{Information: Asks(UsualFields, 5), Triggers: []dissect.Trigger{Every(id, 30)}}
		given = append(given, audit.Given{Users: []dissect.Identity{user}, Host: host, Service: dissect.MCPTT, Configuration: c})
		reports := Of(user, Beat(string(id), float64(i), float64(30+i), float64(60+i))...)
		reports[0].Handset.Address = netip.AddrPortFrom(host, 5060)
		steps = append(steps, reports)
	}
	seemsMoved := timeline.Event{Kind: timeline.Moved, Time: Clock(0.5), Handset: steps[1][0].Handset, Other: steps[0][0].Handset}
	if r := Play(InOrder(append(steps, Step{seemsMoved})...), 0, false, func(o *audit.Options) { o.Given = given }); len(r.Findings) > 0 {
		t.Errorf("got\n%s", Details(r.Findings))
	}
}

func TestAnEarlierCapturesConfigurationGoesOutOfDate(t *testing.T) {
	const user = "sip:medic12@example.org"
	c := &dissect.Configuration{Information: Asks(UsualFields, 5), Triggers: []dissect.Trigger{Per}}
	given := []audit.Given{{Users: []dissect.Identity{user}, Host: netip.MustParseAddr("10.0.0.1"), Service: dissect.MCPTT, Configuration: c}}
	first, next := Of(user, Full(0, Other), Event(timeline.LoggedOff, 10)), Of(user, Sends(100, "x"))
	r := Play(InOrder(first, next), 0, false, func(o *audit.Options) { o.Given = given })
	if Brief(r.Findings) != "info no-configuration" {
		t.Errorf("got\n%s", Details(r.Findings))
	}
}

func TestTheFirstReportsMayBeABurst(t *testing.T) {
	const user = "sip:medic12@example.org"
	c := &dissect.Configuration{Information: Asks(UsualFields, 10), Triggers: []dissect.Trigger{Per}}
	given := []audit.Given{{Users: []dissect.Identity{user}, Service: dissect.MCPTT, Configuration: c}}
	steps := InOrder(Ask(0, "r"), Sends(1, "", Answering("r")), Sends(1.6, "per"), Sends(2.2, "per"), Sends(2.8, "per"), Sends(3.4, "per"))
	r := Play(steps, 0, false, func(o *audit.Options) { o.Given = given })
	if errors := errorsOf(r); len(errors) > 0 {
		t.Errorf("got\n%s", Details(errors))
	}
}

func TestAHandsetAtANewAddressMayBeEitherOfTwo(t *testing.T) {
	const user = "sip:medic12@example.org"
	var given []audit.Given
	for i, id := range []dissect.TriggerID{"car", "portable"} {
		c := &dissect.Configuration{Information: Asks(UsualFields, 5), Triggers: []dissect.Trigger{Every(id, 30)}}
		given = append(given, audit.Given{Users: []dissect.Identity{user}, Host: netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}), Service: dissect.MCPTT, Configuration: c})
	}
	r := Play(InOrder(Of(user, Beat("car", 0, 30)...)), 0, false, func(o *audit.Options) { o.Given = given })
	if got := Brief(r.Findings); !strings.HasPrefix(got, "warning unknown-trigger") || len(errorsOf(r)) > 0 {
		t.Errorf("got\n%s", Details(r.Findings))
	}
}
