package gpslog

import (
	"cmp"
	"slices"
	"time"
)

// MaxStep is how far apart two points may be for the way between them to be known.
const MaxStep = 10 * time.Second

// origin is where in a log a point comes from. One log may have several, which disagree by some metres.
// The first in this order is the track. A later one fills it in only where it covers far more of the drive.
type origin uint8

const (
	fromTrack             origin = iota // a track, a table, or a phone's satellite fixes
	fromSentence                        // NMEA with a checksum
	fromUncheckedSentence               // NMEA without one; among others that have one, it was cut short
	fromPlacemark                       // in KML beside a track, these mark places of interest
	fromFusion                          // points whose standing is blended
	origins
)

// description words an origin to follow a count of points.
func (o origin) description() flaw {
	return [...]flaw{"of the track", "from NMEA", "with no checksum", "from placemarks", "from Android's fused provider"}[o]
}

// fillIn adds to a log what another origin knows beyond it, or counts that as left out.
func (c *collector) fillIn(log *Log, from origin, zone *time.Location) {
	s := &c.series[from]
	readings, _ := s.readings(zone)
	sameOrder := func(a, b Reading) bool { return a.Order == b.Order }
	if s.isUndated() != log.Undated || len(readings) == 0 || len(readings)*len(log.Readings) > 1 && !slices.EqualFunc(readings, log.Readings, sameOrder) {
		c.omitMany(omission{from.description(), len(s.points), s.firstLine()})
		return
	}
	for i := range readings {
		readings[i].Points, _ = tidy(readings[i].Points)
	}
	track := log.Readings[0].Points
	extra := beyond(track, readings[0].Points)
	switch {
	case coverage(extra) > coverage(track):
		c.warnf("its %d best points cover less than half of it, so %d more %s were used", len(track), len(extra), from.description())
		for i, r := range log.Readings {
			log.Readings[i].Points = Join(r.Points, beyond(r.Points, readings[i].Points))
		}
	case from != fromPlacemark:
		omitted := omission{flaw: from.description(), count: len(extra)}
		if len(extra) == len(s.points) {
			omitted.line = s.firstLine()
		}
		c.omitMany(omitted)
	}
}

// beyond returns the points at whose times a track doesn't show the position. Both are in time order.
func beyond(track, points []Point) []Point {
	return slices.DeleteFunc(slices.Clone(points), func(p Point) bool {
		next, found := slices.BinarySearchFunc(track, p.Time, func(q Point, t Instant) int { return cmp.Compare(q.Time, t) })
		return found || next > 0 && next < len(track) && track[next].Time.Sub(track[next-1].Time) <= MaxStep
	})
}

// coverage returns for how long points show the position. One that stands alone counts as a second.
func coverage(points []Point) (total time.Duration) {
	for i, p := range points {
		step := time.Second
		if i > 0 && p.Time.Sub(points[i-1].Time) <= MaxStep {
			step = p.Time.Sub(points[i-1].Time)
		}
		total += step
	}
	return total
}
