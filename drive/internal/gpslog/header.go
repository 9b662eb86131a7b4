package gpslog

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"locsniff/internal/table"
)

// header says which columns of a table hold what. A column that is missing is -1.
type header struct {
	// names has the titles as they are written, for messages.
	names               []string
	titles              []title
	latitude, longitude coordinate
	// vehicle tells the rows of several apart, and zone is that of a row's times.
	vehicle, zone int
	// times lists the columns whose titles suggest a time or a date. Only their values can tell which to use.
	times []int

	rtklib, from1904 bool
}

// title is a column's name as lower-case words: "GPSLatitude (deg)" is gps, latitude and deg.
type title []string

var (
	wordBoundary = regexp.MustCompile(`(\p{Ll})(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})`)
	titleWord    = regexp.MustCompile(`(?:utc|gmt) ?[+-] ?\d|\pL+`)
)

func parseTitle(cell []byte) title {
	const longest = 80
	if !bytes.ContainsFunc(cell, unicode.IsLetter) || len(table.Trim(cell)) > longest {
		return nil
	}
	spaced := wordBoundary.ReplaceAllString(string(table.Trim(cell)), "$1$3 $2$4")
	return titleWord.FindAllString(strings.ToLower(spaced), -1)
}

// has reports whether one of the title's words is among the given ones.
func (t title) has(words []string) bool {
	return slices.ContainsFunc(t, func(word string) bool { return slices.Contains(words, word) })
}

// is reports whether the whole title, without what separates its words, is among the given ones.
func (t title) is(names []string) bool { return slices.Contains(names, strings.Join(t, "")) }

var (
	latitudeWords  = strings.Fields("latitude lat lati lattitude gpslat gpslatitude breite breitengrad latitud latitudine breedtegraad") //nolint:misspell // as people type it
	longitudeWords = strings.Fields("longitude lon long lng longi gpslon gpslongitude länge laenge längengrad longitud longitudine lengtegraad")
	// notPositionWords mark the columns that are about a position, or have that of something else.
	notPositionWords = strings.Fields("acc accel acceleration accuracy error err std sd sigma dir ref cell site start end home")

	dateWords = strings.Fields("date day datum fecha data jour")
	timeWords = slices.Concat(dateWords, strings.Fields("time timestamp datetime utc gmt epoch unix unixtime gpstime gpst fixtime devicetime servertime utctime millis "+
		"ts t when at clock zeit uhrzeit zeitstempel zeitpunkt heure horodatage hora ora tijd"))
	utcWords = strings.Fields("utc gmt utctime")
	// serverWords mark a time at which a position arrived somewhere.
	serverWords = strings.Fields("server servertime received receive receipt rx arrival arrived upload uploaded inserted insert created stored saved " +
		"db sent synced updated export exported")

	vehicleTitles = strings.Fields("deviceid device devicename vehicle vehicleid vehiclename imei callsign fahrzeug")
)

// parseHeader reports whether a row names a latitude and a longitude.
func parseHeader(row table.Row) (*header, bool) {
	const fewest, most = 3, 4096
	if len(row.Cells) < fewest || len(row.Cells) > most {
		return nil, false
	}
	h := &header{titles: parseTitles(row.Cells)}
	latitude, longitude := h.coordinate(latitudeWords), h.coordinate(longitudeWords)
	if latitude < 0 && longitude < 0 { // as GIS programs name them
		latitude, longitude = h.named("y"), h.named("x")
	}
	if latitude < 0 || longitude < 0 || latitude == longitude {
		return nil, false
	}
	h.latitude = newCoordinate(table.Latitude, row, latitude, h.named("ns", "latdir", "latituderef", "latref", "lathemisphere"))
	h.longitude = newCoordinate(table.Longitude, row, longitude, h.named("ew", "we", "londir", "longituderef", "lonref", "lonhemisphere"))
	h.vehicle, h.zone, h.rtklib = h.named(vehicleTitles...), h.named("zone", "timezone", "tz", "zeitzone"), isRTKLIB(h.titles)
	for i, t := range h.titles {
		h.names = append(h.names, row.Name(i))
		if t.has(timeWords) || i == 0 && h.rtklib {
			h.times = append(h.times, i)
		}
	}
	return h, true
}

func parseTitles(cells [][]byte) []title {
	titles := make([]title, len(cells))
	for i, cell := range cells {
		titles[i] = parseTitle(cell)
	}
	return titles
}

func (h *header) named(names ...string) int {
	return slices.IndexFunc(h.titles, func(t title) bool { return t.is(names) })
}

// coordinate returns the first column that is named by one of the words, or else has one in its name.
func (h *header) coordinate(words []string) int {
	if i := h.named(words...); i >= 0 {
		return i
	}
	return slices.IndexFunc(h.titles, func(t title) bool { return t.has(words) && !t.has(notPositionWords) })
}
