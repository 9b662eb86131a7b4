package report

import (
	"cmp"
	"math"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/availability"
	"locsniff/internal/roster"
)

// The most rows of the section's lists, which must fit on two pages, and the most holes on the map.
const (
	maxWorst = 8
	maxHoles = 500
)

// sumSpans returns Sums, or else sums the Spans.
func (d *Data) sumSpans() *availability.Report {
	if d.Sums != nil {
		return d.Sums
	}
	reporter := availability.NewReporter(cmp.Or(d.Zone, time.UTC))
	for _, s := range d.Spans {
		reporter.Add(new(availability.FromAudit(s)))
	}
	sums := reporter.Report()
	availability.CountPasses(sums.Holes, d.Fixes)
	return sums
}

// AvailabilityTest is the outcome of one requirement on every user's availability. With nobody tested, it is missed.
type AvailabilityTest struct {
	Requirement    string
	Tested, Missed int
}

// availabilityCounts says how many there are of what the section lists only in part.
type availabilityCounts struct {
	Users     int `json:"users"`
	UsersLost int `json:"usersLost"`
	CellsLost int `json:"cellsLost"`
	Holes     int `json:"holes"`
}

func (b *builder) addAvailability(doc *document) {
	a := b.sums
	var total []availability.Group
	if a.Total.OnDuty() > 0 {
		total = append(total, availability.Group{Totals: a.Total})
	}
	wasLost := func(groups []availability.Group) []availability.Group {
		return slices.DeleteFunc(slices.Clone(groups), func(g availability.Group) bool { return g.Lost == 0 })
	}
	cells, users := wasLost(a.Cells), wasLost(a.Users)
	doc.Availability = availabilityCounts{len(a.Users), len(users), len(cells), len(a.Holes)}
	doc.Tables["total"], doc.Tables["hours"] = b.groupTable(total), b.groupTable(a.Hours)
	doc.Tables["worstCells"], doc.Tables["worstUsers"] = b.groupTable(first(cells, maxWorst)), b.groupTable(first(users, maxWorst))
	doc.Tables["holes"], doc.Tables["sites"] = b.holeTable(), b.siteTable()

	doc.Tables["availabilityTests"] = tabulate(b.AvailabilityTests, numbers[AvailabilityTest]{
		"met":    func(t AvailabilityTest) int64 { return flag(t.Tested > 0 && t.Missed == 0) },
		"tested": func(t AvailabilityTest) int64 { return int64(t.Tested) },
		"missed": func(t AvailabilityTest) int64 { return int64(t.Missed) },
	}, texts[AvailabilityTest]{
		"requirement": func(t AvailabilityTest) string { return t.Requirement },
	})
	lostTo := slices.DeleteFunc(slices.Clone(availability.Causes[:]), func(c audit.Cause) bool { return timeLostTo(&a.Total, c) == 0 })
	slices.SortStableFunc(lostTo, func(x, y audit.Cause) int { return cmp.Compare(timeLostTo(&a.Total, y), timeLostTo(&a.Total, x)) })
	doc.Tables["causes"] = tabulate(lostTo, numbers[audit.Cause]{
		"lost": func(c audit.Cause) int64 { return timeLostTo(&a.Total, c) },
	}, texts[audit.Cause]{
		"cause": func(c audit.Cause) string { return string(c) },
	})
	doc.Tables["limits"] = tabulate(a.Limits, nil, texts[audit.Limit]{
		"limit":  func(l audit.Limit) string { return string(l) },
		"remedy": audit.Limit.Remedy,
	})
}

func first[T any](items []T, most int) []T { return items[:min(len(items), most)] }

// milliseconds keeps a nation's month within what JavaScript holds exactly.
func milliseconds(s availability.Seconds) int64 { return int64(math.Round(float64(s) * 1000)) }

