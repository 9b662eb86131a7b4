package export

import (
	"errors"
	"io"
	"strings"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/timeline"
)

// NewFindings returns a writer of findings. As a table, it writes each as it comes; see WriteAudit.
func NewFindings(w io.Writer, style Style) Writer[audit.Finding] {
	if style.Format == Table {
		return &findingTable{grid: grid{w: w, style: style, columns: findingColumns()}}
	}
	return newRecords(w, style, style.findingKind())
}

// nobody is the subject of a blank row.
var nobody = audit.Subject{Handset: &timeline.Handset{}}

func (s Style) findingKind() record.Kind[audit.Finding] {
	return record.Kind[audit.Finding]{Name: "findings", Fields: s.findingFields, Blank: audit.Finding{Subject: nobody}}
}

func (s Style) findingFields(r *record.Row, f audit.Finding) {
	r.Time("time", f.Time, true)
	subjectFields(r, f.Subject)
	r.Text("severity", f.Severity.String())
	r.Text("finding", string(f.Name))
	r.Text("trigger", string(f.Trigger))
	r.Text("detail", f.Detail)
	record.List(r, "frames", s.frames(f.Frames))
	r.Text("cause", string(f.Cause))
}

func subjectFields(r *record.Row, s audit.Subject) {
	r.Text("user", string(s.User()))
	r.Text("service", s.Service.String())
}

// NewFirings returns a writer of firings with their verdicts.
func NewFirings(w io.Writer, style Style) Writer[audit.Firing] {
	if style.Format == Table {
		return &firingTable{dayGrid: dayGrid{grid: grid{w: w, style: style, columns: []column{
			{width: dayWidth}, {title: "SERVICE", width: 7}, {title: "TRIGGER", width: 12}, {title: "VERDICT", width: 12}, {title: "REASON"},
		}}}}
	}
	return newRecords(w, style, record.Kind[audit.Firing]{Name: "firings", Fields: style.firingFields, Blank: audit.Firing{Subject: nobody}})
}

func (s Style) firingFields(r *record.Row, f audit.Firing) {
	r.Time("time", f.Time, true)
	subjectFields(r, f.Subject)
	r.Text("trigger", string(f.Trigger))
	r.Text("verdict", f.Verdict.String())
	r.Text("reason", f.Reason)
	record.List(r, "frames", s.frames(f.Frames))
	r.Text("criterion", f.Criterion)
}

type firingTable struct {
	dayGrid
	user string
}

func (t *firingTable) Write(f audit.Firing) error {
	var err error
	if user := userName(f.User()); user != t.user {
		t.user, err = user, t.startGroup(user)
	}
	verdict := cell{text: f.Verdict.String()}
	if f.Verdict == audit.Contradicted {
		verdict.ink = yellow
	}
	return errors.Join(err, t.startDay(t.style.day(f.Time)), t.row(
		cell{text: t.style.clock(f.Time)}, cell{text: f.Service.String()}, cell{text: string(f.Trigger)},
		verdict, cell{text: f.Reason + evidence(t.style.frames(f.Frames))},
	))
}

func (t *firingTable) Close() error { return nil }

func evidence(frames []string) string {
	switch len(frames) {
	case 0:
		return ""
	case 1:
		return " (frame " + frames[0] + ")"
	}
	return " (frames " + strings.Join(frames, ", ") + ")"
}

// WriteSummaries writes the counts for each user and trigger. A user with no trigger has one row.
func WriteSummaries(w io.Writer, style Style, summaries []audit.Summary) error {
	if style.Format == Table {
		return summaryTable(w, style, summaries)
	}
	var rows []triggerRow
	for i := range summaries {
		s := &summaries[i]
		if len(s.Triggers) == 0 {
			rows = append(rows, triggerRow{summary: s})
		}
		for _, t := range s.Triggers {
			rows = append(rows, triggerRow{s, t})
		}
	}
	kind := record.Kind[triggerRow]{Name: "triggers", Fields: triggerFields, Blank: triggerRow{summary: &audit.Summary{Subject: nobody}}}
	return WriteAll(newRecords(w, style, kind), rows)
}

type triggerRow struct {
	summary *audit.Summary
	audit.TriggerSummary
}

func triggerFields(r *record.Row, t triggerRow) {
	requests := t.summary.Requests
	subjectFields(r, t.summary.Subject)
	r.Text("trigger", string(t.Trigger))
	r.Text("criterion", t.Criterion)
	r.Count("confirmed", t.Confirmed)
	r.Count("contradicted", t.Contradicted)
	r.Count("unverifiable", t.Unverifiable)
	r.Count("missed", t.Missed)
	r.Count("reports", t.summary.Reports)
	r.Count("requests", requests.Sent)
	r.Count("requests_answered", requests.Answered)
	r.Decimal("latency_min_s", requests.Min.Seconds(), 3, requests.Answered > 0)
	r.Decimal("latency_mean_s", requests.Mean.Seconds(), 3, requests.Answered > 0)
	r.Decimal("latency_max_s", requests.Max.Seconds(), 3, requests.Answered > 0)
	r.Boolean("emergency_only", t.EmergencyOnly, true)
	record.List(r, "limits", t.summary.Limits)
}
