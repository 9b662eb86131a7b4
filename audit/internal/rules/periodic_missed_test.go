package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestPeriodicMissed(t *testing.T) {
	const missed, doubted, withheld = "error periodic-missed per", "warning periodic-missed per", "withheld periodic-missed per"
	slow := dissect.Configuration{Information: Asks(UsualFields, 60), Triggers: []dissect.Trigger{Per}}
	adaptive := dissect.Trigger{ID: "fit", Kind: dissect.AdaptiveTrigger, Period: Seconds(10)}
	emergencyCall := func(e *timeline.Event) { e.Call.Emergency = true }
	Check(t, []Scenario{
		{"late", []Step{Full(0, Per), Sends(30, "per"), Sends(62.5, "per")}, 0, missed},
		{"within the tolerance", []Step{Full(0, Per), Sends(30, "per"), Sends(62, "per")}, 0, ""},
		{"never reports", []Step{Full(0, Per)}, 500, missed},
		{"the capture ends in time", []Step{Full(0, Per)}, 32, ""},
		{"two silences", []Step{Full(0, Per), Sends(100, "per")}, 200, missed + ", " + missed},
		{"any report restarts it", []Step{Full(0, Per), Sends(25, "", InInvite), Sends(55, "per")}, 0, ""},
		{"the minimum interval is longer", []Step{Configure(0, slow), Sends(61, "per")}, 0, ""},
		{"later than the minimum interval", []Step{Configure(0, slow), Sends(63, "per")}, 0, missed},
		{"ended by a configuration", []Step{Full(0, Per), Full(40, Other)}, 500, missed},
		{"restarted by a configuration", []Step{Full(0, Per), Update(25, Other), Sends(55, "per")}, 0, ""},
		{"restarted by a slow response", []Step{Full(0, Per).Answered(4, 200), Sends(34, "per")}, 0, ""},
		{"not restarted by a refused one", []Step{Full(0, Per), Full(25, Other).Answered(25.1, 403)}, 40, missed + ", warning config-rejected"},
		{"not ended by a refused one", []Step{Full(0, Per), Full(40, Other).Answered(40.1, 403)}, 100, missed + ", warning config-rejected"},
		{"a configuration refused late", []Step{Full(0, Every("per", 5)).Answered(32, 408)}, 100, "warning config-rejected"},
		{"a configuration with no response", []Step{Full(0, Per).Unanswered()}, 100, missed},
		{"logs off in time", []Step{Full(0, Per), Event(timeline.LoggedOff, 31, AnyService)}, 500, ""},
		{"logs off late", []Step{Full(0, Per), Event(timeline.LoggedOff, 40)}, 500, missed},
		{"logs off another service", []Step{Full(0, Per), Event(timeline.LoggedOff, 5, func(e *timeline.Event) { e.Service = dissect.MCData })}, 50, missed},
		{"reporting is cancelled", []Step{Full(0, Per), Configure(10, dissect.Configuration{})}, 500, ""},
		{"an empty Update", []Step{Full(0, Per), Update(10)}, 500, doubted},
		{"an Update alone", []Step{Update(0, Per)}, 500, doubted},
		{"unreadable period", []Step{Full(0, dissect.Trigger{ID: "per", Kind: dissect.PeriodicTrigger, Unreadable: true})}, 500, ""},
		{"a clock that runs 1% slow", []Step{Full(0, Every("per", 900)), Sends(910, "per")}, 0, ""},
		{"slower than that", []Step{Full(0, Every("per", 900)), Sends(912, "per")}, 0, missed},
		{"an adaptive deadline", []Step{Full(0, adaptive), Sends(100, "fit")}, 0, "warning periodic-missed fit"},
		{"kept", []Step{Full(0, adaptive), Sends(11, "fit")}, 0, ""},
		{"a period beside it", []Step{Full(0, adaptive, Per), Sends(100, "fit")}, 0, missed},
		{"silent in an alert", []Step{WithEmergency(Every("per", 300), SOS), Alert(10)}, 100, "error periodic-missed sos"},
		{"which was cancelled", []Step{WithEmergency(Every("per", 300), SOS), Alert(10), Event(timeline.EmergencyEnded, 14)}, 300, ""},
		{"cancelled late", []Step{WithEmergency(Every("per", 300), SOS), Alert(10), Event(timeline.EmergencyEnded, 60)}, 300, "error periodic-missed sos"},
		{"late in an emergency", []Step{WithEmergency(Per, SOS), Sends(10, "sos", Emergency), Sends(19, "sos", Emergency)}, 0, "error periodic-missed sos"},
		{"the emergency may be over", []Step{WithEmergency(Per, SOS), Sends(10, "sos", Emergency)}, 47, ""},
		{"silent after an emergency", []Step{WithEmergency(Per, SOS), Sends(10, "sos", Emergency)}, 49, "error periodic-missed sos"},
		{"no period in an emergency", []Step{WithEmergency(Per), Sends(10, "", Emergency)}, 500, ""},
		{"an emergency call", []Step{WithEmergency(Per), Event(timeline.Called, 20, emergencyCall), Sends(200, "per")}, 0, ""},
		{"normal criteria stand in", []Step{Full(0, Per), Sends(30, "per", Emergency), Sends(70, "per", Emergency)}, 0, doubted},
		{"a lost report", []Step{Full(0, Per), Event(timeline.LostFrom, 30), Sends(60, "per")}, 0, withheld},
		{"everyone's loss", []Step{Full(0, Per), Event(timeline.LostFrom, 30, Everyone), Sends(60, "per")}, 0, withheld},
		{"silent long after a loss", []Step{Full(0, Per), Event(timeline.LostFrom, 30, AnyService), Sends(63, "per")}, 0, missed},
		{"a lost Emergency report", []Step{WithEmergency(Per, SOS), Event(timeline.LostFrom, 30), Sends(66, "per")}, 0, withheld},
		{"a lost configuration", []Step{Full(0, Per), Event(timeline.LostTowards, 10), Sends(100, "per"), Sends(200, "per")}, 0, doubted + ", " + doubted},
		{"until the next Full", []Step{Full(0, Per), Event(timeline.LostTowards, 10), Full(20, Per)}, 100, missed},
		{"which an Update is not", []Step{Full(0, Per), Event(timeline.LostTowards, 10), Update(20, Per)}, 100, doubted},
		{"a lost refusal", []Step{Full(0, Per).Unanswered(), Event(timeline.LostFrom, 1)}, 100, doubted},
	})
	CheckFiles(t, []Scenario{
		{"a change of ReportType", []Step{WithEmergency(Per, SOS), Sends(35, "sos", Emergency), Sends(72, "per")}, 0, ""},
		{"too long for both types", []Step{WithEmergency(Per, SOS), Sends(35, "sos", Emergency), Sends(200, "per")}, 0, "warning periodic-missed sos"},
		{"the gap shows late", []Step{Full(0, Per), Event(timeline.LostFrom, 60), Sends(60, "per")}, 0, withheld},
		{"the gap shows in a response", []Step{Full(0, Per), Full(50, Per), Event(timeline.LostFrom, 50.04)}, 0, withheld},
	})
}

func TestAMirrorOfAStoppedTapGoesOnWatching(t *testing.T) {
	on := func(tap capture.Tap, link timeline.Link) Option {
		return func(e *timeline.Event) { e.Tap, e.Link, e.Fix.Taps = tap, link, [2]capture.Tap{tap, tap} }
	}
	firstTapRuns := Event(timeline.Running, 300, Everyone, func(e *timeline.Event) { e.Since = Clock(299.9) })
	CheckFiles(t, []Scenario{
		{"both are on its link", []Step{Full(0, Per), Sends(30, "per", on(0, 7)), Sends(60, "per", on(1, 7)), firstTapRuns}, 300, "error periodic-missed per"},
		{"it has moved to the other's", []Step{Full(0, Per), Sends(30, "per", on(0, 7)), Sends(60, "per", on(1, 9)), firstTapRuns}, 300, ""},
	})
}
