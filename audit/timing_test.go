package audit

import (
	"slices"
	"testing"

	"locsniff/dissect"
	"locsniff/timeline"
)

var (
	per = every("per", 30)
	sos = every("sos", 6)
)

func TestPeriodicMissed(t *testing.T) {
	const missed, doubted, withheld = "error periodic-missed per", "warning periodic-missed per", "withheld periodic-missed per"
	slow := dissect.Configuration{Information: asks(usualFields, 60), Triggers: []dissect.Trigger{per}}
	emergencyCall := func(e *timeline.Event) { e.Call.Emergency = true }
	check(t, []scenario{
		{"late", []step{full(0, per), sends(30, "per"), sends(62.5, "per")}, 0, missed},
		{"within the tolerance", []step{full(0, per), sends(30, "per"), sends(62, "per")}, 0, ""},
		{"never reports", []step{full(0, per)}, 500, missed},
		{"the capture ends in time", []step{full(0, per)}, 32, ""},
		{"two silences", []step{full(0, per), sends(100, "per")}, 200, missed + ", " + missed},
		{"any report restarts it", []step{full(0, per), sends(25, "", inInvite), sends(55, "per")}, 0, ""},
		{"the minimum interval is longer", []step{configure(0, slow), sends(61, "per")}, 0, ""},
		{"later than the minimum interval", []step{configure(0, slow), sends(63, "per")}, 0, missed},
		{"ended by a configuration", []step{full(0, per), full(40, other)}, 500, missed},
		{"restarted by a configuration", []step{full(0, per), update(25, other), sends(55, "per")}, 0, ""},
		{"restarted by a slow response", []step{full(0, per).answered(4, 200), sends(34, "per")}, 0, ""},
		{"not restarted by a refused one", []step{full(0, per), full(25, other).answered(25.1, 403)}, 40, missed + ", warning config-rejected"},
		{"not ended by a refused one", []step{full(0, per), full(40, other).answered(40.1, 403)}, 100, missed + ", warning config-rejected"},
		{"a configuration refused late", []step{full(0, every("per", 5)).answered(32, 408)}, 100, "warning config-rejected"},
		{"a configuration with no response", []step{full(0, per).unanswered()}, 100, missed},
		{"logs off in time", []step{full(0, per), event(timeline.LoggedOff, 31, anyService)}, 500, ""},
		{"logs off late", []step{full(0, per), event(timeline.LoggedOff, 40)}, 500, missed},
		{"logs off another service", []step{full(0, per), event(timeline.LoggedOff, 5, func(e *timeline.Event) { e.Service = dissect.MCData })}, 50, missed},
		{"reporting is cancelled", []step{full(0, per), configure(10, dissect.Configuration{})}, 500, ""},
		{"an empty Update", []step{full(0, per), update(10)}, 500, doubted},
		{"an Update alone", []step{update(0, per)}, 500, doubted},
		{"unreadable period", []step{full(0, dissect.Trigger{ID: "per", Kind: dissect.PeriodicTrigger, Unreadable: true})}, 500, ""},
		{"late in an emergency", []step{withEmergency(per, sos), sends(10, "sos", emergency), sends(19, "sos", emergency)}, 0, "error periodic-missed sos"},
		{"the emergency may be over", []step{withEmergency(per, sos), sends(10, "sos", emergency)}, 47, ""},
		{"silent after an emergency", []step{withEmergency(per, sos), sends(10, "sos", emergency)}, 49, "error periodic-missed sos"},
		{"no period in an emergency", []step{withEmergency(per), sends(10, "", emergency)}, 500, ""},
		{"an emergency call", []step{withEmergency(per), event(timeline.Called, 20, emergencyCall), sends(200, "per")}, 0, ""},
		{"normal criteria stand in", []step{full(0, per), sends(30, "per", emergency), sends(70, "per", emergency)}, 0, doubted},
		{"a lost report", []step{full(0, per), event(timeline.LostFrom, 30), sends(60, "per")}, 0, withheld},
		{"everyone's loss", []step{full(0, per), event(timeline.LostFrom, 30, everyone), sends(60, "per")}, 0, withheld},
		{"silent long after a loss", []step{full(0, per), event(timeline.LostFrom, 30, anyService), sends(63, "per")}, 0, missed},
		{"a lost Emergency report", []step{withEmergency(per, sos), event(timeline.LostFrom, 30), sends(66, "per")}, 0, withheld},
		{"a lost configuration", []step{full(0, per), event(timeline.LostTowards, 10), sends(100, "per"), sends(200, "per")}, 0, doubted + ", " + doubted},
		{"until the next Full", []step{full(0, per), event(timeline.LostTowards, 10), full(20, per)}, 100, missed},
		{"which an Update is not", []step{full(0, per), event(timeline.LostTowards, 10), update(20, per)}, 100, doubted},
		{"a lost refusal", []step{full(0, per).unanswered(), event(timeline.LostFrom, 1)}, 100, doubted},
	})
	checkFiles(t, []scenario{
		{"a change of ReportType", []step{withEmergency(per, sos), sends(35, "sos", emergency), sends(72, "per")}, 0, ""},
		{"too long for both types", []step{withEmergency(per, sos), sends(35, "sos", emergency), sends(200, "per")}, 0, "warning periodic-missed sos"},
		{"the gap shows late", []step{full(0, per), event(timeline.LostFrom, 60), sends(60, "per")}, 0, withheld},
		{"the gap shows in a response", []step{full(0, per), full(50, per), event(timeline.LostFrom, 50.04)}, 0, withheld},
	})
}

