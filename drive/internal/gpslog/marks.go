package gpslog

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"locsniff/dissect"
	"locsniff/internal/table"
)

// mark is a column, or an element of XML, in which a log says what a point is worth.
type mark struct {
	column int
	read   func([]byte) standing
}

var (
	validityTitles = strings.Fields("hasfix gpsok fixok gpslock gnsslock gpslocked")
	fixTypeTitles  = strings.Fields("fix gpsfix gnssfix fixtype gpsfixtype fixmode gpsmode fixstatus gpsstatus gnssstatus fixstate gpsstate gnssstate")
	qualityTitles  = strings.Fields("fixquality gpsquality gnssquality ggaquality qualityindicator gpsqual")
	sourceTitles   = strings.Fields("locationprovider fixsource locationsource positionsource locationtype positiontype")
	// vagueTitles may be about something else than the fix, such as the radio.
	vagueTitles     = strings.Fields("status mode quality method gps")
	satelliteTitles = strings.Fields("sat sats satellites numsat numsats nsat nsats numsv satcount satellitesused")
	// These are matched against a title's aspect.
	validityAspects = strings.Fields("valid isvalid validity gpsvalid fixvalid validfix positionvalid gültig")
	sourceAspects   = strings.Fields("provider source src")
	mockAspects     = strings.Fields("mock ismock mocklocation ismocklocation simulated")
	staleAspects    = strings.Fields("outdated stale isstale")
	estimateAspects = strings.Fields("estimated interpolated extrapolated approximate")
	// fixWords say that a time or an age is the fix's own.
	fixWords = strings.Fields("fix fixtime gps gpstime gpst gnss position positioning pos location loc sat satellite measured")
)

// aspect returns what a title says about the fix: of "is_gps_valid" and "Location valid" alike, that is valid.
func (t title) aspect() title {
	return slices.DeleteFunc(slices.Clone(t), func(word string) bool { return word == "is" || slices.Contains(fixWords, word) })
}

// readerOfMark returns how to read the values under a title, or nil if they say nothing of the point's standing.
func readerOfMark(t title) func([]byte) standing {
	when := func(s standing, words ...string) func([]byte) standing {
		return func(text []byte) standing {
			if isAnyOf(text, words...) {
				return s
			}
			return measured
		}
	}
	either := func(a, b func([]byte) standing) func([]byte) standing {
		return func(text []byte) standing { return max(a(text), b(text)) }
	}
	aspect := t.aspect()
	switch {
	case t.is(validityTitles), aspect.is(validityAspects):
		return either(when(void, "f"), standingOfValidity)
	case t.is(fixTypeTitles):
		return standingOfValidity
	case t.is(qualityTitles):
		return either(standingOfQuality, standingOfValidity)
	case t.is(sourceTitles), aspect.is(sourceAspects), t.has(fixWords) && aspect.is([]string{"method", "type", "mode", "status"}):
		return standingOfWord
	case t.is([]string{"status"}):
		return either(when(void, "V"), standingOfPlainWord)
	case t.is(vagueTitles):
		return standingOfPlainWord
	case t.is([]string{"location"}): // G-NetTrack writes G or N
		return when(guessed, "N", "network")
	case aspect.is(mockAspects):
		return when(simulated, "1", "true", "yes")
	case aspect.is(staleAspects):
		return when(held, "1", "true", "yes")
	case aspect.is(estimateAspects):
		return when(estimated, "1", "true", "yes")
	}
	return nil
}

// standingOfPlainWord takes only the words that can be about nothing but a fix.
func standingOfPlainWord(text []byte) standing {
	s := standingOfWord(text)
	if s == estimated || s == simulated || s == void {
		return s
	}
	return measured
}

// sign is a column whose 0 may mean no fix, or nothing. It is believed where it changes to that as the position stops changing.
type sign struct {
	column  int
	wasGood bool
}

