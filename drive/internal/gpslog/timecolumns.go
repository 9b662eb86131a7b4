package gpslog

import "slices"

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
func chooseTime(h *header, sample []sampleRow) *timeColumns {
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
	best := slices.MaxFunc(ways, func(a, b timeColumns) int { return a.merit(sample) - b.merit(sample) })
	return &best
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
