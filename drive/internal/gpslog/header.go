package gpslog

import (
	"regexp"
	"slices"
	"strings"
)

// maxTitleLines is how far down a table its header may be.
const maxTitleLines = 200

// header says which columns of a table hold what. A column that is missing is -1.
type header struct {
	titles              []title
	latitude, longitude int
	// northSouth and eastWest hold the hemispheres, where the degrees have no sign.
	northSouth, eastWest int
	provider, validity   int
	// times lists the columns whose titles suggest a time or a date. Only their values can tell which to use.
	times []int
}

// title is a column's name as lower-case words: "GPSLatitude (deg)" is gps, latitude and deg.
type title []string

var (
	wordBoundary = regexp.MustCompile(`(\p{Ll})(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})`)
	titleWord    = regexp.MustCompile(`(?:utc|gmt) ?[+-] ?\d|\pL+`)
)

func parseTitle(cell []byte) title {
	const longest = 80
	if len(cell) > longest {
		return nil
	}
	spaced := wordBoundary.ReplaceAllString(string(trim(cell)), "$1$3 $2$4")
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
	timeWords = slices.Concat(dateWords, strings.Fields("time timestamp datetime utc gmt epoch unix unixtime gpstime utctime millis "+
		"ts t when at clock zeit uhrzeit zeitstempel zeitpunkt heure horodatage hora ora tijd"))
	utcWords = strings.Fields("utc gmt utctime")
)

// parseHeader reports whether a row names a latitude and a longitude.
func parseHeader(cells [][]byte) (*header, bool) {
	const fewest, most = 3, 4096
	if len(cells) < fewest || len(cells) > most {
		return nil, false
	}
	h := &header{titles: make([]title, len(cells))}
	for i, cell := range cells {
		h.titles[i] = parseTitle(cell)
		if h.titles[i].has(timeWords) {
			h.times = append(h.times, i)
		}
	}
	h.latitude, h.longitude = h.coordinate(latitudeWords), h.coordinate(longitudeWords)
	if h.latitude < 0 && h.longitude < 0 { // as GIS programs name them
		h.latitude, h.longitude = h.named("y"), h.named("x")
	}
	h.northSouth, h.eastWest = h.named("ns", "latdir", "latituderef"), h.named("ew", "we", "londir", "longituderef")
	h.provider, h.validity = h.named("provider"), h.named("valid", "fix", "gpsfix", "fixtype")
	return h, h.latitude >= 0 && h.longitude >= 0 && h.latitude != h.longitude
}

// namesTime tells a sure header from a row that may be a title, such as "Start, lat 48, lon 11".
func (h *header) namesTime() bool { return len(h.times) > 0 }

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
