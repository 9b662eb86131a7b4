package audit

import (
	"fmt"
	"strings"

	"locsniff/audit/internal/rules"
)

// Name is the stable name of a kind of finding, such as "periodic-missed".
type Name string

// The findings that callers tell apart. [Names] lists them all.
const (
	PeriodicMissed       = Name(rules.PeriodicMissed)
	PeriodicEarly        = Name(rules.PeriodicEarly)
	MinInterval          = Name(rules.MinInterval)
	TriggerMissed        = Name(rules.TriggerMissed)
	UnknownTrigger       = Name(rules.UnknownTrigger)
	RequestUnanswered    = Name(rules.RequestUnanswered)
	ReportRejected       = Name(rules.ReportRejected)
	ReportUnanswered     = Name(rules.ReportUnanswered)
	Silence              = Name(rules.Silence)
	NeverConfigured      = Name(rules.NeverConfigured)
	Unreachable          = Name(rules.Unreachable)
	PositionFrozen       = Name(rules.PositionFrozen)
	EmergencyIgnored     = Name(rules.EmergencyIgnored)
	AlertWithoutLocation = Name(rules.AlertWithoutLocation)
	TriggerOverdue       = Name(rules.TriggerOverdue)
	TriggerSpurious      = Name(rules.TriggerSpurious)
	ReportUnsolicited    = Name(rules.ReportUnsolicited)
	FieldMissing         = Name(rules.FieldMissing)
	FieldUnrequested     = Name(rules.FieldUnrequested)
	ConfigRejected       = Name(rules.ConfigRejected)
	ConfigInvalid        = Name(rules.ConfigInvalid)
	StaleFix             = Name(rules.StaleFix)
	ImplausibleJump      = Name(rules.ImplausibleJump)
	CleartextLocation    = Name(rules.CleartextLocation)
	QueryRefused         = Name(rules.QueryRefused)
	QueryUnanswered      = Name(rules.QueryUnanswered)
	RefreshIgnored       = Name(rules.RefreshIgnored)
	RelayAltered         = Name(rules.RelayAltered)
	RelayFailed          = Name(rules.RelayFailed)
	RelayLate            = Name(rules.RelayLate)
	RelayStopped         = Name(rules.RelayStopped)
	NoConfiguration      = Name(rules.NoConfiguration)
	Inconclusive         = Name(rules.Inconclusive)
)

var allRules = rules.All()

// Names lists every kind of finding.
func Names() []Name {
	names := make([]Name, len(allRules))
	for i, r := range allRules {
		names[i] = Name(r.Name)
	}
	return names
}

func (n Name) rule() *rules.Rule {
	for _, r := range allRules {
		if Name(r.Name) == n {
			return r
		}
	}
	return &rules.Rule{Title: rules.Title{One: "the audit found " + string(n), Several: "findings were " + string(n)}}
}

// Title says in a few words what that many findings of this kind mean: "3 reports were refused".
// Trigger stands for the trigger's ID, where the title names one.
func (n Name) Title(count int, trigger string) string {
	title := n.rule().Title
	text := title.One
	if count > 1 {
		text = fmt.Sprint(count, " ", title.Several)
	}
	return strings.Replace(text, "{trigger}", trigger, 1)
}

// Advice says what to check next.
func (n Name) Advice() string { return n.rule().Advice }

// Severity is the worst that a finding of this kind can have.
func (n Name) Severity() Severity { return n.rule().Severity }

// LosesLocation reports whether such a finding says that a location didn't arrive. The evidence then decides its cause.
func (n Name) LosesLocation() bool { return n.rule().LosesLocation() }
