package gpslog

import (
	"bytes"
	"math"
	"strings"
	"time"

	"locsniff/internal/table"
)

// stamp is a time as a log wrote it. Logs write times in too many ways to try a time.Parse layout for each.
type stamp struct {
	date date
	// clock is the time since the date's start, less the zone's offset where one is named.
	clock time.Duration
	zoned bool
	// zoneName is a zone that is still to be applied.
	zoneName zoneName
}

// parseStamp reads a date with a time of day, in either order, or a count since 1970 or 1900.
func parseStamp(text []byte) (stamp, flaw) {
	text = table.Trim(text)
	if len(text) == 0 {
		return stamp{}, noTime
	}
	for _, read := range []func(scanner) (stamp, bool){dateThenClock, count, clockThenDate, clockInsideDate} {
		if s, ok := read(scanner{text}); ok {
			return s, ""
		}
	}
	return stamp{}, badTime
}

func dateThenClock(s scanner) (stamp, bool) {
	d, ok := s.date()
	if !ok || !s.skipAny("Tt _-,@") {
		return stamp{}, false
	}
	when, ok := s.clock()
	when.date = d
	return when, ok && s.done()
}

func clockThenDate(s scanner) (stamp, bool) {
	when, ok := s.clock()
	if !ok {
		return stamp{}, false
	}
	s.skipAny(" ,")
	when.date, ok = s.date()
	return when, ok && s.done()
}

// clockInsideDate reads "Thu May 28 20:26:40 GMT+02:00 2026", as Java, C and date(1) write it.
func clockInsideDate(s scanner) (stamp, bool) {
	s.skipWeekday()
	month := monthNumber(s.word())
	s.skipAny(" ")
	dayOfMonth, _ := s.number()
	s.skipAny(" ")
	lastSpace := bytes.LastIndexByte(s.rest, ' ')
	if month == 0 || lastSpace < 0 {
		return stamp{}, false
	}
	middle, end := scanner{s.rest[:lastSpace]}, scanner{s.rest[lastSpace+1:]}
	when, ok := middle.clock()
	year, digits := end.number()
	when.date = date{[3]int{year, month, dayOfMonth}, YearFirst}
	return when, ok && middle.done() && digits == 4 && end.done()
}

// parseDate reads a cell that has a date. A time after it, which spreadsheets add, is ignored.
func parseDate(text []byte) (date, bool) {
	s := scanner{table.Trim(text)}
	if serial, ok := count(s); ok && serial.clock%day == 0 {
		year, month, day := Instant(0).Add(serial.clock).UTC().Date()
		return date{[3]int{year, int(month), day}, YearFirst}, true
	}
	return s.date()
}

// parseClock reads a cell that has a time of day, or a workbook's fraction of a day.
func parseClock(text []byte) (stamp, bool) {
	text = table.Trim(text)
	s := scanner{text}
	if when, ok := s.clock(); ok && s.done() {
		return when, true
	}
	share, ok := table.Decimal(text)
	return stamp{clock: shareOfDay(share)}, ok && 0 <= share && share < 1
}

func shareOfDay(share float64) time.Duration {
	return time.Duration(share * float64(day)).Round(time.Millisecond)
}

// count reads a time that is one number. Its size tells the unit.
func count(s scanner) (stamp, bool) {
	const (
		firstSecond, lastSecond = 400_000_000, 7_000_000_000 // 1982 to 2191
		serialOf1970            = 25569                      // spreadsheets count days from 1900
		compactDigits           = len("20260528202640")
	)
	text := s.rest
	whole, digits := s.number()
	fraction := s.fraction()
	if !s.done() {
		// A spreadsheet's 1.78E+09 has lost the time, but a program's 1.780000000E9 has not.
		number, ok := table.Decimal(text)
		if !ok || bytes.IndexAny(text, "eE") <= len("1.78000000") || number < 0 || number > math.MaxInt64/2 {
			return stamp{}, false
		}
		whole, fraction = int(number), number-math.Floor(number)
	}
	if digits == compactDigits {
		d, _ := (&scanner{text[:8]}).date()
		when, ok := (&scanner{text[8:]}).clock()
		when.date = d
		return when, ok
	}
	if days := whole - serialOf1970; digits == len("46170") && firstSecond/86400 < days && days < lastSecond/86400 {
		return stamp{date: epoch, clock: time.Duration(days)*day + shareOfDay(fraction)}, true
	}
	for unit := time.Second; unit > 0; unit /= 1000 {
		if seconds := whole / int(time.Second/unit); firstSecond < seconds && seconds < lastSecond {
			clock := time.Duration(whole)*unit + time.Duration(fraction*float64(unit))
			return stamp{date: epoch, clock: clock.Round(time.Microsecond), zoned: true}, true
		}
	}
	return stamp{}, false
}

