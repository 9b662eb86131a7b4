package explain

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/availability"
)

// Teller puts findings into words. Use it once the pipeline that fills its Log has ended.
type Teller struct {
	style export.Style
	log   *Log
	// outages holds what is told of each incident.
	outages map[audit.IncidentID]*outage
	// holes are the places where users often fall silent.
	holes []availability.Hole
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
	o.Touched = nil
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

// SetHoles lets an episode say that other silences began at the same place.
func (t *Teller) SetHoles(holes []availability.Hole) { t.holes = holes }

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
		e.Paragraphs = slices.Concat(e.Paragraphs, t.whereabouts(findings, main), t.meanwhile(findings), t.others(main), t.hole(main))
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
	return []audit.Finding{mainOf(findings)}
}

// isSilence reports whether a finding is a span with no report.
func isSilence(f audit.Finding) bool {
	return f.Name == audit.PeriodicMissed || f.Name == audit.Silence
}

// isLoss reports whether a finding says that a location didn't arrive.
func isLoss(f audit.Finding) bool { return f.Recipient == "" && f.Name.LosesLocation() }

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

// mainOf returns the finding that an episode is about: its silence, or else the first of its surest.
func mainOf(findings []audit.Finding) audit.Finding {
	if i := slices.IndexFunc(findings, isSilence); i >= 0 {
		return findings[i]
	}
	return slices.MaxFunc(findings, func(a, b audit.Finding) int { return cmp.Compare(a.Severity, b.Severity) })
}

// isWithheldSilence reports whether a finding is a silence that capture loss may explain. The user may still have been lost.
func isWithheldSilence(f audit.Finding) bool {
	return isSilence(audit.Finding{Name: f.Original})
}

// topic is what the findings of one episode share. All lost locations have the topic of their service alone.
type topic struct {
	service   dissect.Service
	name      audit.Name
	trigger   dissect.TriggerID
	recipient dissect.Identity
}

func topicOf(f audit.Finding) topic {
	switch {
	case isLoss(f):
		return topic{service: f.Service}
	case f.Name == audit.UnknownTrigger, f.Name == audit.Inconclusive:
		return topic{service: f.Service, name: f.Name}
	}
	return topic{f.Service, f.Name, f.Trigger, f.Recipient}
}

// group sorts the findings of one handset into episodes, and those by their start.
func group(findings []audit.Finding) [][]audit.Finding {
	findings = slices.Clone(findings)
	slices.SortStableFunc(findings, func(a, b audit.Finding) int { return startOf(a).Compare(startOf(b)) })
	var groups [][]audit.Finding
	latest := map[topic]int{}
	for _, f := range findings {
		i, ok := latest[topicOf(f)]
		if !ok || isWithheldSilence(f) || isLoss(f) && !continues(groups[i], f) {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], f)
		if !isWithheldSilence(f) {
			latest[topicOf(f)] = i
		}
	}
	return groups
}

// continues reports whether a lost location is part of the episode before it. Each silence is an episode of its own.
func continues(episode []audit.Finding, f audit.Finding) bool {
	first, last := episode[0], episode[len(episode)-1]
	switch {
	case isSilence(first):
		return !isSilence(f) && startOf(f).Before(first.Time)
	case isSilence(f):
		return false
	}
	if f.Incident != 0 && f.Incident == last.Incident {
		return true
	}
	isAnotherIncident := f.Incident != last.Incident && startOf(f).Sub(last.Time) > transactionTimeout
	return f.Cause == last.Cause && f.Name == last.Name && !isAnotherIncident
}

// found quotes the audit, once for each kind and severity of finding.
func (t *Teller) found(findings []audit.Finding, main audit.Finding) []Paragraph {
	var paragraphs []Paragraph
	for rest := slices.Clone(findings); len(rest) > 0; {
		f := mainOf(rest)
		isLike := func(other audit.Finding) bool { return other.Name == f.Name && other.Severity == f.Severity }
		same := slices.DeleteFunc(slices.Clone(rest), func(other audit.Finding) bool { return !isLike(other) })
		rest = slices.DeleteFunc(rest, isLike)
		text := string(f.Name) + ": " + f.Statement() + "."
		if f.Cause != main.Cause && f.Cause != "" {
			text += " Its own cause is " + string(f.Cause) + "."
		}
		if len(same) > 1 {
			text += fmt.Sprintf(" This is the first of %d; the last was at %s.", len(same), t.clock(same[len(same)-1].Time))
		}
		label := map[audit.Severity]string{audit.Error: "Error", audit.Warning: "Warning", audit.Info: "Note"}[f.Severity]
		paragraphs = append(paragraphs, paragraph(label, text)...)
	}
	return paragraphs
}
