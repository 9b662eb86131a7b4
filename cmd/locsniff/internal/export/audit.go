package export

import (
	"errors"
	"io"
	"strings"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/timeline"
)

// NewFindings returns a writer of findings. As a table, it writes each as it comes; see also AuditTable.
func NewFindings(w io.Writer, style Style) Writer[audit.Finding] {
	if style.Format == Table {
		return newFindingTable(w, style)
	}
	return newPlacedRecords(w, style, style.findingKind(), findingPin)
}

// nobody is the handset of a blank row.
var nobody = audit.HandsetService{Handset: &timeline.Handset{}}

func (s Style) findingKind() record.Kind[audit.Finding] {
	kind := record.Kind[audit.Finding]{Name: "findings", Fields: s.findingFields, Blank: audit.Finding{HandsetService: nobody}}
	return withNames(s, kind, func(f audit.Finding) naming { return naming{f.User(), f.Handset.Identity, f.Place.Cell} })
}

func (s Style) findingFields(r *record.Row, f audit.Finding) {
	r.Time("time", f.Time, true)
	serviceFields(r, f.HandsetService)
	r.Text("severity", f.Severity.String())
	r.Text("finding", string(f.Name))
	r.Text("trigger", string(f.Trigger))
	r.Text("detail", f.Detail)
	record.List(r, "frames", s.frames(f.Frames))
	r.Text("cause", string(f.Cause))
	r.Time("since", f.Since, !f.Since.IsZero())
	r.Text("recipient", string(f.Recipient))
	var last dissect.Point
	if f.Place.Fix != nil {
		last = f.Place.Fix.Point
	}
	pointFields(r, last, f.Place.Fix != nil)
	r.Text("serving_cell", cellName(f.Place.Cell, f.Place.Cell != dissect.Cell{}))
	r.Time("until", f.Until, !f.Until.IsZero())
}

// findingPin puts a finding where its user was last seen.
func findingPin(f audit.Finding) pin {
	p := pin{name: f.Time.UTC().Format("15:04:05Z ") + string(f.Name) + " " + string(f.User())}
	if f.Place.Fix != nil {
		p.point = &f.Place.Fix.Point
	}
	return p
}

func serviceFields(r *record.Row, s audit.HandsetService) {
	r.Text("user", string(s.User()))
	r.Text("service", s.Service.String())
}

// NewFirings returns a writer of firings with their verdicts.
func NewFirings(w io.Writer, style Style) Writer[audit.Firing] {
	if style.Format == Table {
		return &firingTable{dayGrid: dayGrid{grid: grid{w: w, style: style, columns: []column{
			{width: dayWidth}, {title: "SERVICE", width: 7, spare: 1}, {title: "TRIGGER", width: 12}, {title: "VERDICT", width: 12}, {title: "REASON", width: 30},
		}}}}
	}
	kind := record.Kind[audit.Firing]{Name: "firings", Fields: style.firingFields, Blank: audit.Firing{HandsetService: nobody}}
	return newRecords(w, style, withCallSign(style, kind, func(f audit.Firing) naming { return namingOfService(f.HandsetService) }))
}

func (s Style) firingFields(r *record.Row, f audit.Firing) {
	r.Time("time", f.Time, true)
	serviceFields(r, f.HandsetService)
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
	if user := t.style.UserLabel(f.User(), f.Handset.Identity); user != t.user {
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
