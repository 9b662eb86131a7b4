package gpslog

import (
	"math"
	"slices"
	"time"

	"locsniff/dissect"
)

const day = 24 * time.Hour

// series is the points of one origin as they were read. Whether 03/04/2026 is in March
// shows only later, so each point's Time is just its clock, and its date is kept in a run.
type series struct {
	points []Point
	runs   []run
}

// run is consecutive points with the same date.
type run struct {
	date        date
	zoned       bool
	count, line int
}

func (s *series) add(when stamp, p dissect.Point, line int) {
	last := len(s.runs) - 1
	if last < 0 || s.runs[last].date != when.date || s.runs[last].zoned != when.zoned {
		s.runs, last = append(s.runs, run{date: when.date, zoned: when.zoned, line: line}), last+1
	}
	s.runs[last].count++
	s.points = appendDoubling(s.points, Point{Instant(0).Add(when.clock), p})
}

// appendDoubling is append for a long list, which append's small steps would copy many times.
func appendDoubling[T any](list []T, item T) []T {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list))
	}
	return append(list, item)
}

func (s *series) firstLine() int {
	if len(s.runs) == 0 {
		return 0
	}
	return s.runs[0].line
}

func (s *series) isUndated() bool {
	return !slices.ContainsFunc(s.runs, func(r run) bool { return r.date != date{} })
}

func (s *series) isLocal() bool {
	return slices.ContainsFunc(s.runs, func(r run) bool { return !r.zoned })
}

// readings dates the points in each order that makes sense of the most dates, and counts the points of the other dates.
func (s *series) readings(zone *time.Location) ([]Reading, omission) {
	if s.isUndated() {
		for i := 1; i < len(s.points); i++ {
			s.points[i].Time = nearestDay(s.points[i].Time, s.points[i-1].Time)
		}
		return []Reading{{Points: s.points}}, omission{}
	}
	var best []calendar
	for _, order := range []Order{YearFirst, DayFirst, MonthFirst} {
		c := s.calendar(order)
		isNew := !slices.ContainsFunc(best, func(b calendar) bool { return slices.Equal(b.midnights, c.midnights) })
		switch {
		case len(best) == 0 || c.misdated.count < best[0].misdated.count:
			best = []calendar{c}
		case isNew && c.misdated.count == best[0].misdated.count:
			best = append(best, c)
		}
	}
	if best[0].misdated.count == len(s.points) {
		return nil, best[0].misdated
	}
	readings := make([]Reading, len(best))
	for i, c := range best {
		readings[i] = Reading{c.order, s.dated(c, zone)}
	}
	return readings, best[0].misdated
}

// calendar is the dates of a series as read in one order.
type calendar struct {
	order Order
	// midnights has the start in UTC of each run's date, or noDate.
	midnights []Instant
	misdated  omission
}

const noDate Instant = math.MinInt64

func (s *series) calendar(order Order) calendar {
	c := calendar{order, make([]Instant, len(s.runs)), omission{flaw: badTime}}
	for i, r := range s.runs {
		midnight, valid := r.date.midnight(order)
		if !valid {
			midnight = noDate
			if c.misdated.count == 0 {
				c.misdated.line = r.line
			}
			c.misdated.count += r.count
		}
		c.midnights[i] = midnight
	}
	return c
}

func (s *series) dated(c calendar, zone *time.Location) []Point {
	points := make([]Point, 0, len(s.points)-c.misdated.count)
	wall := wallClock{zone: zone, day: -1}
	rest := s.points
	for i, r := range s.runs {
		for _, p := range rest[:r.count] {
			if c.midnights[i] == noDate {
				break
			}
			p.Time += c.midnights[i]
			if !r.zoned {
				p.Time = wall.instant(p.Time)
			}
			points = append(points, p)
		}
		rest = rest[r.count:]
	}
	return points
}

// nearestDay moves a time by whole days to within 12 hours of another.
func nearestDay(t, near Instant) Instant {
	return t.Add(near.Sub(t).Round(day))
}

// wallClock turns a zone's local times into instants.
type wallClock struct {
	zone *time.Location
	// before and after are the zone's offsets around the day, which is counted from 1970.
	day           int64
	before, after time.Duration
	last          Instant
}

func (w *wallClock) offset(at Instant) time.Duration {
	_, seconds := at.UTC().In(w.zone).Zone()
	return time.Duration(seconds) * time.Second
}

// instant reads a local time that is given as if it were UTC. When the clocks go back an
// hour comes twice, and a time in it is taken to be the one nearer to the time before.
func (w *wallClock) instant(local Instant) Instant {
	if today := int64(local.Sub(0) / day); today != w.day {
		w.day, w.before, w.after = today, w.offset(local.Add(-2*day)), w.offset(local.Add(2*day))
	}
	early, late := local.Add(-w.before), local.Add(-w.after)
	if early != late && w.offset(late) == w.after &&
		(w.offset(early) != w.before || late.Sub(w.last).Abs() < early.Sub(w.last).Abs()) {
		early = late
	}
	w.last = early
	return early
}
