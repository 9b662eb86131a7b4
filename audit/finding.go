package audit

import (
	"time"

	"locsniff/audit/internal/causes"
	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// HandsetService is one service of one handset, which is what the audit judges.
type HandsetService struct {
	Handset *timeline.Handset
	Service dissect.Service
}

func serviceOf(s *state.Service) HandsetService { return HandsetService{s.Handset.ID, s.Kind} }

// User returns the user's best name so far. The capture may show a better one later.
func (s HandsetService) User() dissect.Identity { return s.Handset.User(s.Service) }

// Finding is something that an engineer should know about a handset's reporting.
type Finding struct {
	HandsetService
	Time time.Time
	// Since is the start of the time that the finding covers, such as a silence; zero for a moment.
	Since time.Time
	// Until is the end of the time that it cost, where that lies after Time, and otherwise zero.
	Until    time.Time
	Severity Severity
	Name     Name
	// Original is the name that an inconclusive finding would have had.
	Original Name
	Trigger  dissect.TriggerID
	// Kind is that of the Trigger, where the configuration in force has it.
	Kind dissect.TriggerKind
	// Place is where the user had last been seen.
	Place Place
	// Recipient is who should have had the location, in a finding about a delivery.
	Recipient dissect.Identity

	// Facts says what happened.
	Facts Facts
	// Frames is the evidence, oldest first.
	Frames []capture.Frame
	// Cause says whose failure it is. Notes have none.
	Cause Cause
	// Evidence is what the Cause was decided on. It is nil unless the finding says that a location didn't arrive.
	Evidence *Evidence
	// Incident is the incident that the finding is part of, or 0.
	Incident IncidentID
	// Given is set where the finding rests on a configuration from outside the capture.
	Given bool
	// Doubt is a clause that says why the finding may be wrong, or empty. Lowered is set where that made a warning of an error.
	Doubt   string
	Lowered bool

	// Detail is all of the above in one sentence.
	Detail string

	// evident marks a finding that no missing message could explain.
	evident bool
}

// Facts are the numbers behind a finding. Its method String says in a sentence what happened.
type Facts = rules.Facts

// Evidence is what the capture shows of the time in which a location didn't arrive: the fixes Before and After it;
// how much was Sent to the handset, Undelivered, and Heard from it; how many Neighbours in its cell and Users
// in all were reporting, and how many of each fell silent too; and the Reason for the cause, as a clause.
type Evidence = causes.Evidence

// Severity says how sure it is that something failed. The greatest is the worst.
type Severity = rules.Severity

// The severities.
const (
	Info    = rules.Info
	Warning = rules.Warning
	Error   = rules.Error
)

// Cause says whose failure a finding is.
type Cause = rules.Cause

// The causes, in the order in which they are tried.
const (
	CauseServer       = rules.CauseServer
	CauseRegistration = rules.CauseRegistration
	CauseNetwork      = rules.CauseNetwork
	CauseCell         = rules.CauseCell
	CauseRadio        = rules.CauseRadio
	CauseHandset      = rules.CauseHandset
	CauseUnknown      = rules.CauseUnknown
	// CauseConsole is that of a delivery which its recipient didn't take. It costs the user no time.
	CauseConsole = rules.CauseConsole
)

// Causes lists those that lost time can have.
func Causes() []Cause {
	return []Cause{CauseServer, CauseRegistration, CauseNetwork, CauseCell, CauseRadio, CauseHandset, CauseUnknown}
}

// Doubted returns the finding as it stands if the capture may lack any message: a warning that names
// the reason where it was an error that a missing message could explain, and otherwise unchanged.
func (f Finding) Doubted(reason string) Finding {
	if f.evident || f.Severity != Error {
		return f
	}
	f.Severity, f.Doubt, f.Lowered = Warning, reason, true
	f.Detail = f.sentence()
	return f
}

// Undoubted returns an error that a doubt had lowered as it would be without the doubt, and any other finding unchanged.
func (f Finding) Undoubted() Finding {
	if f.Lowered && f.Severity == Warning {
		f.Severity, f.Doubt, f.Lowered = Error, "", false
		f.Detail = f.sentence()
	}
	return f
}

// Statement is Detail without the grounds for the cause.
func (f Finding) Statement() string {
	f.Evidence = nil
	return f.sentence()
}

func (f Finding) sentence() string {
	text := f.Detail // a finding that a caller made has no facts
	if f.Facts != nil {
		text = f.Facts.String()
	}
	if f.Original != "" {
		return string(f.Original) + " is withheld because " + f.Doubt + ": " + text
	}
	if f.Evidence != nil {
		text += "; " + f.Evidence.Reason
	}
	if f.Given {
		text += "; this rests on the configuration that was given, which is not in the capture"
	}
	switch {
	case f.Lowered:
		text += "; only a warning, because " + f.Doubt
	case f.Doubt != "":
		text += "; but " + f.Doubt
	}
	return text
}
