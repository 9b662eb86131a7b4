package rules

import "locsniff/audit/internal/state"

// AlertWithoutLocation is an emergency alert that doesn't say where the user is.
const AlertWithoutLocation Name = "alert-without-location"

func alertWithoutLocation() *Rule {
	return &Rule{
		Name: AlertWithoutLocation, Severity: Warning, Cause: CauseHandset,
		Title:   Title{"an emergency alert had no location", "emergency alerts had no location"},
		When:    "An emergency alert has no report in it.",
		Advice:  "See whether it is every alert, or only those before the first fix. TS 24.379 12.1.1.1 has the client include its location.",
		onAlert: checkAlertLocated,
	}
}

type bareAlert struct{}

func (bareAlert) String() string { return "the emergency alert has no location report in it" }

func checkAlertLocated(c Check, alert *state.Alert) {
	if alert.Fix == nil {
		c.draft(alert.Time, bareAlert{}, alert.Moment).raiseNow()
	}
}
