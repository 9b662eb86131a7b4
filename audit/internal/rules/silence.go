package rules

import (
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// Silence is a break in the rhythm of a user whose configuration is not known.
const Silence Name = "silence"

func silence() *Rule {
	return &Rule{
		Name: Silence, Severity: Warning,
		Title:     Title{"the reports stopped for a while", "times the reports stopped for a while"},
		When:      "No configuration is known, and the reports stopped for much longer than is usual for that user.",
		Advice:    "Go by its cause, and audit again with --config.",
		onSilence: checkRhythmKept,
	}
}

type rhythmBroken struct {
	quiet
	Usual time.Duration
}

func (f rhythmBroken) String() string {
	return f.quiet.String() + "; the usual interval is " + words.Seconds(f.Usual)
}

func checkRhythmKept(c Check, s *state.Silence) {
	if s.Allowed.Trigger == nil {
		c.draftOfSilence(s, rhythmBroken{quietOf(s), s.Allowed.Period}).raiseSilence()
	}
}
