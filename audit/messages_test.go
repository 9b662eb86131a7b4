package audit

import (
	"slices"
	"strings"
	"testing"

	"locsniff/dissect"
	"locsniff/timeline"
)

func TestUnknownTrigger(t *testing.T) {
	const unknown, doubted, withheld = "error unknown-trigger x", "warning unknown-trigger x", "withheld unknown-trigger x"
	y := on("y", dissect.OtherTrigger)
	check(t, []scenario{
		{"never configured", []step{full(0, y), sends(10, "x")}, 0, unknown},
		{"a later release's", []step{full(0, other), sends(10, "x")}, 0, ""},
		{"replaced", []step{full(0, other), full(10, y), sends(12.1, "x")}, 0, unknown + ", warning min-interval"},
		{"crosses the Full", []step{full(0, other), full(10, y), sends(12, "x")}, 0, ""},
		{"crosses the first Full", []step{full(10, y), sends(11, "x")}, 0, withheld},
		{"an Update adds", []step{full(0, other), update(10, y), sends(20, "x y")}, 0, ""},
		{"of the other criteria", []step{withEmergency(y, other), sends(10, "x"), sends(20, "y", emergency)}, 0, ""},
		{"an Update alone", []step{update(0, y), sends(10, "x"), sends(20, "x")}, 0, "info no-configuration, " + withheld},
		{"no configuration", []step{sends(10, "x"), sends(11, "x")}, 0, "info no-configuration"},
		{"after logging off", []step{full(0, y), event(timeline.LoggedOff, 5), sends(10, "x")}, 0, "info no-configuration"},
		{"cancelled", []step{full(0, other), configure(5, dissect.Configuration{}), sends(10, "x")}, 0, unknown},
		{"a refused Full", []step{full(0, other), full(10, y).answered(40, 408), sends(20, "x"), sends(50, "x")}, 0, "warning config-rejected"},
		{"of a refused Full", []step{full(0, y), full(10, other).answered(10.1, 488), sends(20, "x")}, 0, unknown + ", warning config-rejected"},
		{"refused under an Update", []step{full(0, other), full(10, y).answered(12, 500), update(11, y), sends(20, "x y")}, 0, "warning config-rejected"},
		{"a met challenge", []step{full(0, other), full(10, y).answered(10.1, 407).resent(11), sends(20, "x")}, 0, unknown},
		{"an unmet challenge", []step{full(0, other), full(10, y).answered(10.1, 407), sends(15, "x")}, 30, "warning config-rejected"},
		{"a Full that may not have arrived", []step{full(0, other), full(10, y).unanswered(), sends(60, "x")}, 0, doubted},
		{"a capture without responses", []step{full(10, y).unanswered(), sends(60, "x")}, 0, unknown},
		{"a lost Full", []step{full(0, y), event(timeline.LostTowards, 5), sends(10, "x"), sends(20, "x")}, 0, "info no-configuration, " + doubted},
		{"a refused Full ends no doubt", []step{full(0, y), event(timeline.LostTowards, 5), full(6, y).answered(7, 500), sends(10, "x")}, 0, "warning config-rejected, " + doubted},
	})
	r := play(inOrder(full(0, other), full(10, y), sends(20, "x")), 0, false)
	if !strings.Contains(details(r.findings), "an earlier configuration had it") {
		t.Error(details(r.findings))
	}
}

