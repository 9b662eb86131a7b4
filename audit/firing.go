package audit

import (
	"time"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/capture"
	"locsniff/dissect"
)

// Firing is one TriggerId in one report, with its verdict.
type Firing struct {
	HandsetService
	Time    time.Time
	Trigger dissect.TriggerID
	// Criterion describes the trigger: "every 30 s". It is empty where the trigger is not known.
	Criterion string
	Verdict   Verdict
	Reason    string
	// Frames is the evidence, oldest first; the last is the report.
	Frames []capture.Frame
}

// Verdict is what the evidence says of a firing.
type Verdict = rules.Verdict

// The verdicts.
const (
	Unverifiable = rules.Unverifiable
	Confirmed    = rules.Confirmed
	Contradicted = rules.Contradicted
)

// Describe returns a trigger's criterion in a few words: "every 30 s", "enter cell 001010-257".
func Describe(t *dissect.Trigger) string { return state.Describe(t) }

func (a *Auditor) writeFiring(f rules.Firing) {
	a.options.OnFiring(Firing{
		HandsetService: serviceOf(f.Service), Time: f.Time.UTC(), Trigger: f.Trigger, Criterion: f.Criterion,
		Verdict: f.Verdict, Reason: f.Reason, Frames: a.fleet.Files.Frames(f.Evidence, f.Report),
	})
}
