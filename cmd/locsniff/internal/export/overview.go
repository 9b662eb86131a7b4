package export

import (
	"errors"
	"fmt"
	"io"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/anomaly"
	"locsniff/internal/availability"
)

// Overview sums up a capture, in memory that grows only with the users and the incidents.
// As a table it has incidents, findings, users and anomalies. A workbook has a sheet for
// each of those and for the fixes, and the other formats have one row for each user.
type Overview struct {
	w     io.Writer
	style Style

	users     userList
	fixes     int
	tally     Tally
	incidents incidentList
	sheets    *sheets // nil but for a workbook
}

// sheets is the overview's workbook, and those of its sheets that are filled during the run.
type sheets struct {
	book      *record.Workbook
	fixes     Writer[Step]
	findings  Writer[audit.Finding]
	incidents Writer[audit.Incident]
}

// Run is what is known of a run only at its end.
type Run struct {
	Capture   capture.Summary
	Messages  int
	Anomalies []anomaly.Entry
	Summaries []audit.Summary
	// Holes has the worst first.
	Holes []availability.Hole
}

// NewOverview returns an empty overview. Nothing is written before Finish.
func NewOverview(w io.Writer, style Style) *Overview {
	o := &Overview{w: w, style: style, users: userList{}}
	if style.Format == XLSX {
		book := record.NewWorkbook(w, style.recordOptions())
		o.sheets = &sheets{book, style.fixKind().NewSheet(book), style.findingKind().NewSheet(book), style.incidentKind().NewSheet(book)}
	}
	return o
}

// AddFix counts a fix.
func (o *Overview) AddFix(s Step) error {
	o.fixes++
	o.users.add(s.User, s.Service).addFix(s.Fix)
	if o.sheets != nil {
		return o.sheets.fixes.Write(s)
	}
	return nil
}

// AddFinding counts a finding.
func (o *Overview) AddFinding(f audit.Finding) error {
	o.users.add(f.User(), f.Service).tally[f.Severity]++
	o.tally[f.Severity]++
	o.incidents.addFinding(f)
	if o.sheets != nil {
		return o.sheets.findings.Write(f)
	}
	return nil
}

// AddIncident lists an incident.
func (o *Overview) AddIncident(i audit.Incident) error {
	o.incidents.incidents = append(o.incidents.incidents, i)
	if o.sheets != nil {
		return o.sheets.incidents.Write(i)
	}
	return nil
}

// Fixes returns the number of fixes so far.
func (o *Overview) Fixes() int { return o.fixes }

// Finish writes the overview.
func (o *Overview) Finish(run Run) error {
	for _, s := range run.Summaries {
		o.users.add(s.User(), s.Service).sipIdentity = s.Handset.Identity
	}
	switch {
	case o.style.Format == Table:
		return o.writeTable(run)
	case o.sheets != nil:
		book := o.sheets.book
		return errors.Join(WriteAll(anomalyKind.NewSheet(book), run.Anomalies), WriteAll(o.style.userKind().NewSheet(book), o.users.sorted()), book.Close())
	}
	return WriteAll(newRecords(o.w, o.style, o.style.userKind()), o.users.sorted())
}

func (o *Overview) writeTable(run Run) error {
	g := &grid{w: o.w, style: o.style}
	err := errors.Join(
		g.paragraph(0, cell{describeCapture(o.style, run.Capture), bold}),
		g.paragraph(0, cell{text: fmt.Sprintf("%s, %s, %s from %s", Count(run.Capture.Packets, "packet", "packets"),
			Count(run.Messages, "SIP message", "SIP messages"), Count(o.fixes, "fix", "fixes"), Count(len(o.users), "user", "users"))}),
		g.blank(),
		o.incidents.write(g),
		writeWorstHole(g, run.Holes),
	)
	if len(o.users) > 0 {
		coverage := NewCoverage(run.Summaries, o.users.located())
		err = errors.Join(err,
			g.paragraph(0, coverage.headline(o.tally, o.incidents.shown)), o.incidents.rest().write(g, gutter), g.blank(),
			coverage.write(g), g.blank(),
			o.users.table(o.style, run.Capture).write(o.w, o.style), g.blank(),
		)
	}
	return errors.Join(err, writeAnomalyTable(g, run.Anomalies))
}

func describeCapture(style Style, read capture.Summary) string {
	name := Count(len(read.Files), "file", "files")
	if len(read.Files) == 1 {
		name = read.Files[0]
	}
	if read.Packets == 0 {
		return name
	}
	return fmt.Sprintf("%s: %s %s %s (%s)", name, read.Start.In(style.Zone).Format(time.DateOnly), style.span(read.Start, read.End),
		read.End.In(style.Zone).Format("MST"), read.End.Sub(read.Start).Round(time.Second))
}
