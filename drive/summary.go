package drive

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// Figure is a number that may be unknown.
type Figure struct {
	Value float64
	Known bool
}

func figure[N ~int | ~float64](value N) Figure { return Figure{float64(value), true} }

// Summary sums up a user's fixes. Percentiles are nearest-rank.
type Summary struct {
	User            dissect.Identity
	Fixes, Compared int
	// ErrorP50, ErrorP67, ErrorP95 and ErrorMax are of Comparison.Error, in metres.
	ErrorP50, ErrorP67, ErrorP95, ErrorMax Figure
	// ShownErrorP95 is of Result.Shown, in metres.
	ShownErrorP95 Figure
	// Lag is how many seconds earlier the fixes fit the track best, within a minute either way:
	// old positions, or a wrong clock. It is never applied, and is unknown where the vehicle hardly moved.
	Lag Figure
	// WithinAccuracy is the percentage of the compared fixes with a stated accuracy whose error was inside it.
	WithinAccuracy Figure
	// LongestGap is the most seconds of the drive without a new position, those before the first and after the last included.
	LongestGap Figure
	// Distance is the kilometres of true track in the drive.
	Distance Figure
	// DeliveryGap is LongestGap for the positions that reached Scope.Recipient. It is unknown without one.
	DeliveryGap Figure
}

// Column is one number of a Summary.
type Column struct {
	// Name is that of the output column, and of a Requirement.
	Name string
	// Decimals is how many are shown, and tested.
	Decimals int

	of func(*Summary) Figure
}

// Of returns the column's figure, rounded to its decimals.
func (c Column) Of(s *Summary) Figure {
	f, unit := c.of(s), math.Pow10(c.Decimals)
	f.Value = math.Round(f.Value*unit) / unit
	return f
}

// Text returns a figure of the column as it is shown, and "" if it is unknown.
func (c Column) Text(f Figure) string {
	if !f.Known {
		return ""
	}
	return strconv.FormatFloat(f.Value, 'f', c.Decimals, 64)
}

// Columns lists the numbers of a Summary, in the order of the output.
func Columns() []Column {
	return []Column{
		{"fixes", 0, func(s *Summary) Figure { return figure(s.Fixes) }},
		{"compared", 0, func(s *Summary) Figure { return figure(s.Compared) }},
		{"error_p50_m", 1, func(s *Summary) Figure { return s.ErrorP50 }},
		{"error_p67_m", 1, func(s *Summary) Figure { return s.ErrorP67 }},
		{"error_p95_m", 1, func(s *Summary) Figure { return s.ErrorP95 }},
		{"error_max_m", 1, func(s *Summary) Figure { return s.ErrorMax }},
		{"shown_error_p95_m", 1, func(s *Summary) Figure { return s.ShownErrorP95 }},
		{"lag_s", 1, func(s *Summary) Figure { return s.Lag }},
		{"within_accuracy_pct", 1, func(s *Summary) Figure { return s.WithinAccuracy }},
		{"longest_gap_s", 1, func(s *Summary) Figure { return s.LongestGap }},
		{"distance_km", 2, func(s *Summary) Figure { return s.Distance }},
		{"delivery_gap_s", 1, func(s *Summary) Figure { return s.DeliveryGap }},
	}
}

// summarise sums up some of the result's fixes, and the times for which they were shown.
func (r *Result) summarise(fixes []Comparison, views mapViews) Summary {
	var (
		errs           []dissect.Metres
		compared       []*timeline.Fix
		stated, inside int
	)
	for _, c := range fixes {
		if c.Compared {
			errs, compared = append(errs, c.Error), append(compared, c.Fix)
		}
		within, known := c.WithinAccuracy()
		if known {
			stated++
		}
		if within {
			inside++
		}
	}
	s := Summary{User: r.User, Fixes: len(fixes), Compared: len(compared), Lag: lag(compared, r.Track)}
	slices.Sort(errs)
	s.ErrorP50, s.ErrorP67 = percentile(errs, 50), percentile(errs, 67)
	s.ErrorP95, s.ErrorMax = percentile(errs, 95), percentile(errs, 100)
	if stated > 0 {
		s.WithinAccuracy = figure(100 * float64(inside) / float64(stated))
	}

	var shown []dissect.Metres
	for _, off := range r.shown(views.dispatcher()) {
		shown = append(shown, off)
	}
	slices.Sort(shown)
	s.ShownErrorP95 = percentile(shown, 95)

	var travelled dissect.Metres
	for _, d := range views.server {
		travelled += r.Track.distance(d.From, d.To)
	}
	s.Distance = Figure{float64(travelled) / 1000, travelled > 0 || len(shown) > 0}
	s.LongestGap, s.DeliveryGap = longest(views.server), longest(views.recipient)
	return s
}

func longest(displays []display) Figure {
	var gap time.Duration
	for _, d := range displays {
		gap = max(gap, d.length())
	}
	return Figure{gap.Seconds(), gap > 0}
}

func percentile(sorted []dissect.Metres, percent int) Figure {
	if len(sorted) == 0 {
		return Figure{}
	}
	return figure(nearestRank(sorted, percent))
}

// nearestRank returns the least value that the given percentage of the values don't exceed.
func nearestRank[T cmp.Ordered](sorted []T, percent int) T {
	return sorted[(len(sorted)*percent+99)/100-1]
}

// CellSummary sums up the fixes that name one serving cell. The time
// from a position to the next counts towards the cell of the earlier one.
type CellSummary struct {
	// Cell is zero for the fixes that name none.
	Cell dissect.Cell
	// First is the time of the first fix in the cell.
	First time.Time
	Summary
}

// ByCell returns a summary for each serving cell, in the order in which the route met them.
func (r *Result) ByCell() []CellSummary {
	var order []dissect.Cell
	fixes := map[dissect.Cell][]Comparison{}
	for _, c := range r.Fixes {
		cell, _ := c.ServingCell()
		if fixes[cell] == nil {
			order = append(order, cell)
		}
		fixes[cell] = append(fixes[cell], c)
	}
	server, recipient := byCell(r.views.server), byCell(r.views.recipient)
	summaries := make([]CellSummary, len(order))
	for i, cell := range order {
		views := mapViews{server[cell], recipient[cell]}
		if r.views.recipient != nil && views.recipient == nil {
			views.recipient = []display{} // nothing from this cell reached the recipient
		}
		summaries[i] = CellSummary{cell, fixes[cell][0].Time, r.summarise(fixes[cell], views)}
	}
	return summaries
}

func byCell(displays []display) map[dissect.Cell][]display {
	cells := map[dissect.Cell][]display{}
	for _, d := range displays {
		cells[d.cell] = append(cells[d.cell], d)
	}
	return cells
}
