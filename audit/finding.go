package audit

import (
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Severity ranks a finding; the greatest is the worst.
type Severity uint8

// The severities.
const (
	Info Severity = iota
	Warning
	Error
)

// String returns "info", "warning" or "error".
func (s Severity) String() string { return [...]string{"info", "warning", "error"}[s] }

// Name is the stable name of a kind of finding, such as "periodic-missed".
type Name string

// The kinds of finding.
const (
	PeriodicMissed    Name = "periodic-missed"
	PeriodicEarly     Name = "periodic-early"
	MinInterval       Name = "min-interval"
	TriggerMissed     Name = "trigger-missed"
	UnknownTrigger    Name = "unknown-trigger"
	RequestUnanswered Name = "request-unanswered"
	ReportRejected    Name = "report-rejected"
	ReportUnanswered  Name = "report-unanswered"
	Silence           Name = "silence"
	TriggerOverdue    Name = "trigger-overdue"
	TriggerSpurious   Name = "trigger-spurious"
	ReportUnsolicited Name = "report-unsolicited"
	FieldMissing      Name = "field-missing"
	FieldUnrequested  Name = "field-unrequested"
	ConfigRejected    Name = "config-rejected"
	ConfigInvalid     Name = "config-invalid"
	StaleFix          Name = "stale-fix"
	ImplausibleJump   Name = "implausible-jump"
	CleartextLocation Name = "cleartext-location"
	NoConfiguration   Name = "no-configuration"
	Inconclusive      Name = "inconclusive"
)

// Subject is the handset and service that was judged.
type Subject struct {
	Handset *timeline.Handset
	Service dissect.Service
}

// User returns the subject's best name so far. The capture may show a better one later.
func (s Subject) User() dissect.Identity { return s.Handset.User(s.Service) }

// Finding is something that an engineer should know about a handset's reporting.
type Finding struct {
	Subject
	Time time.Time
	// Since is the start of the span that the finding covers, such as a silence; zero for a moment.
	Since    time.Time
	Severity Severity
	Name     Name
	Trigger  dissect.TriggerID
	// Detail is a sentence with the numbers.
	Detail string
	// Frames is the evidence, oldest first.
	Frames []capture.Frame
	// Cause says whose failure it is. Notes have none.
	Cause Cause
	// Incident is the incident that the finding is part of, or 0.
	Incident IncidentID
	// Evidence is what the Cause was decided on. It is nil unless the finding says that a location didn't arrive.
	Evidence *Evidence

	// Until is the end of the time that the finding cost, where that lies after Time, and otherwise zero.
	Until time.Time
	// Place is where the user had last been seen.
	Place Place
	// Recipient is who should have had the location, in a finding about a delivery.
	Recipient dissect.Identity

	// evident marks a finding that no missing message could explain.
	evident bool
}

// Withheld returns the finding as it stands if the capture lacks a message that may explain it: inconclusive where a missing
// message could, and otherwise unchanged. The reason is a clause: "the capture dropped 12 packets".
func (f Finding) Withheld(reason string) Finding {
	if f.evident || f.Severity == Info {
		return f
	}
	return f.inconclusive(reason)
}

// Doubted returns the finding as it stands if the capture may lack any message: a warning that names
// the reason where it was an error that a missing message could explain, and otherwise unchanged.
func (f Finding) Doubted(reason string) Finding {
	if f.evident || f.Severity != Error {
		return f
	}
	return f.lowered(reason)
}

func (f Finding) inconclusive(reason string) Finding {
	f.Detail = string(f.Name) + " is withheld because " + reason + ": " + f.Detail
	f.Name, f.Severity, f.Cause, f.Evidence = Inconclusive, Info, "", nil
	return f
}

func (f Finding) lowered(reason string) Finding {
	if f.Severity == Error {
		f.Severity, f.Detail = Warning, f.Detail+"; only a warning, because "+reason
	} else {
		f.Detail += "; but " + reason
	}
	return f
}

// Verdict is what the evidence says of a firing.
type Verdict uint8

// The verdicts.
const (
	Unverifiable Verdict = iota
	Confirmed
	Contradicted
)

// String returns "unverifiable", "confirmed" or "contradicted".
func (v Verdict) String() string { return [...]string{"unverifiable", "confirmed", "contradicted"}[v] }

// Firing is one TriggerId in one report, with its verdict.
type Firing struct {
	Subject
	Time    time.Time
	Trigger dissect.TriggerID
	// Criterion describes the trigger: "every 30 s". It is empty where the trigger is not known.
	Criterion string
	Verdict   Verdict
	Reason    string
	// Frames is the evidence, oldest first; the last is the report.
	Frames []capture.Frame
}
