package causes_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
)

func TestServerRefuses(t *testing.T) {
	refused := func(status int) []Step { return []Step{Full(0, Other), Sends(30, "x").Answered(31, status)} }
	checkCauses(t, audit.ReportRejected, []row{
		{"408", refused(408), audit.CauseServer},
		{"480", refused(480), audit.CauseServer},
		{"500", refused(500), audit.CauseServer},
		{"503", refused(503), audit.CauseServer},
		{"403 may be anyone's", refused(403), audit.CauseUnknown},
		{"so may 486", refused(486), audit.CauseUnknown},
		{"and 603", refused(603), audit.CauseUnknown},
	})
	checkCauses(t, audit.PeriodicMissed, []row{
		{"a silence after a refusal", []Step{Full(0, Per), Sends(30, "per").Answered(31, 503), Regular(300, 600)}, audit.CauseServer},
	})
}

func TestAServerThatAsksIsRunningAgain(t *testing.T) {
	steps := []Step{Full(0, Per), Sends(30, "per").Answered(31, 503), Ask(150, "r").TimedOut(11), Regular(300, 600)}
	checkCauses(t, audit.RequestUnanswered, []row{{"a Request in the silence after a refusal", steps, audit.CauseRadio}})
}

func TestServerDoesNotAnswer(t *testing.T) {
	ignored := func(t float64) []Step {
		return []Step{Full(t, Other), Sends(30+t, "x"), Sends(90+10*t, "x", OverUDP).TimedOut(11)}
	}
	checkCauses(t, audit.ReportUnanswered, []row{
		{"three users", append(ignored(0), users("ignored", 2, ignored), sound(5, elsewhere)), audit.CauseServer},
		{"two", append(ignored(0), users("ignored", 1, ignored), sound(5, elsewhere)), audit.CauseUnknown},
		{"under a fifth of those who reported", append(ignored(0), users("ignored", 2, ignored), sound(25, elsewhere)), audit.CauseUnknown},
	})
}

// In the longer capture, the refusals' wait for a retry is over before the end.
func TestAnOverloadedServerIsOneIncident(t *testing.T) {
	for _, end := range []float64{600, 2000} {
		refused := users("refused", 3, func(t float64) []Step {
			steps := []Step{Full(t, Per), Regular(30+t, 90+t), Regular(330+t, end)}
			for at := 120 + t; at < 330; at += 30 {
				steps = append(steps, Sends(at, "per").Answered(at+0.1, 503))
			}
			return steps
		})
		pauses := Of("sip:pauses", Full(0, Per), Regular(30, 90), Sends(120, "per").Answered(120.1, 503), Regular(200, end))
		r := Play(InOrder(refused, pauses), end, false)
		if len(r.Incidents) != 1 || r.Incidents[0].Findings != len(r.Findings) {
			t.Errorf("until %v s: %d findings, and the incidents %+v", end, len(r.Findings), r.Incidents)
		}
	}
}
