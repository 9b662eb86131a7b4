package explain

import (
	"fmt"
	"slices"
	"strings"

	"locsniff/audit"
)

// title says what a kind of finding means: for one, and after the number of several.
type title struct{ one, several string }

// titles has "{trigger}" for the trigger's ID.
var titles = map[audit.Name]title{
	audit.PeriodicEarly:     {"a periodic report came too early", "periodic reports came too early"},
	audit.MinInterval:       {"a report broke the minimum interval", "reports broke the minimum interval"},
	audit.TriggerMissed:     {"trigger {trigger} failed to fire", "firings of trigger {trigger} were missed"},
	audit.UnknownTrigger:    {"a report named an unknown trigger", "reports named an unknown trigger"},
	audit.RequestUnanswered: {"a location request got no report", "location requests got no report"},
	audit.ReportRejected:    {"a report was refused", "reports were refused"},
	audit.ReportUnanswered:  {"a report got no response", "reports got no response"},
	audit.TriggerOverdue:    {"trigger {trigger} was overdue by the GPS log", "firings of trigger {trigger} were overdue by the GPS log"},
	audit.TriggerSpurious:   {"trigger {trigger} fired for no visible reason", "firings of trigger {trigger} had no visible reason"},
	audit.ReportUnsolicited: {"a report answered no known request", "reports answered no known request"},
	audit.FieldMissing:      {"a report lacked a field", "reports lacked a field"},
	audit.FieldUnrequested:  {"a report gave away a field", "reports gave away a field"},
	audit.ConfigRejected:    {"a configuration was refused", "configurations were refused"},
	audit.ConfigInvalid:     {"a configuration was faulty", "faults were in its configurations"},
	audit.StaleFix:          {"a position was not fresh", "positions were not fresh"},
	audit.ImplausibleJump:   {"a position jumped", "positions jumped"},
	audit.CleartextLocation: {"a position was sent unencrypted", "positions were sent unencrypted"},
	audit.NoConfiguration:   {"the capture lacks the configuration", "configurations are not in the capture"},
	audit.Inconclusive:      {"a possible fault could not be judged", "possible faults could not be judged"},
}

// what says in a clause what an episode is about.
func what(findings []audit.Finding) string {
	main := mainOf(findings)
	if isSilence(main) {
		return "no report for " + lasting(main.Time.Sub(startOf(main)))
	}
	if isWithheldSilence(main) {
		return "the capture has no report for " + lasting(main.Time.Sub(startOf(main))) + ", but may have lost some"
	}
	known, ok := titles[main.Name]
	if !ok {
		known = title{"the audit found " + string(main.Name), "findings were " + string(main.Name)}
	}
	text := known.one
	if n := len(named(findings, main.Name)); n > 1 {
		text = fmt.Sprint(n, " ", known.several)
	}
	return strings.Replace(text, "{trigger}", quoted(main.Trigger), 1)
}

func named(findings []audit.Finding, name audit.Name) []audit.Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f audit.Finding) bool { return f.Name != name })
}
