package export

import (
	"io"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export/record"
)

// NewIncidents returns a writer of incidents.
func NewIncidents(w io.Writer, style Style) Writer[audit.Incident] {
	if style.Format == Table {
		return newIncidentTable(w, style)
	}
	return newRecords(w, style, style.incidentKind())
}

func (s Style) incidentKind() record.Kind[audit.Incident] {
	return withSite(s, record.Kind[audit.Incident]{Name: "incidents", Fields: s.incidentFields}, incidentCell)
}

func (s Style) incidentFields(r *record.Row, i audit.Incident) {
	users := i.Users()
	r.Time("start", i.Start, true)
	r.Time("end", i.End, true)
	r.Decimal("duration_s", i.End.Sub(i.Start).Seconds(), 1, true)
	r.Text("cause", string(i.Cause))
	r.Text("place", i.Place)
	r.Count("users", len(users))
	r.Count("findings", i.Findings)
	r.Text("detail", i.Detail)
	record.List(r, "frames", s.frames(i.Frames))
	record.List(r, "user_list", users)
}