func TestPeriodicEarly(t *testing.T) {
	const early = "error periodic-early per"
	check(t, []scenario{
		{"early", []step{full(0, per), sends(30, "per"), sends(52, "per")}, 0, early},
		{"the first was held", []step{full(0, per), sends(30, "per"), sends(53, "per")}, 0, ""},
		{"but not every one", []step{full(0, per), sends(30, "per"), sends(56, "per"), sends(82, "per")}, 0, early},
		{"one fault is one finding", []step{full(0, per), sends(30, "per"), sends(40, "per"), sends(70, "per")}, 0, early},
		{"after a late one", []step{full(0, per), sends(30, "per"), sends(80, "per"), sends(90, "per")}, 0, "error periodic-missed per"},
		{"the first has no floor", []step{full(0, per), sends(6, "per")}, 0, ""},
		{"its own schedule", []step{full(0, per, other), sends(30, "per"), sends(54, "x"), sends(60, "per")}, 0, ""},
		{"held twice", []step{full(0, per, other), sends(26, "x"), ask(30.5, "r"), sends(30.9, "", answering("r")), sends(35.9, "per"), sends(57, "per")}, 0, ""},
		{"after a configuration", []step{full(0, per), sends(30, "per"), update(31, other), sends(40, "per")}, 0, ""},
		{"after a loss", []step{full(0, per), sends(30, "per"), event(timeline.LostFrom, 31), sends(40, "per")}, 0, ""},
		{"after an emergency", []step{full(0, per), sends(30, "per"), sends(35, "", emergency), sends(40, "per")}, 0, ""},
		{"repeated in a call", []step{full(0, per), sends(30, "per"), sends(35, "per", inInvite), sends(60, "per")}, 0, ""},
	})
	fast := []step{full(0, per)}
	for i := 1.0; i < 100; i++ {
		fast = append(fast, sends(29.71*i, "per"))
	}
	check(t, []scenario{{"a clock 1% fast", fast, 0, ""}})
}

func TestMinInterval(t *testing.T) {
	start := []step{full(0, other), sends(10, "x")}
	after := func(steps ...step) []step { return slices.Concat(start, steps) }
	check(t, []scenario{
		{"too soon", after(sends(12.9, "x")), 0, "error min-interval"},
		{"within the tolerance", after(sends(13, "x")), 0, ""},
		{"without keys", after(sends(11, "x", unreadable(usualFields))), 0, "error min-interval"},
		{"in an emergency", after(sends(20, "x", emergency), sends(21, "x", emergency)), 0, "warning min-interval"},
		{"after an answer", after(ask(19, "r"), sends(20, "", answering("r")), sends(21, "x")), 0, "warning min-interval"},
		{"an answer does not wait", after(ask(10.5, "r"), sends(11, "x", answering("r"))), 0, ""},
		{"nor one without an ID", after(ask(10.5, ""), sends(11, "x")), 0, ""},
		{"nor a call", after(sends(11, "x", inInvite)), 0, ""},
		{"a new ReportType", after(sends(11, "x", emergency)), 0, ""},
		{"a retry", after(sends(20, "x").answered(20.1, 503), sends(21, "x")), 0, "error report-rejected"},
		{"after a met challenge", after(sends(20, "x").answered(20.1, 407).resent(20.2), sends(21, "x")), 0, "error min-interval"},
		{"after a stall", []step{full(0, per, other), sends(50, "per"), sends(51, "x")}, 0, "error periodic-missed per"},
		{"delayed by the network", after(sends(20, "x", measured(15)), sends(21, "x", measured(21))), 0, ""},
		{"too soon by both times", after(sends(20, "x", measured(19)), sends(21, "x", measured(20))), 0, "error min-interval"},
		{"on a slow link", after(event(timeline.Retransmitted, 15), sends(20, "x"), sends(21, "x")), 0, "warning min-interval"},
		{"bunched by a stall", after(sends(30, "x"), sends(30.1, "x")), 0, "warning min-interval"},
		{"after a configuration", after(update(20, other), sends(22.5, "x")), 0, "warning min-interval"},
		{"unless it names that", after(update(20, on("c", dissect.ConfigurationTrigger)), sends(22.5, "c")), 0, ""},
		{"a lost configuration", after(event(timeline.LostTowards, 11), sends(20, "x"), sends(21, "x"), sends(22, "x")), 0, "warning min-interval, warning min-interval"},
		{"an Update lowers it", after(configure(11, dissect.Configuration{Update: true, Information: asks(0, 1)}), sends(20, "x"), sends(21, "x")), 0, ""},
		{"an Update keeps it", after(update(11, other), sends(20, "x"), sends(21, "x")), 0, "error min-interval"},
	})
}

func TestTimeStepsBack(t *testing.T) {
	cell := on("cell", dissect.CellTrigger)
	events := slices.Concat(full(0, per, other, cell), sends(30, "per"), sends(25, "x", inCell(2)), sends(61, "per"))
	if r := play(events, 0, false); len(r.findings) > 0 {
		t.Error(details(r.findings))
	}
}
