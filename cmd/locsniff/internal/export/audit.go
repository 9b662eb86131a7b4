package export

import (
	"errors"
	"io"
	"strings"

	"locsniff/audit"
)

// NewFindings returns a writer of findings. As a table, it writes each as it comes; see WriteAudit.
func NewFindings(w io.Writer, style Style) Writer[audit.Finding] {
	if style.Format == Table {
		return &findingTable{grid: grid{w: w, style: style, columns: findingColumns()}}
	}
	return findingRecords{newRecords(w, style.Format, "time", "user", "service", "severity", "finding", "trigger", "detail", "frames", "cause"), style}
}

type findingRecords struct {
	*records
	style Style
}

func (r findingRecords) Write(f audit.Finding) error {
	r.time(f.Time, true)
	r.subject(f.Subject)
	r.text(f.Severity.String())
	r.text(string(f.Name))
	r.text(string(f.Trigger))
	r.text(f.Detail)
	list(r.records, r.style.frames(f.Frames))
	r.text(string(f.Cause))
	return r.end()
}

func (r *records) subject(s audit.Subject) {
	r.text(string(s.User()))
	r.text(s.Service.String())
}

// NewFirings returns a writer of firings with their verdicts.
func NewFirings(w io.Writer, style Style) Writer[audit.Firing] {
	if style.Format == Table {
		return &firingTable{dayGrid: dayGrid{grid: grid{w: w, style: style, columns: []column{
			{width: dayWidth}, {"SERVICE", 7, false}, {"TRIGGER", 12, false}, {"VERDICT", 12, false}, {title: "REASON"},
		}}}}
	}
	return firingRecords{newRecords(w, style.Format, "time", "user", "service", "trigger", "verdict", "reason", "frames", "criterion"), style}
}

type firingRecords struct {
	*records
	style Style
}

func (r firingRecords) Write(f audit.Firing) error {
	r.time(f.Time, true)
	r.subject(f.Subject)
	r.text(string(f.Trigger))
	r.text(f.Verdict.String())
	r.text(f.Reason)
	list(r.records, r.style.frames(f.Frames))
	r.text(f.Criterion)
	return r.end()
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
	r := newRecords(w, style.Format, "user", "service", "trigger", "criterion", "confirmed", "contradicted", "unverifiable", "missed",
		"reports", "requests", "requests_answered", "latency_min_s", "latency_mean_s", "latency_max_s", "emergency_only")
	for _, s := range summaries {
		triggers := s.Triggers
		if len(triggers) == 0 {
			triggers = []audit.TriggerSummary{{}}
		}
		for _, t := range triggers {
			r.subject(s.Subject)
			r.text(string(t.Trigger))
			r.text(t.Criterion)
			for _, n := range [...]int{t.Confirmed, t.Contradicted, t.Unverifiable, t.Missed, s.Reports, s.Requests.Sent, s.Requests.Answered} {
				r.count(n)
			}
			for _, latency := range [...]float64{s.Requests.Min.Seconds(), s.Requests.Mean.Seconds(), s.Requests.Max.Seconds()} {
				r.decimal(latency, 3, s.Requests.Answered > 0)
			}
			r.boolean(t.EmergencyOnly)
			if err := r.end(); err != nil {
				return err
			}
		}
	}
	return r.Close()
}