// marks reads the standing of a table's rows.
type marks struct {
	columns []mark
	signs   []sign
	// accuracy, fixType and age are columns, or -1.
	accuracy, fixType, age int
	// ageUnit is the seconds in one unit of age. It is 0 unless the title names both the fix and the unit.
	ageUnit float64

	// countsDimensions is set once the fix type has been 3. Then 1 is no fix, as in NMEA's GSA, and not "yes".
	countsDimensions bool
	// last is the position of the row before, and youngest the least age that it has had.
	last     dissect.Point
	youngest float64
}

func marksOf(titles []title) marks {
	m := marks{
		accuracy: slices.IndexFunc(titles, func(t title) bool { return t.is([]string{"accuracy", "accuracym", "accuracymeters"}) }),
		fixType:  slices.IndexFunc(titles, func(t title) bool { return t.is(fixTypeTitles) || t.is([]string{"mode"}) }),
		age:      slices.IndexFunc(titles, isAge),
	}
	for column, t := range titles {
		read := readerOfMark(t)
		if t.is([]string{"q"}) && isRTKLIB(titles) {
			read = standingOfSolution
		}
		if read != nil {
			m.columns = append(m.columns, mark{column, read})
		}
		if t.is(vagueTitles) || t.is(satelliteTitles) {
			m.signs = append(m.signs, sign{column: column})
		}
	}
	switch {
	case m.age < 0 || !titles[m.age].has(fixWords):
	case titles[m.age].has([]string{"s", "sec", "secs", "seconds"}):
		m.ageUnit = 1
	case titles[m.age].has([]string{"ms", "millis", "milliseconds"}):
		m.ageUnit = 0.001
	}
	return m
}

// isAge leaves out the age of differential corrections.
func isAge(t title) bool {
	named := t.has([]string{"age", "fixage", "gpsage", "alter"}) || t.has([]string{"since"}) && t.has(fixWords)
	return named && !t.has([]string{"dgps", "diff", "differential", "correction", "corrections", "rtk"})
}

// parseAge reads a number, with or without a unit after it, or the seconds of hh:mm:ss.
func parseAge(text []byte) (_ float64, ok bool) {
	if bytes.ContainsRune(text, ':') {
		when, ok := parseClock(text)
		return when.clock.Seconds(), ok
	}
	return table.Decimal(table.Trim(bytes.TrimRightFunc(text, unicode.IsLetter)))
}

// of returns what a row says by itself.
func (m *marks) of(row table.Row) standing {
	s := measured
	for _, c := range m.columns {
		s = max(s, c.read(table.Trim(row.Cell(c.column))))
	}
	if s == blended {
		accuracy, _ := table.Decimal(table.Trim(row.Cell(m.accuracy)))
		s = s.withAccuracy(accuracy)
	}
	m.countsDimensions = m.countsDimensions || string(table.Trim(row.Cell(m.fixType))) == "3"
	return s
}

// inSequence returns what a row says beside the others. It must see the rows with a position in order.
func (m *marks) inSequence(row table.Row, p dissect.Point) standing {
	const (
		oldest = 5   // seconds
		growth = 0.5 // of any unit, which a fresh fix's age doesn't vary by from second to second
	)
	if m.countsDimensions && string(table.Trim(row.Cell(m.fixType))) == "1" {
		return void
	}
	lost := false
	for i, s := range m.signs {
		text := table.Trim(row.Cell(s.column))
		bad := standingOfValidity(text) >= held
		lost, m.signs[i].wasGood = lost || bad && s.wasGood, s.wasGood || !bad && len(text) > 0
	}
	age, known := parseAge(table.Trim(row.Cell(m.age)))
	// A vehicle that stands still repeats its position too, but its fixes stay young.
	repeats := p == m.last
	if !repeats || known && age < m.youngest {
		m.last, m.youngest = p, age
	}
	if repeats && (lost || known && age >= m.youngest+growth) || age*m.ageUnit > oldest {
		return held
	}
	return measured
}

// namedMarks reads the marks of XML, where each value comes with its name. It remembers what the names mean.
type namedMarks map[string]func([]byte) standing

func (m namedMarks) read(name, text []byte) standing {
	const most = 256
	read, known := m[string(name)]
	if !known {
		read = readerOfMark(parseTitle(name))
		if len(m) < most {
			m[string(name)] = read
		}
	}
	if read == nil {
		return measured
	}
	return read(text)
}
