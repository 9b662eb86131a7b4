package export

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"locsniff/audit"
)

// Incident returns an incident in a line: "2026-05-28 14:03:10 to 14:06:40, cell 001010-13762638, 9 users silent".
func (s Style) Incident(i audit.Incident) string {
	place, effect := strings.TrimSpace(string(i.Cause)+" "+labelled(s.Sites.Of(incidentCell(i)).Name, i.Place)), "silent"
	switch {
	case i.Place == audit.SilentCapture:
		place, effect = i.Place, "not seen"
	case i.Cause == audit.CauseServer:
		effect = "not served"
	case i.Cause == audit.CauseConsole:
		effect = "not received"
	}
	return Clean(fmt.Sprintf("%s %s, %s, %s %s", i.Start.In(s.Zone).Format(time.DateOnly), s.span(i.Start, i.End), place, Count(len(i.Users()), "user", "users"), effect))
}

// incidentTable writes each incident as it comes, with its evidence.
type incidentTable struct{ grid }

func (t *incidentTable) Write(i audit.Incident) error { return writeIncident(&t.grid, 0, i, nil) }
func (t *incidentTable) Close() error                 { return nil }

func newIncidentTable(w io.Writer, style Style) *incidentTable {
	return &incidentTable{grid{w: w, style: style}}
}

func writeIncident(g *grid, indent int, i audit.Incident, findings digest) error {
	return errors.Join(
		g.paragraph(indent, cell{g.style.Incident(i), red}),
		g.paragraph(indent+gutter, cell{text: i.Detail + evidence(g.style.frames(i.Frames))}),
		findings.write(g, indent+gutter),
	)
}

// incidentList gathers incidents and their findings, so that these are shown once, under the incident.
// The zero value is ready.
type incidentList struct {
	incidents []audit.Incident
	// findings holds those of each incident that has not been written.
	findings map[audit.IncidentID]digest
	// shown counts the errors and warnings that were written under an incident.
	shown int
}

func (l *incidentList) addFinding(f audit.Finding) {
	if l.findings == nil {
		l.findings = map[audit.IncidentID]digest{}
	}
	if l.findings[f.Incident] == nil {
		l.findings[f.Incident] = digest{}
	}
	l.findings[f.Incident].add(f)
}

func (l *incidentList) writeOne(g *grid, indent int, i audit.Incident) error {
	findings := l.findings[i.ID]
	delete(l.findings, i.ID)
	l.shown += findings.count()
	return writeIncident(g, indent, i, findings)
}

// write lists the incidents by their start, if there are any.
func (l *incidentList) write(g *grid) error {
	if len(l.incidents) == 0 {
		return nil
	}
	slices.SortStableFunc(l.incidents, func(a, b audit.Incident) int { return a.Start.Compare(b.Start) })
	err := g.paragraph(0, cell{"Incidents: " + withCommas(len(l.incidents)), bold})
	for _, i := range l.incidents {
		err = errors.Join(err, l.writeOne(g, gutter, i))
	}
	return errors.Join(err, g.blank())
}

// rest returns the findings that are part of no incident, or of one that a filter left out.
func (l *incidentList) rest() digest {
	rest := digest{}
	for _, findings := range l.findings {
		rest.merge(findings)
	}
	return rest
}
