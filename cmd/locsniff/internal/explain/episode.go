package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
)

// Teller puts findings into words. Use it once the pipeline that fills its Log has ended.
type Teller struct {
	style export.Style
	log   *Log
	// outages holds what is told of each incident.
	outages map[audit.IncidentID]*outage
	// withDates is set where a time of day alone could mean two moments.
	withDates bool
}

// outage is an incident with only the number of its users.
type outage struct {
	audit.Incident
	users int
}

func outageOf(incident audit.Incident) *outage {
	o := &outage{incident, len(incident.Users())}
	o.Subjects = nil
	return o
}

// NewTeller returns a Teller that writes times and frames as the style says.
func NewTeller(style export.Style, log *Log, incidents []audit.Incident) *Teller {
	t := &Teller{style: style, log: log, outages: map[audit.IncidentID]*outage{}}
	for _, incident := range incidents {
		t.outages[incident.ID] = outageOf(incident)
	}
	return t
}

// Episode tells of one finding.
func (t *Teller) Episode(f audit.Finding) Episode { return t.episode([]audit.Finding{f}) }

// episode tells of findings that belong together, which are ordered by their start.
func (t *Teller) episode(findings []audit.Finding) Episode {
	main := mainOf(findings)
	start, end := spanOf(findings)
	e := Episode{Title: t.during(start, end) + ": " + clean(what(findings))}
	for _, f := range findings {
		e.Severity = max(e.Severity, f.Severity)
	}
	e.Paragraphs = t.found(findings, main)
	if isLoss(main) {
		e.Paragraphs = slices.Concat(e.Paragraphs, t.whereabouts(findings, main), t.meanwhile(findings), t.others(main))
	}
	e.Ladder = t.ladder(drawnOf(findings))
	e.Paragraphs = slices.Concat(e.Paragraphs, causeOf(main), t.next(main))
	return e
}

// drawnOf returns the findings of an episode that its ladder draws. The repeats of a faulty report all look the same.
func drawnOf(findings []audit.Finding) []audit.Finding {
	if isLoss(findings[0]) {
		return findings
	}
	return findings[:1]
}

// isSilence reports whether a finding is a span with no report.
func isSilence(f audit.Finding) bool {
	return f.Name == audit.PeriodicMissed || f.Name == audit.Silence
}

// isLoss reports whether a finding says that a location didn't arrive.
func isLoss(f audit.Finding) bool {
	return isSilence(f) || f.Name == audit.RequestUnanswered || f.Name == audit.ReportRejected || f.Name == audit.ReportUnanswered
}

func startOf(f audit.Finding) time.Time {
	if f.Since.IsZero() {
		return f.Time
	}
	return f.Since
}

func spanOf(findings []audit.Finding) (start, end time.Time) {
	last := slices.MaxFunc(findings, func(a, b audit.Finding) int { return a.Time.Compare(b.Time) })
	return startOf(findings[0]), last.Time
}

// mainOf returns the finding that an episode is about: its longest silence, or else its first finding.
func mainOf(findings []audit.Finding) audit.Finding {
	silent := func(f audit.Finding) time.Duration {
		if isSilence(f) {
			return f.Time.Sub(startOf(f))
		}
		return 0
	}
	return slices.MaxFunc(findings, func(a, b audit.Finding) int { return cmp.Compare(silent(a), silent(b)) })
}

// group sorts the findings of one device into episodes, and those by their start.
func group(findings []audit.Finding) [][]audit.Finding {
	type kind struct {
		service  dissect.Service
		name     audit.Name
		trigger  dissect.TriggerID
		severity audit.Severity
	}
	findings = slices.Clone(findings)
	slices.SortStableFunc(findings, func(a, b audit.Finding) int { return startOf(a).Compare(startOf(b)) })
	var groups [][]audit.Finding
	latest := map[kind]int{}
	for _, f := range findings {
		k := kind{f.Service, f.Name, f.Trigger, f.Severity}
		if isLoss(f) {
			k = kind{service: f.Service}
		}
		i, ok := latest[k]
		if !ok || isLoss(f) && !continues(groups[i], f) {
			i, groups = len(groups), append(groups, nil)
		}
		latest[k], groups[i] = i, append(groups[i], f)
	}
	return groups
}

// continues reports whether a lost location is part of the episode before it. Each silence is an episode of its own.
func continues(episode []audit.Finding, f audit.Finding) bool {
	const shortWhile = 2 * time.Minute
	first, last := episode[0], episode[len(episode)-1]
	switch {
	case isSilence(first):
		return !isSilence(f) && startOf(f).Before(first.Time)
	case isSilence(f):
		return false
	case f.Incident != 0:
		return f.Incident == last.Incident
	}
	return f.Name == last.Name && f.Cause == last.Cause && startOf(f).Sub(last.Time) <= shortWhile
}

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

// found quotes the audit, once for each kind of finding.
func (t *Teller) found(findings []audit.Finding, main audit.Finding) []Paragraph {
	var paragraphs []Paragraph
	told := map[audit.Name]bool{}
	for _, f := range findings {
		if told[f.Name] {
			continue
		}
		told[f.Name] = true
		text := string(f.Name) + ": " + withoutReason(f) + "."
		if f.Cause != main.Cause && f.Cause != "" {
			text += " Its own cause is " + string(f.Cause) + "."
		}
		if same := named(findings, f.Name); len(same) > 1 {
			text += fmt.Sprintf(" This is the first of %d; the last was at %s.", len(same), t.clock(same[len(same)-1].Time))
		}
		label := map[audit.Severity]string{audit.Error: "Error", audit.Warning: "Warning", audit.Info: "Note"}[f.Severity]
		paragraphs = append(paragraphs, paragraph(label, text)...)
	}
	return paragraphs
}

// withoutReason returns a finding's detail less the grounds for its cause, which get a paragraph of their own.
func withoutReason(f audit.Finding) string {
	if f.Evidence == nil || f.Evidence.Reason == "" {
		return f.Detail
	}
	before, after, _ := strings.Cut(f.Detail, f.Evidence.Reason)
	return strings.TrimRight(before, ";:,. ") + after
}
