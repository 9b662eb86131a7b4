package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// ConfigRejected is a configuration that didn't take effect.
const ConfigRejected Name = "config-rejected"

func configRejected() *Rule {
	return &Rule{
		Name: ConfigRejected, Severity: Warning, Cause: CauseUnknown,
		Title:     Title{"a configuration was refused", "configurations were refused"},
		When:      "A configuration was refused, or challenged and not sent again. The old one stays in force.",
		Advice:    "Compare the configuration with what this client's version supports, and look in its log for why it refused.",
		onRefusal: checkConfigurationAccepted,
	}
}

type configRefused struct {
	Frame   state.Frame
	Status  state.Status
	Timeout time.Duration
}

func (f configRefused) String() string {
	if f.Status.IsChallenge() {
		return fmt.Sprintf("the configuration of frame %d was challenged with %d and not sent again within %s", f.Frame.Number(), f.Status, words.Seconds(f.Timeout))
	}
	return fmt.Sprintf("the configuration of frame %d was refused with %d, and did not take effect", f.Frame.Number(), f.Status)
}

func checkConfigurationAccepted(c Check, r *state.Refusal) {
	timeout := c.service.Fleet().RequestTimeout
	d := c.draft(r.Response.Time, configRefused{r.Sent.Frame, r.Status, timeout}, r.Sent, r.Response)
	if r.Status.IsChallenge() {
		due := d.Time.Add(timeout)
		d.Cause = CauseServer
		d.stands = func() bool { return c.isUnmet(r.Met, due) }
		d.raiseAt(due)
		return
	}
	switch r.Status {
	case 400, 405, 406, 415, 488, 493, 603, 606: // a proxy has no reason to give these
		d.Cause = CauseHandset
	}
	d.raiseNow()
}
