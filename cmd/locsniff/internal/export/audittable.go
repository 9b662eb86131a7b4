package export

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
)

// AuditTable is the audit for people: incidents, the other findings, how much could be judged, and each user's triggers.
// It waits for Finish, so that it can fold repeats and put the worst first. In a stream it writes each as it comes.
type AuditTable struct {
	findings  *findingTable
	held      []audit.Finding
	incidents incidentList
	tally     Tally
}

// NewAuditTable returns an empty table.
func NewAuditTable(w io.Writer, style Style) *AuditTable {
	return &AuditTable{findings: newFindingTable(w, style)}
}

// AddFinding takes a finding. One that is part of an incident is shown under it.
func (t *AuditTable) AddFinding(f audit.Finding) error {
	t.tally[f.Severity]++
	switch {
	case f.Incident != 0:
		t.incidents.addFinding(f)
	case t.findings.style.Stream:
		return t.findings.Write(f)
	case f.Name == audit.NoConfiguration: // in mid-shift every user has this note, so they share a line
		t.incidents.addFinding(f)
	default:
		t.held = append(t.held, f)
	}
	return nil
}

// AddIncident takes an incident, after its findings.
func (t *AuditTable) AddIncident(i audit.Incident) error {
	if t.findings.style.Stream {
		t.findings.started = true
		return t.incidents.writeOne(&t.findings.grid, 0, i)
	}
	t.incidents.incidents = append(t.incidents.incidents, i)
	return nil
}

// Finish writes what has not been written.
func (t *AuditTable) Finish(summaries []audit.Summary, coverage Coverage) error {
	if len(summaries) == 0 && t.tally == (Tally{}) && len(t.incidents.incidents) == 0 {
		return nil
	}
	g := &t.findings.grid
	if t.findings.started {
		g.newLine()
	}
	err := t.incidents.write(g)
	return errors.Join(err,
		g.paragraph(0, coverage.headline(t.tally, t.incidents.shown)),
		t.findings.writeAll(fold(t.held)),
		t.incidents.rest().write(g, 0),
		g.blank(), coverage.write(g),
		g.blank(), summaryTable(g.w, g.style, summaries),
	)
}

// findingTable gives a finding a row, and its detail the lines below.
type findingTable struct {
	grid
	started, hasHeader bool
}

func newFindingTable(w io.Writer, style Style) *findingTable {
	return &findingTable{grid: grid{w: w, style: style, columns: []column{
		{title: "SEVERITY", width: 8}, {title: "FINDING", width: 18}, {title: "CAUSE", width: 12},
		{title: "COUNT", width: 5, right: true, spare: 4}, {title: "DATE", width: 10, spare: 2}, {title: "FIRST", width: 8},
		{title: "USER", width: 26}, {title: "SERVICE", width: 7, spare: 1}, {title: "TRIGGER", width: 10, spare: 3},
	}}}
}

func (t *findingTable) Write(f audit.Finding) error { return t.write(folded{f, 1}) }
func (t *findingTable) Close() error                { return nil }

func (t *findingTable) writeAll(findings []folded) error {
	if len(findings) == 0 {
		return nil
	}
	rows := make([][]cell, len(findings))
	for i, f := range findings {
		rows[i] = t.cells(f)
	}
	t.measure(rows)
	for _, f := range findings {
		if err := t.write(f); err != nil {
			return err
		}
	}
	return nil
}

func (t *findingTable) write(f folded) error {
	var err error
	if !t.hasHeader {
		err = t.header()
	}
	t.started, t.hasHeader = true, true
	detail := f.Detail + evidence(t.style.frames(f.Frames))
	if f.Recipient != "" && !strings.Contains(f.Detail, string(f.Recipient)) {
		detail = "for " + string(f.Recipient) + ": " + detail
	}
	if !f.Since.IsZero() {
		detail = t.style.span(f.Since, f.Time) + ": " + detail
	}
	return errors.Join(err, t.row(t.cells(f)...), t.paragraph(t.columns[0].width+gutter, cell{text: detail}))
}

func (t *findingTable) cells(f folded) []cell {
	at := f.Time.In(t.style.Zone)
	return []cell{
		severityCell(f.Severity), {string(f.Name), bold}, {text: string(f.Cause)},
		{text: strconv.Itoa(f.count)}, {text: at.Format(time.DateOnly)}, {text: at.Format(time.TimeOnly)},
		{text: t.style.shortUser(f.User(), f.Handset.Identity)}, {text: f.Service.String()}, {text: string(f.Trigger)},
	}
}

// folded is the first of several findings of one kind.
type folded struct {
	audit.Finding
	count int
}

// fold joins repeats, and puts the worst first. Otherwise the order is kept.
func fold(findings []audit.Finding) []folded {
	type repeat struct {
		user    dissect.Identity
		service dissect.Service
		findingKind
		trigger   dissect.TriggerID
		recipient dissect.Identity
	}
	var rows []folded
	index := map[repeat]int{}
	for _, f := range findings {
		k := repeat{f.User(), f.Service, findingKind{f.Severity, f.Name, f.Cause}, f.Trigger, f.Recipient}
		if _, ok := index[k]; !ok {
			index[k], rows = len(rows), append(rows, folded{Finding: f})
		}
		rows[index[k]].count++
	}
	slices.SortStableFunc(rows, func(a, b folded) int { return cmp.Compare(b.Severity, a.Severity) })
	return rows
}
