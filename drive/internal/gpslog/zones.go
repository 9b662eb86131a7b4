package gpslog

import (
	"regexp"
	"time"

	"locsniff/internal/table"
)

// zoneName is an abbreviation such as CEST, padded with zeros. The zero value is none.
type zoneName [5]byte

func (n zoneName) String() string { return string(table.Trim(n[:])) }

// gpsTime is no zone, but it stands in the place of one, and differs from UTC like one.
var gpsTime = zoneName{'G', 'P', 'S', 'T'}

// zoneHours has the abbreviations that stand for one offset from UTC. Others, such as CST and IST, need --tz.
var zoneHours = map[string]float64{
	"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2,
	"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10,
	"HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}

// asZoneName returns a word that has the form of a zone's abbreviation, or none.
func asZoneName(word []byte) (name zoneName) {
	if len(word) < 3 || len(word) > len(name) {
		return name
	}
	for i, c := range word {
		name[i] = c &^ 0x20
	}
	_, listed := zoneHours[string(name[:len(word)])]
	if !listed && name != gpsTime && word[len(word)-1] != 'T' {
		return zoneName{}
	}
	return name
}

// zoneNames finds the offsets of abbreviations. The zone of --tz is asked first.
type zoneNames struct {
	zone *time.Location
	// last and offset are the latest answer, which a log asks for again and again.
	last   zoneName
	offset time.Duration
	known  bool
}

// apply returns a stamp in UTC, or the flaw of one whose zone isn't known.
func (z *zoneNames) apply(s stamp) (stamp, flaw) {
	switch s.zoneName {
	case zoneName{}:
		return s, ""
	case gpsTime:
		midnight, _ := s.date.midnight(YearFirst)
		return stamp{date: s.date, clock: s.clock - leapSeconds(midnight), zoned: true}, ""
	case z.last:
	default:
		z.last = s.zoneName
		z.offset, z.known = z.lookUp(s.zoneName.String())
	}
	if !z.known {
		return s, flaw("in the time zone " + z.last.String() + ", which needs --tz to say which one that is")
	}
	return stamp{date: s.date, clock: s.clock - z.offset, zoned: true}, ""
}

func (z *zoneNames) lookUp(name string) (_ time.Duration, known bool) {
	const layout, anyDay = "2006-01-02 MST", "2025-01-01 "
	t, err := time.ParseInLocation(layout, anyDay+name, z.zone)
	if err == nil && t.Location() == z.zone { // for a name that it doesn't know, package time makes up a zone
		return time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC).Sub(t), true
	}
	hours, known := zoneHours[name]
	return time.Duration(hours * float64(time.Hour)), known
}

// leapSeconds returns how far GPS time is ahead of UTC, from 1999 on (IERS Bulletin C). With no date, it is today's figure.
func leapSeconds(at Instant) time.Duration {
	ahead := 18 * time.Second
	for _, leap := range [...]struct {
		year  int
		month time.Month
	}{{2017, 1}, {2015, 7}, {2012, 7}, {2009, 1}, {2006, 1}} {
		if at <= 0 || at >= At(time.Date(leap.year, leap.month, 1, 0, 0, 0, 0, time.UTC)) {
			break
		}
		ahead -= time.Second
	}
	return ahead
}

// zoneMark is a zone as a title or a column of its own names it: a stamp at midnight, with no date.
type zoneMark stamp

var offsetInTitle = regexp.MustCompile(`(?i)(?:utc|gmt) ?[+-] ?\d[\d:]*`)

// zoneOfTitle reads the zone in "Time (CEST)", "time_utc" or "Time UTC+2".
func zoneOfTitle(cell []byte, t title) zoneMark {
	offset := offsetInTitle.Find(cell)
	switch {
	case offset != nil:
		return parseZone(offset)
	case t.has(utcWords):
		return zoneMark{zoned: true}
	}
	for _, word := range t {
		name := asZoneName([]byte(word))
		_, listed := zoneHours[name.String()]
		if name == gpsTime || listed && (len(t) > 1 || word == "jst") && word != "est" && word != "west" { // which are words too
			return zoneMark{zoneName: name}
		}
	}
	return zoneMark{}
}

// parseZone reads a cell that holds only a zone. Anything else is none.
func parseZone(text []byte) zoneMark {
	s := scanner{table.Trim(text)}
	zone := s.zone()
	if !s.done() {
		return zoneMark{}
	}
	return zone
}

// in gives a zone to a stamp that names none.
func (s stamp) in(zone zoneMark) stamp {
	if s.zoned || s.zoneName != (zoneName{}) {
		return s
	}
	return stamp{s.date, s.clock + zone.clock, zone.zoned, zone.zoneName}
}
