package export

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export/record"
)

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
	kind := record.Kind[triggerRow]{Name: "triggers", Fields: triggerFields, Blank: triggerRow{summary: &audit.Summary{HandsetService: nobody}}}
	kind = withCallSign(style, kind, func(t triggerRow) naming { return namingOfService(t.summary.HandsetService) })
	return WriteAll(newRecords(w, style, kind), rows)
}

type triggerRow struct {
	summary *audit.Summary
	audit.TriggerSummary
}

func triggerFields(r *record.Row, t triggerRow) {
	requests := t.summary.Requests
	serviceFields(r, t.summary.HandsetService)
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

func summaryTable(w io.Writer, style Style, summaries []audit.Summary) error {
	g := grid{w: w, style: style, indent: gutter, columns: []column{
		{title: "TRIGGER", width: 14}, {title: "CONFIRMED", width: 9, right: true, spare: 2}, {title: "CONTRADICTED", width: 12, right: true}, {title: "UNVERIFIABLE", width: 12, right: true, spare: 1},
		{title: "MISSED", width: 6, right: true}, {title: "CRITERION", width: 15},
	}}
	var err error
	for i := 0; i < len(summaries) && err == nil; i++ {
		s := &summaries[i]
		if i > 0 {
			g.newLine()
		}
		title := fmt.Sprintf("%s  %s  %s%s", style.UserLabel(s.User(), s.Handset.Identity), s.Service, Count(s.Reports, "report", "reports"), latency(s.Requests))
		if len(s.Limits) > 0 {
			title += "; limited by " + join(s.Limits, ", ")
		}
		err = g.paragraph(0, cell{title, bold})
		if len(s.Triggers) > 0 {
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
