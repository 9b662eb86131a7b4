package siptrace

import (
	"regexp"
	"slices"
	"time"
)

// calendar completes stamps that lack a year or a date, from the nearest time that is known in full.
type calendar struct {
	zone *time.Location
	// known is that time, or zero. Source says where its date came from, unless the log's own stamps gave it.
	known     time.Time
	source    string
	hasStamps bool
}

// nearest returns the stamp of the last of the lines that has one, and learns the date from them or from an earlier dated line.
func (c *calendar) nearest(lines [][]byte, dated []byte) (found stamp) {
	const near = 2
	foundAt := -1
	for i, line := range slices.Backward(lines) {
		if found.isSet && (found.precise || foundAt-i > near) {
			break
		}
		// A line just before may give the same moment more exactly, perhaps in another zone.
		s := bestStamp(line)
		if s.isSet && (!found.isSet || s.precise && s.clock.Truncate(time.Second)%time.Minute == found.clock%time.Minute) {
			found, foundAt = s, i
		}
	}
	c.hasStamps = c.hasStamps || found.isSet
	if found.isSet && !found.hasDate() {
		c.learnDate(&found, append([][]byte{dated}, lines...))
	}
	return found
}

// learnDate gives a stamp what the nearest line with more of a date has of it.
func (c *calendar) learnDate(s *stamp, lines [][]byte) {
	for _, line := range slices.Backward(lines) {
		for _, other := range stampsIn(line) {
			switch {
			case other.hasDate() && (c.source != "" || c.known.IsZero() || c.at(other).After(c.known)):
				c.known, c.source = c.at(other), ""
				return
			case other.hasDate():
				return
			case s.month == 0 && other.month != 0 && (s.clock-other.clock).Abs() < 12*time.Hour:
				s.year, s.month, s.day, s.eitherWay = other.year, other.month, other.day, other.eitherWay
			}
		}
	}
}

var bodyTime = regexp.MustCompile(`[Tt]ime[Ss]tamp>(?:<[^>]*>)?\s*(\d{4}-\d\d-\d\dT[\d:]{8})|\nDate: \w+, (\d\d \w{3} \d{4} [\d:]{8})`)

// learnFromBody takes the date of a location or of a Date header, while the log has given none.
func (c *calendar) learnFromBody(message []byte) {
	if !c.known.IsZero() {
		return
	}
	m := bodyTime.FindSubmatch(message)
	if m == nil {
		return
	}
	if s := bestStamp(slices.Concat(m[1], m[2])); s.hasDate() {
		s.zone = time.UTC
		c.known, c.source = c.at(s), "a time stamp in one of its messages"
	}
}

func (c *calendar) canDate(s stamp) bool { return !s.isSet || s.hasDate() || !c.known.IsZero() }

func (c *calendar) at(s stamp) time.Time {
	zone := s.zone
	if zone == nil {
		zone = c.zone
	}
	return time.Date(s.year, time.Month(s.month), s.day, 0, 0, int(s.clock/time.Second), int(s.clock%time.Second), zone)
}

// date returns a stamp's time, and what was guessed for it.
func (c *calendar) date(s stamp) (t time.Time, guess string) {
	switch {
	case !s.isSet:
		return time.Time{}, ""
	case s.hasDate():
		c.known, c.source = c.at(s), ""
		return c.known, ""
	}
	isBlind := c.known.IsZero()
	if isBlind {
		c.known, c.source = time.Now(), "today's date"
	}
	candidates, lacking := c.candidates(s)
	if isPast := func(t time.Time) bool { return t.Before(c.known) }; isBlind && slices.ContainsFunc(candidates, isPast) {
		candidates = slices.DeleteFunc(candidates, func(t time.Time) bool { return !isPast(t) })
	}
	c.known = slices.MinFunc(candidates, func(a, b time.Time) int { return int(a.Sub(c.known).Abs()/time.Hour - b.Sub(c.known).Abs()/time.Hour) })
	if c.source != "" {
		guess = lacking + ", so it was read as " + c.known.Format(time.DateOnly) + ", going by " + c.source
	}
	return c.known, guess
}

// candidates returns the times near the known one that a stamp may stand for.
func (c *calendar) candidates(s stamp) (all []time.Time, lacking string) {
	if s.eitherWay {
		swapped := s
		swapped.month, swapped.day = s.day, s.month
		return []time.Time{c.at(s), c.at(swapped)}, "the log's day and month could be either way round"
	}
	year, month, day := c.known.In(c.zone).Date()
	for step := -1; step <= 1; step++ {
		full := s
		full.year, lacking = year+step, "the log gives no year"
		if s.month == 0 {
			full.year, full.month, full.day, lacking = year, int(month), day+step, "the log gives no date"
		}
		all = append(all, c.at(full))
	}
	return all, lacking
}
