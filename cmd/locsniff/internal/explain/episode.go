package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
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

// group sorts the findings of one handset into episodes, and those by their start.
func group(findings []audit.Finding) [][]audit.Finding {
	type kind struct {
		audit.Subject
		name     audit.Name
		trigger  string
		severity audit.Severity
	}
	findings = slices.Clone(findings)
	slices.SortStableFunc(findings, func(a, b audit.Finding) int { return startOf(a).Compare(startOf(b)) })
	var groups [][]audit.Finding
	latest := map[kind]int{}
	for _, f := range findings {
		k := kind{f.Subject, f.Name, string(f.Trigger), f.Severity}
		if isLoss(f) {
			k = kind{Subject: f.Subject}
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

// titles says what each finding means, where one phrase does.
var titles = map[audit.Name]string{
	audit.PeriodicEarly:     "a periodic report came too early",
	audit.MinInterval:       "a report came sooner than the minimum interval allows",
	audit.TriggerMissed:     "a trigger should have fired, and didn't",
	audit.UnknownTrigger:    "a report named a trigger that it wasn't given",
	audit.RequestUnanswered: "a location request got no report",
	audit.ReportRejected:    "a report was refused",
	audit.ReportUnanswered:  "a report got no response",
	audit.TriggerOverdue:    "the true track met a trigger, and no report followed",
	audit.TriggerSpurious:   "a trigger fired against the evidence",
	audit.ReportUnsolicited: "a report answered a request that wasn't seen",
	audit.FieldMissing:      "a report lacked a field that was asked for",
	audit.FieldUnrequested:  "a report gave a field that wasn't asked for",
	audit.ConfigRejected:    "a configuration was refused",
	audit.ConfigInvalid:     "a configuration was faulty",
	audit.StaleFix:          "a position was not measured when it was sent",
	audit.ImplausibleJump:   "the position jumped",
	audit.CleartextLocation: "a position was sent unencrypted",
	audit.NoConfiguration:   "the capture lacks the configuration",
	audit.Inconclusive:      "something could not be judged",
}

// what says in a clause what an episode is about.
func what(findings []audit.Finding) string {
	main := mainOf(findings)
	if isSilence(main) {
		return "no report for " + lasting(main.Time.Sub(startOf(main)))
	}
	title := cmp.Or(titles[main.Name], string(main.Name))
	if n := len(named(findings, main.Name)); n > 1 {
		title += fmt.Sprintf(", %d times", n)
	}
	return title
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
