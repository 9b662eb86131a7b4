package gpslog

import (
	"bytes"
	"time"
)

// Order is the order of a date's three numbers.
type Order uint8

// The orders. They are bits, so that a date can say which ones it allows.
const (
	YearFirst Order = 1 << iota
	DayFirst
	MonthFirst
)

// String returns "day first", for example.
func (o Order) String() string {
	return map[Order]string{YearFirst: "year first", DayFirst: "day first", MonthFirst: "month first"}[o]
}

// The years in which a GPS log can have been made. Loggers with no time write 1970 or 1901.
const firstYear, lastYear = 1980, 2199

// date is three numbers as they were written. The zero value is no date.
type date struct {
	numbers [3]int
	orders  Order
}

// epoch is the date of a stamp whose clock counts from 1970.
var epoch = date{[3]int{1970, 1, 1}, YearFirst}

// midnight returns the start of the date in UTC. The order counts only where the date allows several.
func (d date) midnight(order Order) (_ Instant, valid bool) {
	if d.orders&(d.orders-1) == 0 {
		order = d.orders
	}
	var year, month, day int
	switch n := d.numbers; order & d.orders {
	case YearFirst:
		year, month, day = n[0], n[1], n[2]
	case DayFirst:
		year, month, day = n[2], n[1], n[0]
	case MonthFirst:
		year, month, day = n[2], n[0], n[1]
	default:
		return 0, false
	}
	if year < 100 {
		year = firstYear + (year+100-firstYear%100)%100
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return At(t), d == epoch || firstYear <= year && year <= lastYear && int(t.Month()) == month && t.Day() == day
}

// date reads 2026-05-28, 28.05.26, 5/28/2026, 20260528, 260528, 28-May-2026 or "Thursday, May 28, 2026".
func (s *scanner) date() (d date, ok bool) {
	const separators = " -./:,"
	s.skipWeekday()
	namedMonth := -1
	var firstDigits, digits int
	for i := range d.numbers {
		if i > 0 && !s.skipAny(separators) {
			return date{}, false
		}
		d.numbers[i], digits = s.number()
		if i == 0 {
			firstDigits = digits
		}
		switch n := d.numbers[i]; {
		case i == 0 && digits == 8:
			return date{[3]int{n / 10000, n / 100 % 100, n % 100}, YearFirst}, true
		case i == 0 && digits == 6:
			return date{[3]int{n / 10000, n / 100 % 100, n % 100}, YearFirst | DayFirst | MonthFirst}, true
		case digits == 0 && i < 2:
			d.numbers[i], namedMonth = monthNumber(s.word()), i
		case digits == 0 || digits > 4:
			return date{}, false
		}
	}
	switch {
	case firstDigits == 4:
		d.orders = YearFirst
	case namedMonth == 0:
		d.orders = MonthFirst
	case namedMonth == 1 && digits == 4:
		d.orders = DayFirst
	case namedMonth == 1:
		d.orders = DayFirst | YearFirst
	case digits == 4:
		d.orders = DayFirst | MonthFirst
	default:
		d.orders = YearFirst | DayFirst | MonthFirst
	}
	return d, namedMonth < 0 || d.numbers[namedMonth] > 0
}

func (s *scanner) skipWeekday() {
	ahead := *s
	word := ahead.word()
	if len(word) >= 3 && isAnyOf(word[:3], "mon", "tue", "wed", "thu", "fri", "sat", "sun") {
		ahead.skipAny(" ,.")
		*s = ahead
	}
}

// monthNumber returns 1 to 12 for an English name or its abbreviation, and else 0.
func monthNumber(word []byte) int {
	for month := time.January; month <= time.December && len(word) >= 3; month++ {
		name := month.String()
		if len(word) <= len(name) && bytes.EqualFold(word, []byte(name[:len(word)])) {
			return int(month)
		}
	}
	return 0
}
