package gpslog

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"locsniff/dissect"
	"locsniff/internal/hint"
)

// flaw is why a point can't be used, worded to follow a count.
type flaw string

const (
	noTime       flaw = "with no time"
	badTime      flaw = "with a time that can't be read"
	noPosition   flaw = "with no position"
	badPosition  flaw = "with a position that can't be read"
	offTheEarth  flaw = "with a position out of range"
	atZero       flaw = "at 0,0"
	badChecksum  flaw = "with a wrong checksum"
	damaged      flaw = "in a damaged line"
	shiftedCells flaw = "with a cell too many or too few, between spaces"
	cutShort     flaw = "cut short"
	extraCells   flaw = "with more cells than the header"
	unpaired     flaw = "in a track with unequal numbers of times and positions"
	conflicting  flaw = "at the time of another but elsewhere"
)

// omission counts the points with one flaw. Line is that of the first, or 0.
type omission struct {
	flaw        flaw
	count, line int
}

// collector gathers a log's points.
type collector struct {
	// name is the vehicle's, where a table gives one.
	name  string
	zones zoneNames
	// line is the one being read, counted from 1.
	line      int
	series    [origins]series
	count     int
	omissions []omission
	warnings  []error
	// whyEmpty is what a reader knows about a log in which it found no point at all.
	whyEmpty string
	isCourse bool
}

func newCollector(o Options) *collector { return &collector{zones: zoneNames{zone: o.Zone}} }

func (c *collector) full() bool { return c.count > maxPoints }

func (c *collector) warnf(format string, args ...any) {
	c.warnings = append(c.warnings, fmt.Errorf(format, args...))
}

func (c *collector) omit(f flaw) { c.omitMany(omission{f, 1, c.line}) }

func (c *collector) omitMany(o omission) {
	const maxKinds = 32 // more than there are, but for those that name a zone
	i := slices.IndexFunc(c.omissions, func(known omission) bool { return known.flaw == o.flaw })
	switch {
	case i >= 0:
		c.omissions[i].count += o.count
	case o.count > 0 && len(c.omissions) < maxKinds:
		c.omissions = append(c.omissions, o)
	}
}

// warnOfCourse is for Garmin's planned routes. Programs also write real drives as courses, so their points are used.
func (c *collector) warnOfCourse() {
	if !c.isCourse {
		c.warnf("it is a course, whose times may be a plan and not a recording")
	}
	c.isCourse = true
}

// candidate is a point as a reader found it.
type candidate struct {
	from     origin
	standing standing
	dissect.Point
	when stamp
	// flaw is set where the position or the time couldn't be read.
	flaw flaw
}

func parseCandidate(s standing, when, latitude, longitude []byte) candidate {
	p := candidate{standing: s}
	p.Point, p.flaw = parsePosition(latitude, longitude)
	if p.flaw == "" {
		p.when, p.flaw = parseStamp(when)
	}
	return p
}

// whyUnusable decides whether a point counts, for every format. What the log says of it comes first.
func (p *candidate) whyUnusable() flaw {
	switch {
	case p.standing.flaw() != "":
		return p.standing.flaw()
	case p.flaw != "":
		return p.flaw
	case !(math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180): // true for NaN too
		return offTheEarth
	case p.Point == dissect.Point{}:
		return atZero
	}
	return ""
}

// take adds a point to the log, or counts it as left out.
func (c *collector) take(p candidate) {
	when, unzoned := c.zones.apply(p.when)
	why := cmp.Or(p.whyUnusable(), unzoned)
	if why != "" {
		c.omit(why)
		return
	}
	if p.standing == blended {
		p.from = fromFusion
	}
	c.series[p.from].add(when, p.Point, c.line)
	c.count++
}

// isTimeless reports whether there were positions, and no time for any.
func (c *collector) isTimeless() bool {
	return c.count == 0 && slices.ContainsFunc(c.omissions, func(o omission) bool { return o.flaw == noTime })
}

