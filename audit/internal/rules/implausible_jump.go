package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// ImplausibleJump is a step between two positions that is faster than an aircraft.
const ImplausibleJump Name = "implausible-jump"

// maxSpeed is above an airliner's ground speed, in metres a second.
const maxSpeed = 350

func implausibleJump() *Rule {
	return &Rule{
		Name: ImplausibleJump, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"a position jumped", "positions jumped"},
		When:     "The position moved faster than 350 m/s, beyond the accuracy of both fixes.",
		Advice:   "Compare both positions with where the unit really was, and check whether two handsets share this identity.",
		onReport: checkSpeed,
	}
}

type jump state.Step

func (f jump) String() string {
	return fmt.Sprintf("moved %s in %s since frame %d, which is faster than %d m/s",
		words.Metres(f.Distance), words.Seconds(f.Elapsed), f.From.Frame.Number(), maxSpeed)
}

func checkSpeed(c Check, r *state.Report) {
	step := c.service.Reports.Step()
	// A link or an export may have bunched them, and then only timestamps tell how far apart they were.
	bunched := step.Elapsed < time.Second && r.Measured() == 0
	if step.Speed > maxSpeed && !bunched {
		c.draft(r.Time, jump(step), step.From, r.Moment).raiseNow()
	}
}
