package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// Unreachable is a handset with no periodic trigger that the server can't reach.
const Unreachable Name = "unreachable"

func unreachable() *Rule {
	return &Rule{
		Name: Unreachable, Severity: Warning,
		Title:         Title{"the handset was out of reach", "times the handset was out of reach"},
		When:          "No periodic trigger applies, and what is sent to the handset goes unanswered, or its registration runs out.",
		Advice:        "Go by its cause. Add a periodic trigger, so that the server notices such a loss by itself.",
		onUnreachable: checkReachable,
	}
}

type notReached struct {
	Length time.Duration
	// Unanswered is 0 where the registration ran out.
	Unanswered state.Frame
}

func (f notReached) String() string {
	text := "no periodic trigger is known to apply, and the handset was out of reach for " + words.Seconds(f.Length)
	if f.Unanswered.Number() == 0 {
		return text + " after its registration ran out"
	}
	return fmt.Sprintf("%s from frame %d, which it didn't answer", text, f.Unanswered.Number())
}

func checkReachable(c Check, out *state.OutOfReach) {
	s := c.service
	d := c.draft(out.Gap.From, nil, out.Evidence, s.Reports.Last.Moment)
	d.covers(out.Gap)
	d.Failure = &Failure{Interval: state.Between(d.Since, d.Since), OutOfReach: out}
	d.stands = func() bool {
		d.Time = min(d.endOfGap(), s.WatchedUntil())
		d.Failure.Until, d.Facts = d.Time, notReached{d.Time.Sub(d.Since), out.Evidence.Frame}
		if !out.Evidence.Happened() { // the refresh may be what the capture lacks
			d.lowering = s.Losses().EitherWay(state.Between(s.Reports.Last.Time, d.Since))
		} else {
			d.lowering = s.Losses().In(state.From, state.Between(d.Since, d.Since.Add(state.TransactionTimeout)))
		}
		if out.InSilence || out.Refuted || s.Handset.ID.IsConsole() || d.Time.Sub(d.Since) <= s.Tolerance() {
			out.Gap.Dismiss()
			return false
		}
		return true
	}
	d.raise()
}