func TestRequests(t *testing.T) {
	const unanswered, withheld = "error request-unanswered", "withheld request-unanswered"
	after := func(steps ...step) []step { return append(steps, full(0, other)) }
	filtered := func(e *timeline.Event) { e.Request.Filtered = true }
	check(t, []scenario{
		{"unanswered", after(ask(20, "r"), sends(25, "x"), sends(35, "x")), 100, unanswered},
		{"just in time", after(ask(20, "r"), sends(30, "", answering("r"))), 100, ""},
		{"late", after(ask(20, "r"), sends(30.5, "", answering("r"))), 100, unanswered},
		{"very late", after(ask(20, "r"), sends(35, "x"), sends(50, "", answering("r"))), 100, unanswered},
		{"the capture ends", after(ask(20, "r")), 30, ""},
		{"no ID", after(ask(20, ""), sends(25, "x")), 100, ""},
		{"no ID, and the client makes one up", after(ask(20, ""), sends(25, "", answering("0"))), 100, ""},
		{"no ID, no report", after(ask(20, "")), 100, unanswered},
		{"refused", after(ask(20, "r").answered(20.1, 480)), 100, ""},
		{"challenged", after(ask(20, "r").answered(20.1, 407).resent(25)), 100, unanswered},
		{"the time runs from the resend", after(ask(20, "r").answered(20.1, 407).resent(25), sends(34, "", answering("r"))), 100, ""},
		{"filtered", after(ask(20, "r", filtered)), 100, withheld},
		{"the answer is lost", after(ask(20, "r"), event(timeline.LostFrom, 21)), 100, withheld},
		{"an earlier loss", after(event(timeline.LostFrom, 19), ask(20, "r")), 100, unanswered},
		{"logs off", after(ask(20, "r"), event(timeline.LoggedOff, 21)), 100, withheld},
		{"has logged off", after(event(timeline.LoggedOff, 10), ask(20, "r")), 100, withheld},
		{"unsolicited", after(ask(20, "r"), sends(21, "", answering("s"))), 0, "warning report-unsolicited"},
		{"answered twice", after(ask(20, "r"), sends(21, "", answering("r")), sends(22, "", answering("r"))), 0, ""},
		{"asked before the capture", after(sends(5, "", answering("r"))), 0, "withheld report-unsolicited"},
		{"the Request is lost", after(event(timeline.LostTowards, 20), sends(21, "", answering("r"))), 0, "withheld report-unsolicited"},
		{"the taps' clocks differ", after(sends(20, "", answering("r")), ask(20.5, "r")), 100, ""},
	})
	checkFiles(t, []scenario{
		{"refused late", after(ask(20, "r").answered(52, 408), sends(40, "x")), 100, ""},
		{"the gap shows late", after(ask(20, "r"), event(timeline.LostFrom, 50), sends(50, "x")), 100, withheld},
	})
}

func TestReportRejected(t *testing.T) {
	const rejected = "error report-rejected"
	after := func(steps ...step) []step { return append(steps, full(0, other)) }
	check(t, []scenario{
		{"refused", after(sends(10, "x").answered(11, 403)), 0, rejected},
		{"redirected", after(sends(10, "x").answered(11, 302)), 0, rejected},
		{"accepted", after(sends(10, "x").answered(11, 202)), 100, ""},
		{"no response", after(sends(10, "x").unanswered()), 100, ""},
		{"after later reports", after(sends(10, "x").answered(42, 408), sends(20, "x"), sends(30, "x")), 0, rejected},
		{"a met challenge", after(sends(10, "x").answered(11, 407).resent(12)), 100, ""},
		{"an unmet challenge", after(sends(10, "x").answered(11, 401)), 100, rejected},
		{"met, then refused", after(sends(10, "x").answered(11, 401).then(timeline.Resent, 12, 0).then(timeline.Answered, 13, 403)), 100, rejected},
		{"the capture ends", after(sends(10, "x").answered(11, 407)), 12, ""},
		{"the resend is lost", after(sends(10, "x").answered(11, 407), event(timeline.LostFrom, 12)), 100, "withheld report-rejected"},
		{"the callee is busy", after(sends(10, "", inInvite).answered(11, 486)), 0, "warning report-rejected"},
	})
}

