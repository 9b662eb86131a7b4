package availability

import (
	"time"

	"locsniff/audit"
)

// Report is what the report's section on availability shows.
type Report struct {
	// Start and End are those of the first and the last span. They are zero if there was none.
	Start, End time.Time
	Total      Totals
	// Hours is in time order, and lacks the hours in which nobody was on duty.
	Hours []Group
	// Cells, Users and Holes have the worst first. Cells may have a group with no cell.
	Cells, Users []Group
	Holes        []Hole
	// Limits lists why time was unobserved.
	Limits []audit.Limit
}

// Reporter makes a Report. Each user's spans must come in time order.
type Reporter struct {
	report              Report
	hours, cells, users *Sums
	holes               HoleFinder
	limits              map[audit.Limit]bool
}

// NewReporter counts hours in a zone.
func NewReporter(zone *time.Location) *Reporter {
	o := Options{Zone: zone}
	return &Reporter{hours: NewSums(o, ByHour), cells: NewSums(o, ByCell), users: NewSums(o, ByUser), limits: map[audit.Limit]bool{}}
}

// Add takes a span.
func (r *Reporter) Add(s *Span) {
	for _, sums := range [...]*Sums{r.hours, r.cells, r.users} {
		sums.Add(s)
	}
	r.holes.Add(s)
	if r.report.Start.IsZero() || s.Start.Before(r.report.Start) {
		r.report.Start = s.Start
	}
	if s.End.After(r.report.End) {
		r.report.End = s.End
	}
	if s.Limit != "" && !r.limits[s.Limit] {
		r.limits[s.Limit], r.report.Limits = true, append(r.report.Limits, s.Limit)
	}
}

// Report ends the work. The holes' passes are still to be counted.
func (r *Reporter) Report() *Report {
	report := &r.report
	report.Total = r.users.Total()
	report.Hours, report.Cells, report.Users, report.Holes = r.hours.Groups(), r.cells.Groups(), r.users.Groups(), r.holes.Holes()
	SortWorstFirst(report.Cells)
	SortWorstFirst(report.Users)
	return report
}
