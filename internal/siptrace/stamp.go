package siptrace

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// stamp is a time as a log gives it. A year, month or day of 0 is one that it lacks.
type stamp struct {
	isSet            bool
	year, month, day int
	// eitherWay says that the month and the day may be the other way round.
	eitherWay bool
	clock     time.Duration
	precise   bool // it has a fraction of a second
	zone      *time.Location
}

func (s stamp) hasDate() bool { return s.year != 0 && !s.eitherWay }

const monthName = `Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec`

var stampText = regexp.MustCompile(`(?:^|[^\w:.]|[a-z]:)(?:` +
	`(?P<unix>[12]\d{9})\.(?P<unixFraction>\d{3,9})\b|` +
	`(?P<compact>20\d{6}[-T]\d{6})\.(?P<compactFraction>\d+)|` +
	`(?:(?P<ymd>\d{4}[-/.]\d\d[-/.]\d\d)[T\s_,]\s*|(?P<dmy>\d\d?[-/.]\d\d?[-/.]\d{4}),?\s+|(?P<md>\d\d[-/]\d\d|[IWEF]\d{4})\s+|` +
	`(?P<dMonY>\d\d?[-/ ](?:` + monthName + `)[-/ ]\d{4})[:\s]\s*|(?P<monD>(?:` + monthName + `) +\d\d?)(?:,? (?P<yearFirst>\d{4}))? +)?` +
	`(?P<clock>[012]?\d:[0-5]\d:[0-6]\d)(?:[.,:](?P<fraction>\d{1,9}(?:\.\d{3})?))?` +
	`(?: ?(?P<half>[AP]M)\b)?(?: ?(?P<zone>Z\b|UTC\b|GMT\b|[+-][01]\d:?[0134][05]\b))?)`)

// stampsIn returns every stamp in a line.
func stampsIn(line []byte) (all []stamp) {
	for _, match := range stampText.FindAllSubmatch(line, -1) {
		field := func(name string) string { return string(match[stampText.SubexpIndex(name)]) }
		if s := readStamp(field); s.isSet {
			all = append(all, s)
		}
	}
	return all
}

// beginsWithStamp recognises a log's own line.
func beginsWithStamp(line []byte) bool {
	const early, longest = 8, 48
	at := stampText.FindIndex(line[:min(len(line), longest)])
	return at != nil && at[0] < early && !bytes.ContainsAny(line[:at[0]+1], "<:")
}

func readStamp(field func(string) string) stamp {
	if seconds := field("unix"); seconds != "" {
		return stampOf(time.Unix(int64(number(seconds)), 0).UTC(), field("unixFraction"), time.UTC)
	}
	if compact := field("compact"); compact != "" {
		t, err := time.Parse("20060102150405", compact[:8]+compact[9:])
		if err != nil {
			return stamp{}
		}
		return stampOf(t, field("compactFraction"), nil)
	}
	hms := numbers(field("clock"))
	if half := field("half"); half != "" {
		hms[0] %= 12
		if half == "PM" {
			hms[0] += 12
		}
	}
	s := stamp{precise: field("fraction") != "", zone: readZone(field("zone"))}
	s.clock = time.Duration(hms[0]*3600+hms[1]*60+hms[2])*time.Second + nanoseconds(field("fraction"))
	s.readDate(field)
	s.isSet = hms[0] < 24 && s.month <= 12 && s.day <= 31
	return s
}

func (s *stamp) readDate(field func(string) string) {
	switch {
	case field("ymd") != "":
		n := numbers(field("ymd"))
		s.year, s.month, s.day = n[0], n[1], n[2]
	case field("dmy") != "":
		n := numbers(field("dmy"))
		s.day, s.month, s.year = n[0], n[1], n[2]
		if s.month > 12 {
			s.day, s.month = s.month, s.day
		}
		s.eitherWay = s.day <= 12 && s.day != s.month && !strings.Contains(field("dmy"), ".")
	case field("md") != "":
		digits := strings.NewReplacer("-", "", "/", "").Replace(strings.TrimLeft(field("md"), "IWEF"))
		s.month, s.day = number(digits[:2]), number(digits[2:])
	case field("dMonY") != "":
		n := numbers(field("dMonY"))
		s.day, s.month, s.year = n[0], monthIn(field("dMonY")), n[1]
	case field("monD") != "":
		s.month, s.day, s.year = monthIn(field("monD")), numbers(field("monD"))[0], number(field("yearFirst"))
	}
}

func stampOf(t time.Time, fraction string, zone *time.Location) stamp {
	clock := t.Sub(t.Truncate(24*time.Hour)) + nanoseconds(fraction)
	return stamp{isSet: true, year: t.Year(), month: int(t.Month()), day: t.Day(), clock: clock, precise: true, zone: zone}
}

func readZone(text string) *time.Location {
	switch text {
	case "":
		return nil
	case "Z", "UTC", "GMT":
		return time.UTC
	}
	digits := strings.ReplaceAll(text[1:], ":", "")
	offset := number(digits[:2])*3600 + number(digits[2:])*60
	if text[0] == '-' {
		offset = -offset
	}
	return time.FixedZone("", offset)
}

func monthIn(text string) int {
	return slices.IndexFunc(strings.Split(monthName, "|"), func(name string) bool { return strings.Contains(text, name) }) + 1
}

func number(digits string) int {
	n, _ := strconv.Atoi(digits) // 0 if there are none
	return n
}

func numbers(text string) (all []int) {
	for _, digits := range strings.FieldsFunc(text, func(r rune) bool { return r < '0' || r > '9' }) {
		all = append(all, number(digits))
	}
	return all
}

// nanoseconds reads the digits after a decimal point. SIPp may put another point among them.
func nanoseconds(fraction string) time.Duration {
	return time.Duration(number((strings.ReplaceAll(fraction, ".", "") + "000000000")[:9]))
}

// exactness ranks the stamps that stand for one moment.
func (s stamp) exactness() (rank int) {
	for _, has := range []bool{s.precise, s.zone != nil, s.year != 0, s.month != 0} {
		rank *= 2
		if has {
			rank++
		}
	}
	return rank
}

func bestStamp(line []byte) stamp {
	all := stampsIn(line)
	if all == nil {
		return stamp{}
	}
	return slices.MaxFunc(all, func(a, b stamp) int { return cmp.Compare(a.exactness(), b.exactness()) })
}
