package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// This file holds what the rules share that say that a location didn't arrive.

// quiet is a time with no report.
type quiet struct {
	Length time.Duration
	From   state.Frame
	Ending state.Ending
}

var endings = [...]string{
	state.StillGoing:    "so far",
	state.NextReport:    "to the next report",
	state.SentAgain:     "until the report was sent again",
	state.Reconfigured:  "until a new configuration",
	state.LoggedOff:     "until the handset logged off",
	state.EmergencyOver: "until the emergency was cancelled",
	state.CaptureEnded:  "until the end of the capture",
}

func (q quiet) String() string {
	return fmt.Sprintf("no report for %s, from frame %d %s", words.Seconds(q.Length), q.From.Number(), endings[q.Ending])
}

func quietOf(s *state.Silence) quiet {
	return quiet{s.Raised.Time.Sub(s.Start.Time), s.Start.Frame, s.Ending}
}

func (c Check) draftOfSilence(s *state.Silence, facts Facts) *Draft {
	d := c.draft(s.Raised.Time, facts, s.Start, s.Raised)
	d.Since, d.lowering = s.Start.Time, s.Allowed.Doubt
	d.Failure = &Failure{Interval: state.Between(d.Since, d.Time), Period: s.Allowed.Period, Silence: s}
	d.timing = s.Raised.Time.Sub(s.Overdue)
	d.costs(s.Gap)
	d.stands = func() bool {
		switch excuse := s.Excuse(); {
		case !excuse.Holds():
			s.BlindLosses()
		case s.IsBeyondLoss():
			d.lowering = d.lowering.Or(excuse)
		default:
			d.withholding = excuse
		}
		return true
	}
	return d
}

// raiseSilence doesn't wait again with a silence that has been waited for while it lasted.
func (d *Draft) raiseSilence() {
	if d.Failure.Silence.HasEnded() {
		d.raise()
	} else {
		d.raiseAt(d.Failure.Silence.RaisedAt.Add(-state.EvidenceWait))
	}
}

// sentReport names a report that was sent.
type sentReport struct {
	Frame state.Frame
	// Call is the request that carried it, where that was no MESSAGE.
	Call timeline.Carrier
}

func (r sentReport) String() string {
	if r.Call != "" {
		return fmt.Sprintf("the %s of frame %d, which carried a report,", r.Call, r.Frame.Number())
	}
	return fmt.Sprintf("the report of frame %d", r.Frame.Number())
}

func sentReportOf(f *state.FailedReport) sentReport {
	if f.InCall {
		return sentReport{f.Frame, f.Fix.Carrier}
	}
	return sentReport{Frame: f.Frame}
}

func (c Check) draftOfFailedReport(f *state.FailedReport, facts Facts) *Draft {
	d := c.draft(f.End.Time, facts, f.Moment, f.Response())
	d.Failure = &Failure{Interval: state.Between(f.Time, f.End.Time), Period: c.service.Timer.Period(), Report: f}
	d.Since = f.Time
	d.costs(f.Gap)
	if f.InCall { // the response is about the call
		d.Severity = Warning
	}
	return d
}

// isUnmet reports whether the capture shows that a challenge was not met by a time.
func (c Check) isUnmet(met bool, by instant.Time) bool { return !met && c.service.WatchedUntil() > by }
