package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// EmergencyIgnored is a handset that raises an alert, and goes on as if it hadn't.
const EmergencyIgnored Name = "emergency-ignored"

func emergencyIgnored() *Rule {
	return &Rule{
		Name: EmergencyIgnored, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"the handset ignored its own emergency", "times the handset ignored its own emergency"},
		When:     "After its own alert, with emergency criteria in force and no cancellation, a handset goes on with NonEmergency reports.",
		Advice:   "Ask the handset's vendor whether an alert switches the client to EmergencyTriggeringCriteria, or only an emergency call does.",
		onReview: checkEmergencyKept,
	}
}

type normalAfterAlert struct {
	Alert state.Frame
	After time.Duration
}

func (f normalAfterAlert) String() string {
	return fmt.Sprintf("the report is NonEmergency %s after the alert of frame %d, which was not cancelled, and no Emergency report came between",
		words.Seconds(f.After), f.Alert.Number())
}

// checkEmergencyKept leaves out a handset that has sent Emergency reports since: its emergency may have ended unseen.
func checkEmergencyKept(c Check, v *review) {
	alert := c.service.Handset.LastAlert()
	if alert == nil || alert.Followed || alert.Over || alert.Cancelled.Happened() {
		return
	}
	if v.Emergency || !v.Standalone || !v.rules.HasEmergencyCriteria() || alert.Service != c.service.Kind || !alert.IsKnownTo(v.Report, c.service.Fleet()) {
		return
	}
	d := c.draftAgainst(v, alert.Moment, normalAfterAlert{alert.Frame, v.Time.Sub(alert.Time)})
	d.Since = alert.Time
	d.stands = func() bool {
		return !alert.Cancelled.Happened() || alert.Cancelled.Time.Sub(d.Time) > c.service.Tolerance()
	}
	d.raise()
}
