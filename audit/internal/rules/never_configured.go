package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// NeverConfigured is a user who logs on, and is not told to report.
const NeverConfigured Name = "never-configured"

func neverConfigured() *Rule {
	return &Rule{
		Name: NeverConfigured, Severity: Warning, Cause: CauseServer,
		Title:  Title{"the server didn't configure the handset", "times the server didn't configure the handset"},
		When:   "A user's log-on is in the capture, and a minute later there is no configuration and no report. Consoles are left out.",
		Advice: "Check that the user's profile on the MC server has location reporting switched on, and that the tap sees the server's messages.",
		onWait: checkConfigured,
	}
}

type notConfigured struct {
	LogOn  state.Frame
	Waited time.Duration
}

func (f notConfigured) String() string {
	return fmt.Sprintf("no configuration and no report came in the %s after the log-on of frame %d", words.Seconds(f.Waited), f.LogOn.Number())
}

func checkConfigured(c Check, w *state.Wait) {
	if !w.LoggedOn {
		return
	}
	s := c.service
	d := c.draft(w.Start.Time.Add(state.ConfigureWithin), nil, w.Start)
	d.covers(w.Gap)
	d.stands = func() bool {
		d.Time = min(d.endOfGap(), s.WatchedUntil())
		d.Facts = notConfigured{w.Start.Frame, d.Time.Sub(d.Since)}
		d.lowering = s.Losses().EitherWay(state.Between(d.Since, d.Time))
		return !s.Handset.ID.IsConsole() && d.Time.Sub(d.Since) >= state.ConfigureWithin
	}
	d.raise()
}