func timeLostTo(t *availability.Totals, cause audit.Cause) int64 {
	return milliseconds(t.LostTo[slices.Index(availability.Causes[:], cause)])
}

func cellName(cell dissect.Cell) string {
	if cell == (dissect.Cell{}) {
		return ""
	}
	return cell.String()
}

// groupTable has times in milliseconds, and the availability in hundredths of a percent or none.
func (b *builder) groupTable(groups []availability.Group) table {
	type row = *availability.Group
	return tabulate(pointers(groups), numbers[row]{
		"time":       func(g row) int64 { return g.Start().UnixMicro() },
		"located":    func(g row) int64 { return milliseconds(g.Located) },
		"lost":       func(g row) int64 { return milliseconds(g.Lost) },
		"unobserved": func(g row) int64 { return milliseconds(g.Unobserved) },
		"longest":    func(g row) int64 { return milliseconds(g.Longest) },
		"silences":   func(g row) int64 { return int64(g.Silences) },
		"share": func(g row) int64 {
			percent, known := g.Percent()
			if !known {
				return none
			}
			return int64(math.Round(percent * 100))
		},
	}, texts[row]{
		"cause":    func(g row) string { return string(g.MainCause()) },
		"id":       func(g row) string { return string(g.User) },
		"callSign": func(g row) string { return b.Roster.Of(g.User, g.SIPIdentity).CallSign },
		"agency":   func(g row) string { return b.Roster.Of(g.User, g.SIPIdentity).Agency },
		"cell":     func(g row) string { return cellName(g.Cell) },
		"site":     func(g row) string { return b.Sites.Of(g.Cell).Name },
	})
}

// holeTable has the worst first.
func (b *builder) holeTable() table {
	type row = *availability.Hole
	return tabulate(pointers(first(b.sums.Holes, maxHoles)), numbers[row]{
		"latitude":      func(h row) int64 { return microdegrees(h.Entry.Latitude) },
		"longitude":     func(h row) int64 { return microdegrees(h.Entry.Longitude) },
		"hasExit":       func(h row) int64 { return flag(h.ExitKnown) },
		"exitLatitude":  func(h row) int64 { return microdegrees(h.Exit.Latitude) },
		"exitLongitude": func(h row) int64 { return microdegrees(h.Exit.Longitude) },
		"touched":       func(h row) int64 { return int64(h.Users) },
		"silences":      func(h row) int64 { return int64(len(h.Silences)) },
		"passes":        func(h row) int64 { return int64(h.Passes) },
		"lost":          func(h row) int64 { return milliseconds(h.Lost) },
	}, texts[row]{
		"cell": func(h row) string { return cellName(h.Cell) },
		"site": func(h row) string { return b.Sites.Of(h.Cell).Name },
	})
}

// silenceStart tells one silence from all others.
type silenceStart struct {
	user dissect.Identity
	at   int64
}

// holeRows gives the row of the hole that each silence belongs to.
func (b *builder) holeRows() map[silenceStart]int64 {
	rows := map[silenceStart]int64{}
	for row, h := range first(b.sums.Holes, maxHoles) {
		for _, s := range h.Silences {
			rows[silenceStart{s.User, s.Start.UnixMicro()}] = int64(row)
		}
	}
	return rows
}

// siteTable has the sites that served the users, those of the worst cells first. The rest of the operator's list stays out.
func (b *builder) siteTable() table {
	type row = roster.Site
	var sites []row
	seen := map[row]bool{}
	for _, g := range b.sums.Cells {
		site := b.Sites.Of(g.Cell)
		if site.Placed && !seen[site] {
			sites, seen[site] = append(sites, site), true
		}
	}
	return tabulate(sites, numbers[row]{
		"latitude":  func(s row) int64 { return microdegrees(s.Point.Latitude) },
		"longitude": func(s row) int64 { return microdegrees(s.Point.Longitude) },
	}, texts[row]{
		"name": func(s row) string { return s.Name },
	})
}
