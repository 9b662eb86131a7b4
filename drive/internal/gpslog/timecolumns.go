package gpslog

import (
	"slices"
	"time"
)

// timeColumns is one way to get a row's time: from one column, from a date and a time of day, or from a time of day alone.
type timeColumns struct {
	// whole, or else clock, is a column's index. The others are -1.
	whole, date, clock int
	// utc is set where the title says so.
	utc bool
}

func (t *timeColumns) read(r row) (stamp, flaw) {
	if t.whole >= 0 {
		when, flawed := parseStamp(field(r.cells, t.whole))
		when.zoned = when.zoned || t.utc
		return when, flawed
	}
	text := field(r.cells, t.clock)
	if len(trim(text)) == 0 {
		return stamp{}, noTime
	}
	when, ok := parseClock(text)
	if ok && t.date >= 0 {
		when.date, ok = parseDate(field(r.cells, t.date))
	}
	if !ok {
		return stamp{}, badTime
	}
	when.zoned = when.zoned || t.utc
	return when, ""
}

// chooseTime tries each way on a sample of rows, and returns the first of the best.
// Where no title leads to a time, as in a language that isn't listed, the values alone decide.
func chooseTime(h *header, sample []sampleRow) *timeColumns {
	ways := titledWays(h)
	if !slices.ContainsFunc(ways, func(way timeColumns) bool { return way.merit(sample) > 0 }) {
		ways = append(ways, untitledWays(h, sample)...)
	}
	if len(ways) == 0 {
		return &timeColumns{whole: -1, date: -1, clock: -1} // with which every row has no time
	}
	best := slices.MaxFunc(ways, func(a, b timeColumns) int { return a.merit(sample) - b.merit(sample) })
	return &best
}

// untitledWays offers each column, and each with the next, that gives a date and a time.
// A bare number may be a cell's or a device's, so it must also rise from row to row.
func untitledWays(h *header, sample []sampleRow) []timeColumns {
	var ways []timeColumns
	for column := range h.titles {
		ways = append(ways, timeColumns{whole: column, date: -1, clock: -1}, timeColumns{whole: -1, date: column, clock: column + 1})
	}
	return slices.DeleteFunc(ways, func(way timeColumns) bool { return !way.ticks(sample) })
}

// ticks reports whether the values behave like a log's times in most of the sample.
func (t *timeColumns) ticks(sample []sampleRow) bool {
	steps := 0
	for i := 1; i < len(sample); i++ {
		before, flawedBefore := t.read(sample[i-1].row)
		now, flawed := t.read(sample[i].row)
		step := now.clock - before.clock
		isWritten := now.date != epoch
		if flawedBefore == "" && flawed == "" && step < time.Hour && (step > 0 || isWritten) {
			steps++
		}
	}
	return 2*steps >= len(sample)
}

func titledWays(h *header) []timeColumns {
	var ways []timeColumns
	isUTC := func(column int) bool { return h.titles[column].has(utcWords) }
	const mostColumns = 16
	times := h.times[:min(len(h.times), mostColumns)]
	for _, column := range times {
		ways = append(ways, timeColumns{whole: column, date: -1, clock: -1, utc: isUTC(column)})
	}
	// A local date does not go with a time in UTC, so titles that agree come first.
	for _, agree := range []bool{true, false} {
		for _, clock := range times {
			for _, date := range times {
				if date != clock && h.titles[date].has(dateWords) && (isUTC(date) == isUTC(clock)) == agree {
					ways = append(ways, timeColumns{whole: -1, date: date, clock: clock, utc: isUTC(clock)})
				}
			}
		}
	}
	for _, clock := range times {
		if !h.titles[clock].has(dateWords) || h.titles[clock].has([]string{"time"}) {
			ways = append(ways, timeColumns{whole: -1, date: -1, clock: clock, utc: isUTC(clock)})
		}
	}
	return ways
}

// merit ranks a way to get the time. Each quality outweighs all those after it.
func (t *timeColumns) merit(sample []sampleRow) int {
	var stamps []stamp
	for _, r := range sample {
		if when, flawed := t.read(r.row); flawed == "" {
			stamps = append(stamps, when)
		}
	}
	if len(stamps) == 0 {
		return 0
	}
	first := stamps[0]
	merit := 1
	for _, has := range []bool{
		2*len(stamps) > len(sample),
		slices.ContainsFunc(stamps, func(s stamp) bool { return s.clock != first.clock }), // not the time at which the log began
		first.date != date{},
		first.zoned,
	} {
		merit *= 2
		if has {
			merit++
		}
	}
	return merit
}
