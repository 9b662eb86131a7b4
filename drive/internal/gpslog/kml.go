package gpslog

import (
	"bytes"
	"cmp"
	"io"
)

// kmlReader reads gx:Track, KML 2.3's Track, and placemarks that have a time and a Point.
type kmlReader struct {
	c *collector
	// inView is set inside LookAt and Camera, whose times are the viewer's.
	inTrack, inPoint, inView bool

	// A track has a list of times and a list of positions, one after the other or interleaved.
	times     []trackTime
	positions []trackPosition

	placemarkTime, placemarkPoint []byte
	placemarkStanding             standing

	marks namedMarks
	// dataName is that of the value, or the track's list of values, that is being read. Listed counts that list's.
	dataName []byte
	listed   int
}

type trackTime struct {
	stamp
	flaw flaw
}

type trackPosition struct {
	candidate
	line int
}

func readKML(r io.Reader, c *collector) error {
	c.whyEmpty = "it has no gx:Track and no placemark with a time and a point; a plain line has no times"
	k := &kmlReader{c: c, marks: namedMarks{}}
	if !readXML(r, c, k) {
		k.endTrack(min(len(k.times), len(k.positions)))
	}
	return nil
}

func (k *kmlReader) start(name, attributes []byte) {
	switch string(name) {
	case "Placemark":
		k.placemarkTime, k.placemarkPoint, k.placemarkStanding = k.placemarkTime[:0], k.placemarkPoint[:0], measured
	case "Track":
		k.inTrack = true
	case "Point":
		k.inPoint = true
	case "LookAt", "Camera":
		k.inView = true
	case "Data", "SimpleData", "SimpleArrayData":
		k.dataName, k.listed = append(k.dataName[:0], attribute(attributes, "name")...), 0
	}
}

func (k *kmlReader) end(name, text []byte) {
	switch string(name) {
	case "when", "begin":
		k.time(text)
	case "value", "SimpleData":
		k.data(text)
	case "coord":
		if k.inTrack {
			p, flawed := parsePosition(splitCoordinates(text))
			k.positions = appendDoubling(k.positions, trackPosition{candidate{Point: p, flaw: flawed}, k.c.line})
		}
	case "coordinates":
		if k.inPoint {
			k.placemarkPoint = append(k.placemarkPoint[:0], text...)
		}
	case "Point":
		k.inPoint = false
	case "LookAt", "Camera":
		k.inView = false
	case "Track":
		k.endTrack(max(len(k.times), len(k.positions)))
	case "Placemark":
		if len(k.placemarkPoint) > 0 && len(k.placemarkTime) > 0 {
			latitude, longitude := splitCoordinates(k.placemarkPoint)
			p := parseCandidate(k.placemarkStanding, k.placemarkTime, latitude, longitude)
			p.from = fromPlacemark
			k.c.take(p)
		}
	}
	if max(len(k.times), len(k.positions)) > maxPoints {
		k.c.count += maxPoints + 1
	}
}

// data takes one of a placemark's own values, or the next in a list that has one for each point of a track.
func (k *kmlReader) data(text []byte) {
	s := k.marks.read(k.dataName, text)
	switch {
	case k.inTrack && k.listed < len(k.positions):
		k.positions[k.listed].standing = max(k.positions[k.listed].standing, s)
		k.listed++
	case k.inTrack:
	case len(k.placemarkTime) == 0 && isAnyOf(k.dataName, "time", "timestamp", "datetime"): // as G-NetTrack and GIS programs keep it
		k.time(text)
	default:
		k.placemarkStanding = max(k.placemarkStanding, s)
	}
}

func (k *kmlReader) time(text []byte) {
	switch {
	case k.inView:
	case k.inTrack:
		when, flawed := parseStamp(text)
		k.times = appendDoubling(k.times, trackTime{when, flawed})
	default:
		k.placemarkTime = append(k.placemarkTime[:0], text...)
	}
}

// endTrack pairs so many times and positions. If a list is shorter, nothing says which of its entries are missing.
func (k *kmlReader) endTrack(count int) {
	line := k.c.line
	if count > min(len(k.times), len(k.positions)) {
		k.c.omitMany(omission{unpaired, count, line})
		count = 0
	}
	for i, p := range k.positions[:count] {
		k.c.line = p.line
		p.when, p.flaw = k.times[i].stamp, cmp.Or(p.flaw, k.times[i].flaw)
		k.c.take(p.candidate)
	}
	k.c.line, k.inTrack, k.times, k.positions = line, false, k.times[:0], k.positions[:0]
}

// splitCoordinates takes apart longitude, latitude and altitude. A track has spaces between them, and a Point commas.
func splitCoordinates(text []byte) (latitude, longitude []byte) {
	separator := []byte(",")
	// A track that a program wrote with decimal commas has no comma right after its first number.
	if first, _, spaced := bytes.Cut(text, []byte(" ")); spaced && !bytes.HasSuffix(first, separator) &&
		bytes.Count(first, separator)+bytes.Count(first, []byte(".")) <= 1 {
		separator = []byte(" ")
	}
	longitude, rest, _ := bytes.Cut(text, separator)
	latitude, _, _ = bytes.Cut(bytes.TrimSpace(rest), separator)
	return latitude, longitude
}
