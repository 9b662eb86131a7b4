package rules

import (
	"locsniff/audit/internal/state"
)

// Name is the stable name of a kind of finding, such as "periodic-missed".
type Name string

// Severity says how sure it is that something failed. The greatest is the worst.
type Severity uint8

// The severities.
const (
	Info Severity = iota
	Warning
	Error
)

// String returns "info", "warning" or "error".
func (s Severity) String() string { return [...]string{"info", "warning", "error"}[s] }

// Cause says whose failure a finding is.
type Cause string

// The causes.
const (
	CauseServer       Cause = "server"
	CauseRegistration Cause = "registration"
	CauseNetwork      Cause = "network"
	CauseCell         Cause = "cell"
	CauseRadio        Cause = "radio"
	CauseHandset      Cause = "handset"
	CauseConsole      Cause = "console"
	CauseUnknown      Cause = "unknown"
)

// Facts are the numbers behind a finding. Each rule has a type of its own, whose String says in a sentence what happened.
type Facts interface{ String() string }

// Title says in a few words what happened. "{trigger}" stands for the trigger's ID.
type Title struct {
	// One stands alone: "a report was refused". Several follows a number: "reports were refused".
	One, Several string
}

// Rule is one kind of finding.
type Rule struct {
	Name Name
	// Severity is the worst that it can have. Doubt lowers an error to a warning.
	Severity Severity
	// Cause is empty for a note, and where the evidence decides it.
	Cause Cause
	Title Title
	// When says what raises it, and Advice what to do next. Both go into the docs' table.
	When, Advice string

	// The checks. A rule sets those that it needs.
	onConfiguration func(Check, *state.Configuration)
	onRefusal       func(Check, *state.Refusal)
	onFailedReport  func(Check, *state.FailedReport)
	onRequest       func(Check, *state.Request)
	onSilence       func(Check, *state.Silence)
	onWait          func(Check, *state.Wait)
	onUnreachable   func(Check, *state.OutOfReach)
	onAlert         func(Check, *state.Alert)
	// These follow the user's location from the server to a console.
	onRefusedQuery, onOverdueQuery func(Check, *state.Query)
	onDelivery, onFailedDelivery   func(Check, *state.Delivery)
	onStop                         func(Check, *state.Stop)
	// onReport takes every report, with or without a configuration.
	onReport func(Check, *state.Report)
	// onFiring takes each trigger that a report names, until one rule has given a verdict.
	onFiring func(Check, *firing)
	// onReview takes a report that surely followed the configuration in force.
	onReview func(Check, *review)
	// afterReport takes every report once it is judged, and onClose the end of the reporting.
	afterReport func(Check, *state.Report)
	onClose     func(Check, state.Moment)
}

// LosesLocation reports whether the finding says that a location didn't arrive, so that the evidence decides its cause.
func (r *Rule) LosesLocation() bool { return r.Cause == "" && r.Severity != Info }