// finish dates the points and puts them in order.
func (c *collector) finish() (*Log, error) {
	if c.full() {
		return nil, errTooLarge
	}
	best := slices.IndexFunc(c.series[:], func(s series) bool { return len(s.points) > 0 })
	if best < 0 {
		return nil, c.nothingUsable()
	}
	s := &c.series[best]
	log := &Log{Undated: s.isUndated(), Local: s.isLocal()}
	readings, misdated := s.readings(c.zones.zone)
	c.omitMany(misdated)
	if len(readings) == 0 {
		return nil, c.nothingUsable()
	}
	conflicts := 0
	for _, r := range readings {
		r.Points, conflicts = tidy(r.Points)
		log.Readings = append(log.Readings, r)
	}
	points := log.Readings[0].Points
	if conflicts > max(1, len(points)/2) && hasOnlyMinutes(points) {
		return nil, hint.With(errors.New("its times are too coarse: many positions share each one"),
			"a spreadsheet saves times as it shows them; format the column as yyyy-mm-dd hh:mm:ss, or use the logger's own file")
	}
	c.omitMany(omission{flaw: conflicting, count: conflicts})
	for from := origin(best) + 1; from < origins; from++ {
		if len(c.series[from].points) > 0 {
			c.fillIn(log, from, c.zones.zone)
		}
	}
	if len(c.omissions) > 0 {
		c.warnf("left out %s", c.describeOmissions())
	}
	if isScattered(points) {
		c.warnf("its points jump about faster than any vehicle, as if it held the tracks of several")
	}
	log.Warnings = c.warnings
	return log, nil
}

func (c *collector) nothingUsable() error {
	why := cmp.Or(c.describeOmissions(), c.whyEmpty, "there are no points in it")
	for _, warning := range c.warnings {
		why += "; " + warning.Error()
	}
	return fmt.Errorf("no point can be used: %s", why)
}

// describeOmissions returns "3 points with no fix (first in line 7), 1 point at 0,0 (line 12)".
func (c *collector) describeOmissions() string {
	parts := make([]string, len(c.omissions))
	for i, o := range c.omissions {
		noun, first := "points", "first in "
		if o.count == 1 {
			noun, first = "point", ""
		}
		parts[i] = fmt.Sprintf("%d %s %s", o.count, noun, o.flaw)
		if o.line > 0 {
			parts[i] += fmt.Sprintf(" (%sline %d)", first, o.line)
		}
	}
	return strings.Join(parts, ", ")
}

// tidy sorts points in place and keeps the first of each time. It counts the others that were somewhere else.
func tidy(points []Point) (_ []Point, conflicts int) {
	byTime := func(a, b Point) int { return cmp.Compare(a.Time, b.Time) }
	if !slices.IsSortedFunc(points, byTime) {
		slices.SortStableFunc(points, byTime)
	}
	kept := points[:0]
	for _, p := range points {
		switch last := len(kept) - 1; {
		case last < 0 || p.Time != kept[last].Time:
			kept = append(kept, p)
		case p.Point != kept[last].Point:
			conflicts++
		}
	}
	return kept, conflicts
}

// Join returns the points of two readings as one.
func Join(a, b []Point) []Point {
	points, _ := tidy(slices.Concat(a, b))
	return points
}

// hasOnlyMinutes reports whether the points are at least about a minute apart, as when their times have lost the seconds.
func hasOnlyMinutes(points []Point) bool {
	for i := 1; i < len(points); i++ {
		if points[i].Time.Sub(points[i-1].Time) < 50*time.Second {
			return false
		}
	}
	return true
}

// isScattered reports whether over a quarter of the steps are faster than sound.
func isScattered(points []Point) bool {
	const metresPerSecond, looks = 340, 1000
	steps, jumps := 0, 0
	for i := 1; i < len(points); i += 1 + len(points)/looks {
		steps++
		seconds := max(points[i].Time.Sub(points[i-1].Time).Seconds(), 1)
		if float64(points[i].DistanceTo(points[i-1].Point)) > metresPerSecond*seconds {
			jumps++
		}
	}
	return 4*jumps > steps
}