// clock reads 20:26:40.5, 20.26.40, 202640 or 8:26 PM, and a zone if one follows.
func (s *scanner) clock() (stamp, bool) {
	const separators = ":.-_"
	hour, digits := s.number()
	var minute, second int
	fraction := 0.0
	switch {
	case digits == 6:
		hour, minute, second = hour/10000, hour/100%100, hour%100
		fraction = s.fraction()
	case digits == 0 || digits > 2 || s.done() || strings.IndexByte(separators, s.rest[0]) < 0:
		return stamp{}, false
	default:
		separator := s.rest[0]
		s.skip(separator)
		minute, digits = s.number()
		hasSeconds := s.skip(separator)
		if hasSeconds {
			second, digits = s.number()
			fraction = s.fraction() + s.milliseconds(separator)
		}
		if digits == 0 || digits > 2 || !hasSeconds && separator != ':' {
			return stamp{}, false
		}
	}
	hour = s.halfOfDay(hour)
	zone := s.zone()
	clock := time.Duration(hour*3600+minute*60+second)*time.Second + time.Duration(fraction*1e6+0.5)*time.Microsecond
	return stamp{clock: clock}.in(zone), clock < day+time.Second && minute < 60 && second <= 60
}

// milliseconds reads the 500 of 20:26:40:500 as a fraction, if it follows.
func (s *scanner) milliseconds(separator byte) float64 {
	ahead := *s
	if !ahead.skip(separator) {
		return 0
	}
	count, digits := ahead.number()
	if digits != 3 {
		return 0
	}
	*s = ahead
	return float64(count) / 1000
}

// halfOfDay applies AM or PM, if one follows.
func (s *scanner) halfOfDay(hour int) int {
	ahead := *s
	ahead.skipAny(" \u00a0\u202f")
	switch word := ahead.word(); {
	case hour > 12:
	case isAnyOf(word, "am"):
		*s, hour = ahead, hour%12
	case isAnyOf(word, "pm"):
		*s, hour = ahead, hour%12+12
	}
	return hour
}

// zone reads Z, UTC, +02:00, -0500, GMT+2 or CEST.
func (s *scanner) zone() (zone zoneMark) {
	s.skipAny(" ")
	ahead := *s
	ahead.skip('(')
	word := ahead.word()
	ahead.skip(')')
	zone.zoned = isAnyOf(word, "z", "utc", "gmt")
	if !zone.zoned && (ahead.done() || ahead.rest[0] == ' ') {
		zone.zoneName = asZoneName(word)
	}
	if zone != (zoneMark{}) {
		*s = ahead
	}
	ahead = *s
	ahead.skipAny(" ")
	sign := time.Duration(1)
	if ahead.skip('-') {
		sign = -1
	} else if !ahead.skip('+') {
		return zone
	}
	hours, digits := ahead.number()
	minutes := 0
	if digits == 4 {
		hours, minutes = hours/100, hours%100
	} else if ahead.skip(':') {
		minutes, _ = ahead.number()
	}
	if digits == 0 || hours > 14 || minutes > 59 {
		return zone
	}
	ahead.skipAny(" ")
	ahead.word() // Go and date(1) add the zone's name
	*s = ahead
	return zoneMark{clock: -sign * time.Duration(hours*60+minutes) * time.Minute, zoned: true}
}
