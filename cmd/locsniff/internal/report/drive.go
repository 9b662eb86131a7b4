package report

import (
	"cmp"
	"time"

	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/timeline"
)

// The most points of all true tracks, and of all curves of shown error. A day's log at 10 Hz has 864,000.
const (
	maxTruePoints  = 60_000
	maxShownPoints = 20_000
)

// addDrives adds the drive tests. Each table is ordered by user, then time.
func (b *builder) addDrives(doc *document) {
	doc.Tables["drives"], doc.Tables["comparisons"] = b.driveTable(), b.comparisonTable()
	doc.Tables["truth"], doc.Tables["shownErrors"], doc.Tables["stale"] = b.truthTable(), b.shownTable(), b.staleTable()
	doc.Tables["verdicts"] = b.verdictTable()
}

func (b *builder) verdictTable() table {
	type row = drive.Verdict
	return tabulate(b.Verdicts, numbers[row]{
		"met": func(v row) int64 { return flag(v.Miss == nil) },
		"user": func(v row) int64 {
			if v.User == "" {
				return none
			}
			return b.users[v.User]
		},
	}, texts[row]{
		"requirement": func(v row) string { return v.Requirement.String() },
		"measured":    func(v row) string { return cmp.Or(v.Column.Text(v.Measured), "could not be measured") },
	})
}

// driveTable has the columns of "drive --summary", as it writes them.
func (b *builder) driveTable() table {
	type row = *drive.Result
	figures := texts[row]{}
	for _, c := range drive.Columns() {
		figures[c.Name] = func(r row) string { return c.Text(c.Of(&r.Summary)) }
	}
	return tabulate(b.Drives, numbers[row]{
		"user":     func(r row) int64 { return b.users[r.User] },
		"since":    func(r row) int64 { return r.Drive.From.UnixMicro() },
		"time":     func(r row) int64 { return r.Drive.To.UnixMicro() },
		"untapped": func(r row) int64 { return r.Untapped.Microseconds() },
		"freshFor": func(r row) int64 { return r.FreshFor.Microseconds() },
	}, figures)
}

func (b *builder) comparisonTable() table {
	type row = drive.Comparison
	var rows []row
	fixRows := map[*timeline.Fix]int64{}
	for _, r := range b.Drives {
		for _, c := range r.Fixes {
			if c.Compared {
				rows, fixRows[c.Fix] = append(rows, c), none
			}
		}
	}
	for i, f := range b.Fixes {
		if fixRows[f] == none {
			fixRows[f] = int64(i)
		}
	}
	return tabulate(rows, numbers[row]{
		"user":      func(c row) int64 { return b.users[c.User] },
		"time":      func(c row) int64 { return c.Time.UnixMicro() },
		"fix":       func(c row) int64 { return fixRows[c.Fix] },
		"latitude":  func(c row) int64 { return microdegrees(c.True.Latitude) },
		"longitude": func(c row) int64 { return microdegrees(c.True.Longitude) },
		"error":     func(c row) int64 { return decimetres(c.Error) },
	}, nil)
}

// sample is a point of a curve in time. Where joined is unset, the curve breaks off before it.
type sample[T any] struct {
	user   int64
	time   time.Time
	joined bool
	value  T
}

func sampleColumns[T any](more numbers[sample[T]]) numbers[sample[T]] {
	more["user"] = func(s sample[T]) int64 { return s.user }
	more["time"] = func(s sample[T]) int64 { return s.time.UnixMicro() }
	more["joined"] = func(s sample[T]) int64 { return flag(s.joined) }
	return more
}

// stepFor returns the time between samples at which all the drives together have no more than most.
func (b *builder) stepFor(most int) time.Duration {
	var total time.Duration
	for _, r := range b.Drives {
		total += r.Drive.To.Sub(r.Drive.From)
	}
	return max(time.Second, total/time.Duration(most))
}

// truthTable has only the drive. The rest of a log, such as the way home, stays out of the report.
func (b *builder) truthTable() table {
	type row = sample[dissect.Point]
	var rows []row
	step := b.stepFor(maxTruePoints)
	for _, r := range b.Drives {
		var previous, due time.Time
		joined := false
		for at, p := range r.Track.Points(r.Drive.From, r.Drive.To) {
			joined = joined && at.Sub(previous) <= drive.MaxStep
			previous = at
			if !at.Before(due) {
				rows = append(rows, row{b.users[r.User], at, joined, p})
				due, joined = at.Add(step), true
			}
		}
	}
	return tabulate(rows, sampleColumns(numbers[row]{
		"latitude":  func(s row) int64 { return microdegrees(s.value.Latitude) },
		"longitude": func(s row) int64 { return microdegrees(s.value.Longitude) },
	}), nil)
}

// shownTable keeps the greatest error of each step, so that no peak is lost.
func (b *builder) shownTable() table {
	type row = sample[dissect.Metres]
	var rows []row
	step := b.stepFor(maxShownPoints)
	for _, r := range b.Drives {
		var previous, due time.Time
		for at, off := range r.Shown() {
			if at.Before(due) {
				last := &rows[len(rows)-1]
				last.value = max(last.value, off)
			} else {
				rows, due = append(rows, row{b.users[r.User], at, at.Sub(previous) <= time.Second, off}), at.Add(step)
			}
			previous = at
		}
	}
	return tabulate(rows, sampleColumns(numbers[row]{
		"error": func(s row) int64 { return decimetres(s.value) },
	}), nil)
}

func (b *builder) staleTable() table {
	type row struct {
		user int64
		drive.Stretch
	}
	var rows []row
	for _, r := range b.Drives {
		for _, s := range r.Stale() {
			rows = append(rows, row{b.users[r.User], s})
		}
	}
	return tabulate(rows, numbers[row]{
		"user":  func(s row) int64 { return s.user },
		"since": func(s row) int64 { return s.From.UnixMicro() },
		"time":  func(s row) int64 { return s.To.UnixMicro() },
	}, nil)
}