func TestConfigInvalid(t *testing.T) {
	line := &dissect.Area{Corners: []dissect.Point{metresFrom(0, 0), metresFrom(0, 100), metresFrom(0, 200)}}
	check(t, []scenario{
		{"duplicate IDs", []step{full(0, every("a", 10), on("a", dissect.CellTrigger))}, 100, "warning config-invalid a"},
		{"one ID in both sets", []step{withEmergency(per, every("per", 6))}, 0, ""},
		{"an adaptive trigger's parts", []step{full(0, other, other)}, 0, ""},
		{"an area's second ID", []step{full(0, on("t", dissect.OtherTrigger), area(dissect.Enter, square))}, 0, ""},
		{"no minimum interval", []step{configure(0, dissect.Configuration{Information: asks(usualFields, 0)})}, 0, "warning config-invalid"},
		{"none for emergencies", []step{configure(0, dissect.Configuration{Information: asks(0, 5), EmergencyInformation: asks(0, 0)})}, 0, "warning config-invalid"},
		{"no information", []step{configure(0, dissect.Configuration{Triggers: []dissect.Trigger{other}})}, 0, "warning config-invalid"},
		{"a flat polygon", []step{full(0, area(dissect.Enter, line))}, 0, "warning config-invalid t"},
		{"no radius", []step{full(0, area(dissect.Exit, &dissect.Area{Arc: &dissect.Arc{IncludedAngle: 90}}))}, 0, "warning config-invalid t"},
		{"no period", []step{full(0, every("a", 0))}, 100, "warning config-invalid a"},
		{"undecryptable", []step{full(0, dissect.Trigger{ID: "a", Kind: dissect.AreaTrigger, Transition: dissect.Enter, Unreadable: true})}, 0, ""},
	})
}

func TestContent(t *testing.T) {
	after := func(steps ...step) []step { return slices.Concat([]step{full(0, other)}, steps) }
	neighbours := func(e *timeline.Event) { e.Fix.Known |= dissect.Neighbours }
	vague := func(e *timeline.Event) { e.Fix.HorizontalCode = 60 } // 3 km
	check(t, []scenario{
		{"no coordinate", after(sends(10, "x", without(dissect.Coordinate))), 0, "warning field-missing"},
		{"no cell", after(sends(10, "x", without(dissect.ServingECGI))), 0, "warning field-missing"},
		{"an NR cell serves", after(sends(10, "x", onNR(1))), 0, ""},
		{"undecryptable", after(sends(10, "x", unreadable(usualFields))), 0, ""},
		{"neighbours may be none", after(configure(1, dissect.Configuration{Update: true, Information: asks(dissect.Neighbours, 5)}), sends(10, "x"), sends(20, "x", neighbours)), 0, ""},
		{"unrequested", after(sends(10, "x", neighbours)), 0, "warning field-unrequested"},
		{"an alert has its own content", after(sends(10, "", neighbours, inInvite)), 0, ""},
		{"crosses the configuration", after(sends(1, "x", neighbours)), 0, ""},
		{"stale", after(sends(100, "x", measured(37))), 0, "warning stale-fix"},
		{"nearly stale", after(sends(100, "x", measured(39))), 0, ""},
		{"from the future", after(sends(100, "x", measured(113))), 0, "warning stale-fix"},
		{"a fast clock", after(sends(100, "x", measured(111))), 0, ""},
		{"a jump", after(sends(10, "x"), sends(20, "x", at(4300, 0))), 0, "warning implausible-jump"},
		{"an aircraft", after(sends(10, "x"), sends(20, "x", at(4100, 0))), 0, ""},
		{"a vague fix", after(sends(10, "x"), sends(20, "x", at(6000, 0), vague)), 0, ""},
		{"an old fix", after(sends(10, "x", measured(-30)), sends(20, "x", at(6000, 0), measured(20))), 0, ""},
		{"clear after encrypted", after(sends(10, "x", encrypted), sends(20, "x")), 0, "warning cleartext-location"},
		{"clear before encrypted", after(sends(10, "x"), sends(20, "x", encrypted), sends(30, "x", encrypted)), 0, "warning cleartext-location"},
		{"clear but empty", after(sends(10, "x", encrypted), sends(20, "", without(usualFields), inInvite)), 0, ""},
	})
}
