package report

import (
	"slices"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
)

// incidentRows gives the row of each incident that is shown.
type incidentRows map[audit.IncidentID]int64

func (b *builder) incidentRows() incidentRows {
	rows := incidentRows{}
	for i := range b.Incidents {
		rows[b.Incidents[i].ID] = int64(i)
	}
	return rows
}

func (rows incidentRows) of(id audit.IncidentID) int64 {
	if row, shown := rows[id]; shown {
		return row
	}
	return none
}

// incidentTitle is the overview's line without its span, which the page writes itself: "cell 001010-13762638, 9 users silent".
func incidentTitle(i *audit.Incident) string {
	_, title, _ := strings.Cut(export.Style{Zone: time.UTC}.Incident(*i), ", ")
	return title
}

// addIncidents gives the number of everyone whom an incident touched, and the rows of those who are shown.
func (b *builder) addIncidents(doc *document) {
	type row = *audit.Incident
	doc.Tables["incidents"] = tabulate(pointers(b.Incidents), numbers[row]{
		"since":   func(i row) int64 { return i.Start.UnixMicro() },
		"time":    func(i row) int64 { return i.End.UnixMicro() },
		"touched": func(i row) int64 { return int64(len(i.Users())) },
	}, texts[row]{
		"title":  incidentTitle,
		"cause":  func(i row) string { return string(i.Cause) },
		"place":  func(i row) string { return i.Place },
		"detail": func(i row) string { return i.Detail },
		"frames": func(i row) string { return b.frames(i.Frames...) },
	})

	type member struct{ incident, user int64 }
	var members []member
	for i := range b.Incidents {
		for _, name := range b.Incidents[i].Users() {
			if user, shown := b.users[name]; shown {
				members = append(members, member{int64(i), user})
			}
		}
	}
	slices.SortStableFunc(members, func(x, y member) int { return int(x.user - y.user) })
	doc.Tables["members"] = tabulate(members, numbers[member]{
		"incident": func(m member) int64 { return m.incident },
		"user":     func(m member) int64 { return m.user },
	}, nil)
}
