package gpslog

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"locsniff/internal/table"
)

// timeColumns is one way to get a row's time: from one column, from a date and a time of day, or from a time of day alone.
type timeColumns struct {
	*header
	// whole, or else clock, is a column's index. The others are -1.
	whole, date, clock int
	// titled is the zone that the title names.
	titled zoneMark
}

func (h *header) way(whole, date, clock int) timeColumns {
	t := timeColumns{header: h, whole: whole, date: date, clock: clock}
	if t.column() >= 0 {
		t.titled = zoneOfTitle([]byte(h.names[t.column()]), h.titles[t.column()])
	}
	return t
}

// column returns the one with the time of day.
func (t *timeColumns) column() int { return max(t.whole, t.clock) }

func (t *timeColumns) read(r table.Row) (stamp, flaw) {
	when, flawed := t.parse(r)
	when = when.in(t.titled)
	if t.zone >= 0 {
		when = when.in(parseZone(r.Cell(t.zone)))
	}
	return when, flawed
}

func (t *timeColumns) parse(r table.Row) (stamp, flaw) {
	if t.whole >= 0 {
		return parseStamp(t.dateCell(r, t.whole))
	}
	text := r.Cell(t.clock)
	if len(table.Trim(text)) == 0 {
		return stamp{}, noTime
	}
	when, ok := parseClock(text)
	if ok && t.date >= 0 {
		when.date, ok = parseDate(t.dateCell(r, t.date))
	}
	if !ok {
		return stamp{}, badTime
	}
	return when, ""
}

// dateCell returns a cell that may be a workbook's count of days, as counted from 1900.
func (t *timeColumns) dateCell(r table.Row, column int) []byte {
	const daysTo1904, mostDays = 1462, 100_000
	if !t.from1904 || !r.IsNumber(column) {
		return r.Cell(column)
	}
	days, ok := table.Decimal(r.Cell(column))
	if !ok || days >= mostDays {
		return r.Cell(column)
	}
	return strconv.AppendFloat(nil, days+daysTo1904, 'f', -1, 64)
}

// timeOwner is whose time a column has. The greatest is the nearest to the moment of the fix.
type timeOwner int

const (
	serverTime timeOwner = iota
	deviceTime           // or the title doesn't say
	fixTime
)

func (h *header) owner(column int) timeOwner {
	switch {
	case h.titles[column].has(serverWords):
		return serverTime
	case h.titles[column].has(fixWords):
		return fixTime
	}
	return deviceTime
}

// chooseTime tries each way on a sample of rows, and returns the first of the best, with a remark if there was a choice.
// Where no title leads to a time, as in a language that isn't listed, the values alone decide.
func chooseTime(h *header, sample []sampleRow) (_ *timeColumns, remark string) {
	ways := titledWays(h)
	if !slices.ContainsFunc(ways, func(way timeColumns) bool { return way.merit(sample) > 0 }) {
		ways = append(ways, untitledWays(h, sample)...)
	}
	if len(ways) == 0 {
		return new(h.way(-1, -1, -1)), "" // with which every row has no time
	}
	best := slices.MaxFunc(ways, func(a, b timeColumns) int { return a.merit(sample) - b.merit(sample) })
	var others []string
	for _, way := range ways {
		if way.column() == best.column() || way.column() == best.date || way.merit(sample) < usable {
			continue
		}
		name := strconv.Quote(h.names[way.column()])
		if !slices.Contains(others, name) {
			others = append(others, name)
		}
	}
	switch {
	case len(others) > 0:
		remark = fmt.Sprintf("it has several times, and %q was used, not %s", h.names[best.column()], strings.Join(others, " or "))
	case h.owner(best.column()) == serverTime:
		remark = fmt.Sprintf("its only time is %q, which may be later than the fix", h.names[best.column()])
	}
	return &best, remark
}

// untitledWays offers each column, and each with the one before, that gives a date and a time.
// A bare number may be a cell's or a device's, so it must also rise from row to row.
func untitledWays(h *header, sample []sampleRow) []timeColumns {
	var ways []timeColumns
	for column := range h.titles {
		ways = append(ways, h.way(column, -1, -1))
		if column > 0 {
			ways = append(ways, h.way(-1, column-1, column))
		}
	}
	return slices.DeleteFunc(ways, func(way timeColumns) bool { return !way.ticks(sample) })
}

// ticks reports whether the values behave like a log's times in most of the sample.
func (t *timeColumns) ticks(sample []sampleRow) bool {
	steps := 0
	for i := 1; i < len(sample); i++ {
		before, flawedBefore := t.read(sample[i-1].Row)
		now, flawed := t.read(sample[i].Row)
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
		ways = append(ways, h.way(column, -1, -1))
	}
	// A local date does not go with a time in UTC, so titles that agree come first.
	for _, agree := range []bool{true, false} {
		for _, clock := range times {
			for _, date := range times {
				if date != clock && h.titles[date].has(dateWords) && (isUTC(date) == isUTC(clock) && h.owner(date) == h.owner(clock)) == agree {
					ways = append(ways, h.way(-1, date, clock))
				}
			}
		}
	}
	for _, clock := range times {
		if !h.titles[clock].has(dateWords) || h.titles[clock].has([]string{"time"}) {
			ways = append(ways, h.way(-1, -1, clock))
		}
	}
	return ways
}

// usable is the least merit of a way that can be read in most rows, and that moves on.
const usable = 0b111_0000

// minCount is the year 2000. A count that is less is likely the milliseconds of a GPS week.
const minCount = 30 * 365 * day

// merit ranks a way to get the time. Each quality outweighs all those after it.
func (t *timeColumns) merit(sample []sampleRow) int {
	var stamps []stamp
	for _, r := range sample {
		if when, flawed := t.read(r.Row); flawed == "" {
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
		t.owner(t.column()) >= deviceTime,
		t.owner(t.column()) == fixTime && (first.date != epoch || first.clock > minCount),
		first.date != date{},
		first.zoned || first.zoneName != zoneName{},
	} {
		merit *= 2
		if has {
			merit++
		}
	}
	return merit
}
