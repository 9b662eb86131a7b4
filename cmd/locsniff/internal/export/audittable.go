package export

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"locsniff/audit"
	"locsniff/dissect"
)

func findingColumns() []column {
	return []column{
		{title: "SEVERITY", width: 8}, {title: "FINDING", width: 18}, {title: "COUNT", width: 5, right: true}, {title: "FIRST", width: 19},
		{title: "USER", width: 30}, {title: "SERVICE", width: 7}, {title: "TRIGGER"},
	}
}

var severityInks = map[audit.Severity]ink{audit.Error: red, audit.Warning: yellow}

type findingTable struct {
	grid
	started bool
}

func (t *findingTable) Write(f audit.Finding) error { return t.write(folded{f, 1}) }

func (t *findingTable) write(f folded) error {
	var err error
	if !t.started {
		t.started, err = true, t.header()
	}
	return errors.Join(err,
		t.row(cell{f.Severity.String(), severityInks[f.Severity]}, cell{string(f.Name), bold}, cell{text: strconv.Itoa(f.count)},
			cell{text: t.style.Stamp(f.Time)}, cell{text: userName(f.User())}, cell{text: f.Service.String()}, cell{text: string(f.Trigger)}),
		t.paragraph(t.columns[0].width+gutter, cell{text: f.Detail + evidence(t.style.frames(f.Frames))}),
	)
}

func (t *findingTable) Close() error { return nil }

// folded is the first of several findings of one kind.
type folded struct {
	audit.Finding
	count int
}

// fold joins repeats, and puts the worst first. Otherwise the order is kept.
func fold(findings []audit.Finding) []folded {
	type kind struct {
		user     dissect.Identity
		service  dissect.Service
		severity audit.Severity
		name     audit.Name
		trigger  dissect.TriggerID
	}
	var rows []folded
	index := map[kind]int{}
	for _, f := range findings {
		k := kind{f.User(), f.Service, f.Severity, f.Name, f.Trigger}
		if _, ok := index[k]; !ok {
			index[k], rows = len(rows), append(rows, folded{Finding: f})
		}
		rows[index[k]].count++
	}
	slices.SortStableFunc(rows, func(a, b folded) int { return cmp.Compare(b.Severity, a.Severity) })
	return rows
}

// Tally counts findings by severity.
type Tally [audit.Error + 1]int

// String returns "2 errors, 1 warning", or "none" where there is neither.
func (t Tally) String() string {
	var parts []string
	if t[audit.Error] > 0 {
		parts = append(parts, Count(t[audit.Error], "error", "errors"))
	}
	if t[audit.Warning] > 0 {
		parts = append(parts, Count(t[audit.Warning], "warning", "warnings"))
	}
	return cmp.Or(join(parts, ", "), "none")
}

func (t Tally) ink() ink {
	switch {
	case t[audit.Error] > 0:
		return red
	case t[audit.Warning] > 0:
		return yellow
	}
	return noInk
}

// WriteAudit writes the audit as a table: the summary, then the findings, worst first and with repeats folded.
func WriteAudit(w io.Writer, style Style, summaries []audit.Summary, findings []audit.Finding) error {
	if len(summaries) == 0 && len(findings) == 0 {
		return nil
	}
	var tally Tally
	for _, f := range findings {
		tally[f.Severity]++
	}
	t := findingTable{grid: grid{w: w, style: style, columns: findingColumns()}}
	err := errors.Join(summaryTable(w, style, summaries), t.blank(), t.paragraph(0, cell{"Findings: " + tally.String(), bold}))
	for _, f := range fold(findings) {
		if err == nil {
			err = t.write(f)
		}
	}
	return err
}

func summaryTable(w io.Writer, style Style, summaries []audit.Summary) error {
	g := grid{w: w, style: style, indent: gutter, columns: []column{
		{title: "TRIGGER", width: 14}, {title: "CONFIRMED", width: 9, right: true}, {title: "CONTRADICTED", width: 12, right: true}, {title: "UNVERIFIABLE", width: 12, right: true},
		{title: "MISSED", width: 6, right: true}, {title: "CRITERION"},
	}}
	var err error
	for i := 0; i < len(summaries) && err == nil; i++ {
		s := &summaries[i]
		if i > 0 {
			g.newLine()
		}
		title := fmt.Sprintf("%s  %s  %s%s", userName(s.User()), s.Service, Count(s.Reports, "report", "reports"), latency(s.Requests))
		if err = g.paragraph(0, cell{title, bold}); len(s.Triggers) > 0 {
			err = errors.Join(err, g.header())
		}
		for _, t := range s.Triggers {
			criterion := cmp.Or(t.Criterion, "not in a known configuration")
			if t.EmergencyOnly {
				criterion += ", in an emergency"
			}
			if t.Confirmed+t.Contradicted+t.Unverifiable == 0 {
				criterion += " (never fired)"
			}
			err = errors.Join(err, g.row(cell{text: string(t.Trigger)}, counted(t.Confirmed, noInk), counted(t.Contradicted, yellow),
				counted(t.Unverifiable, noInk), counted(t.Missed, red), cell{text: criterion}))
		}
	}
	return err
}

func counted(n int, whenAny ink) cell {
	if n == 0 {
		return cell{"0", faint}
	}
	return cell{strconv.Itoa(n), whenAny}
}

func latency(l audit.Latency) string {
	if l.Sent == 0 {
		return ""
	}
	text := fmt.Sprintf("; %d of %s answered", l.Answered, Count(l.Sent, "request", "requests"))
	switch {
	case l.Answered == 1:
		text += fmt.Sprintf(" in %.2f s", l.Mean.Seconds())
	case l.Answered > 1:
		text += fmt.Sprintf(" in %.2f to %.2f s, mean %.2f s", l.Min.Seconds(), l.Max.Seconds(), l.Mean.Seconds())
	}
	return text
}
