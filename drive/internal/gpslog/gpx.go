package gpslog

import "io"

// gpxReader reads the track points of GPX 1.0 and 1.1. Waypoints and routes are plans, not where anyone was.
type gpxReader struct {
	c     *collector
	marks namedMarks
	// depth is 1 in a trkpt, 2 in its children, and 0 outside.
	depth                     int
	latitude, longitude, time []byte
	// ofTrack is what the track says of all its points.
	standing, ofTrack standing
}

func readGPX(r io.Reader, c *collector) error {
	c.whyEmpty = "it has no track; waypoints and routes are not used"
	readXML(r, c, &gpxReader{c: c, marks: namedMarks{}})
	return nil
}

func (g *gpxReader) start(name, attributes []byte) {
	switch {
	case string(name) == "trkpt":
		if g.depth > 0 {
			g.c.omit(cutShort)
		}
		g.latitude = append(g.latitude[:0], attribute(attributes, "lat")...)
		g.longitude = append(g.longitude[:0], attribute(attributes, "lon")...)
		g.depth, g.time, g.standing = 1, g.time[:0], g.ofTrack
	case string(name) == "trk":
		g.ofTrack = measured
	case g.depth > 0:
		g.depth++
	}
}

func (g *gpxReader) end(name, text []byte) {
	switch {
	case g.depth == 0 && string(name) == "src":
		g.ofTrack = standingOfWord(text)
	case g.depth == 0:
	case string(name) == "trkpt":
		g.c.take(parseCandidate(g.standing, g.time, g.latitude, g.longitude))
		g.depth = 0
	case g.depth == 2 && string(name) == "time": // extensions have times of their own
		g.time, g.depth = append(g.time[:0], text...), 1
	default:
		g.standing, g.depth = max(g.standing, g.marks.read(name, text)), max(g.depth-1, 1)
	}
}
