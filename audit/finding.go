// Package audit replays the location configuration that each handset was sent, and judges
// its reports against it. An error holds under every fair reading of the specification, on
// evidence that is in the capture; anything less is a warning, or inconclusive.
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

	// unmetChallenge marks a refusal that rests on a missing message, unlike the others.
	unmetChallenge bool
}

// Withheld returns the finding as it stands if the capture may lack any message: inconclusive where a missing
// message could explain it, and otherwise unchanged. The reason is a clause: "the capture dropped 12 packets".
func (f Finding) Withheld(reason string) Finding {
	switch f.Name {
	case ConfigInvalid, StaleFix, ImplausibleJump, CleartextLocation, NoConfiguration, Inconclusive:
		return f
	case ReportRejected, ConfigRejected:
		if !f.unmetChallenge {
			return f
		}
	}
	f.Detail = string(f.Name) + " is withheld because " + reason + ": " + f.Detail
	f.Name, f.Severity = Inconclusive, Info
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

// Summary sums up one subject.
type Summary struct {
	Subject
	Reports  int
	Triggers []TriggerSummary // in order of first appearance
	Requests Latency
	// Limits lists what kept the audit from judging all of this subject's reporting. With none, it was fully audited.
	Limits []Limit
	// UsualInterval is the longest of the last eight intervals between reports, silences aside; 0 with fewer than three.
	UsualInterval time.Duration
}

// TriggerSummary counts the firings of one trigger. With all counts zero, it never fired.
type TriggerSummary struct {
	Trigger                                       dissect.TriggerID
	Criterion                                     string
	Confirmed, Contradicted, Unverifiable, Missed int
	// EmergencyOnly marks a trigger that only the emergency criteria had, so that it need never have fired.
	EmergencyOnly bool
}

// Latency is the time from a Request to the report that answers it.
type Latency struct {
	// Sent leaves out the Requests that were refused. Answered includes late answers.
	Sent, Answered int
	Min, Mean, Max time.Duration
}
