package export

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/availability"
)

// groupColumn is a column that names a group.
type groupColumn struct {
	name string
	of   func(availability.Key) string
}

// groupColumns returns the columns of one grouping. The first names the group, and the rest are from the operator's tables.
func (s Style) groupColumns(by availability.By) []groupColumn {
	period := func(layout string) []groupColumn {
		return []groupColumn{{string(by), func(k availability.Key) string { return k.Start().In(s.Zone).Format(layout) }}}
	}
	switch by {
	case availability.ByUser:
		return []groupColumn{{"user", func(k availability.Key) string { return string(k.User) }}}
	case availability.ByCell:
		return []groupColumn{
			{"serving_cell", func(k availability.Key) string { return knownCell(k.Cell) }},
			{"site", func(k availability.Key) string { return s.Sites.Of(k.Cell).Name }},
		}
	case availability.ByHour:
		return period(time.RFC3339) // with the offset, since an hour comes twice when the clocks go back
	case availability.ByDay:
		return period(time.DateOnly)
	case availability.ByClient:
		return []groupColumn{{"client", func(k availability.Key) string { return k.Client }}}
	}
	return []groupColumn{{"agency", func(k availability.Key) string { return k.Agency }}}
}

// GroupName names a group in a sentence: "sip:medic12@example.org, 2026-05-28".
func (s Style) GroupName(by []availability.By, g availability.Group) string {
	names := make([]string, len(by))
	for i, b := range by {
		names[i] = s.groupLabel(b, g)
	}
	return strings.Join(names, ", ")
}

func (s Style) groupLabel(by availability.By, g availability.Group) string {
	name := s.groupColumns(by)[0].of(g.Key)
	switch by {
	case availability.ByUser:
		name = s.UserLabel(g.User, g.SIPIdentity)
	case availability.ByCell:
		name = s.CellLabel(g.Cell)
	case availability.ByHour:
		name = g.Start().In(s.Zone).Format("2006-01-02 15:04 MST")
	default:
	}
	return cmp.Or(name, "(unknown "+string(by)+")")
}

// WriteAvailability writes a row for each group. The table has the worst first, and ends with the total.
func WriteAvailability(w io.Writer, style Style, by []availability.By, groups []availability.Group, total *availability.Totals) error {
	if style.Format == Table {
		return writeAvailabilityTable(w, style, by, groups, total)
	}
	var leading []groupColumn
	for _, b := range by {
		leading = append(leading, style.groupColumns(b)...)
	}
	figures := availability.Columns()
	named := style.Roster != nil && slices.Contains(by, availability.ByUser)
	kind := record.Kind[availability.Group]{Name: "availability", Fields: func(r *record.Row, g availability.Group) {
		for _, c := range leading {
			r.Text(c.name, c.of(g.Key))
		}
		for _, c := range figures {
			value, known := c.Of(&g.Totals)
			if c.Decimals == 0 {
				r.Integer(c.Name, int64(value), known)
			} else {
				r.Decimal(c.Name, value, c.Decimals, known)
			}
		}
		if named {
			r.Text("call_sign", style.Roster.Of(g.User, g.SIPIdentity).CallSign)
		}
		if named && !slices.Contains(by, availability.ByAgency) {
			r.Text("agency", style.Roster.Of(g.User, g.SIPIdentity).Agency)
		}
	}}
	return WriteAll(newRecords(w, style, kind), groups)
}

func writeAvailabilityTable(w io.Writer, style Style, by []availability.By, groups []availability.Group, total *availability.Totals) error {
	if len(groups) == 0 {
		return nil
	}
	var table summary
	for _, b := range by {
		table.columns = append(table.columns, column{title: strings.ToUpper(string(b))})
	}
	// A percentage says little without the time that it leaves out, so a narrow terminal keeps both.
	table.columns = append(table.columns, column{title: "AVAILABLE", right: true}, column{title: "UNOBSERVED", right: true},
		column{title: "LOST", right: true}, column{title: "ON DUTY", right: true, spare: 4}, column{title: "SILENCES", right: true, spare: 2},
		column{title: "LONGEST", right: true, spare: 1}, column{title: "MAIN CAUSE", spare: 3})
	groups = slices.Clone(groups)
	availability.SortWorstFirst(groups)
	for _, g := range groups {
		var names []cell
		for _, b := range by {
			names = append(names, cell{text: style.groupLabel(b, g)})
		}
		table.add(append(names, totalsCells(&g.Totals)...)...)
	}
	if len(groups) > 1 {
		names := make([]cell, len(by))
		names[0] = cell{"Total", bold}
		table.add(append(names, totalsCells(total)...)...)
	}
	return table.write(w, style)
}

func totalsCells(t *availability.Totals) []cell {
	share := cell{"unknown", faint}
	percent, known := t.Percent()
	if known {
		share = cell{text: decimal(percent, 2) + "%"}
	}
	unobserved, lost := cell{text: Length(t.Unobserved)}, cell{text: Length(t.Lost)}
	if t.Unobserved > 0 {
		unobserved.ink = yellow
	}
	if t.Lost > 0 {
		lost.ink = red
	}
	return []cell{share, unobserved, lost, {text: Length(t.OnDuty())}, {text: strconv.Itoa(t.Silences)}, {text: Length(t.Longest)}, {text: string(t.MainCause())}}
}

// Length returns a sum of time as 0:02:30 or 712:05:00. Only no time at all is 0.
func Length(s availability.Seconds) string {
	if s == 0 {
		return "0"
	}
	whole := max(int64(math.Round(float64(s))), 1)
	return fmt.Sprintf("%d:%02d:%02d", whole/3600, whole/60%60, whole%60)
}

func pointText(p dissect.Point, known bool) string {
	if !known {
		return ""
	}
	return decimal(p.Latitude, 5) + ", " + decimal(p.Longitude, 5)
}
