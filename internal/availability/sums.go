package availability

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
)

// By is something that spans can be grouped by.
type By string

// The groupings.
const (
	ByUser   By = "user"
	ByCell   By = "cell"
	ByHour   By = "hour"
	ByDay    By = "day"
	ByClient By = "client"
	ByAgency By = "agency"
)

// Groupings lists every By.
var Groupings = []By{ByUser, ByCell, ByHour, ByDay, ByClient, ByAgency}

// Key names a group. What the sums aren't grouped by is zero.
type Key struct {
	User           dissect.Identity
	Cell           dissect.Cell
	Client, Agency string
	// period is the start of the hour or day, in seconds since 1970.
	period int64
}

// Start returns the start of the group's hour or, where it is grouped only by day, of its day.
func (k Key) Start() time.Time { return time.Unix(k.period, 0).UTC() }

// Group is the totals of the spans that share a key.
type Group struct {
	Key
	Totals
	// SIPIdentity is that of the User's first span. A roster may know them only by it.
	SIPIdentity dissect.Identity
}

// Options says how to group.
type Options struct {
	// Zone is that of hours and days; nil is UTC.
	Zone *time.Location
	// Agency returns the agency of a span's user. Only ByAgency needs it.
	Agency func(*Span) string
}

// Sums adds up spans, in memory that follows the groups and the users. Each user's spans must come in time order.
type Sums struct {
	by      []By
	options Options
	groups  map[Key]*Group
	// silences holds the latest lost time of each user, which their next span may continue.
	silences map[dissect.Identity]silenceSoFar
	// longest is the longest silence, whichever groups it ran through.
	longest  time.Duration
	calendar calendar
}

type silenceSoFar struct {
	start, end time.Time
	// length is how much of it has been in the group, without a break.
	group  *Group
	length time.Duration
}

// NewSums returns empty sums. With nothing to group by, there is one group of everything.
func NewSums(options Options, by ...By) *Sums {
	return &Sums{
		by: by, options: options, groups: map[Key]*Group{}, silences: map[dissect.Identity]silenceSoFar{},
		calendar: calendar{zone: cmp.Or(options.Zone, time.UTC), hours: slices.Contains(by, ByHour), days: slices.Contains(by, ByDay)},
	}
}

// Add counts a span. One that passes the end of an hour or a day is shared out.
func (s *Sums) Add(span *Span) {
	key := s.keyOf(span)
	for start := span.Start; start.Before(span.End); {
		var end time.Time
		key.period, end = s.calendar.cut(start, span.End)
		group := s.groups[key]
		if group == nil {
			group = &Group{Key: key, SIPIdentity: span.SIPIdentity}
			s.groups[key] = group
		}
		group.add(span, end.Sub(start))
		if span.State == audit.Lost {
			s.countSilence(span, group, start, end)
		}
		start = end
	}
}

func (s *Sums) keyOf(span *Span) (key Key) {
	for _, by := range s.by {
		switch by {
		case ByUser:
			key.User = span.User
		case ByCell:
			key.Cell = span.Cell
		case ByClient:
			key.Client = span.Client
		case ByAgency:
			key.Agency = s.options.Agency(span)
		case ByHour, ByDay:
		}
	}
	return key
}

// countSilence goes by the times and not by Span.Continues, since a filter may have taken the silence's start away.
func (s *Sums) countSilence(span *Span, group *Group, start, end time.Time) {
	silence := s.silences[span.User]
	continues := silence.end.Equal(start)
	if !continues {
		group.Silences++
		silence.start = start
	}
	if !continues || silence.group != group {
		silence.length = 0
	}
	silence.end, silence.group, silence.length = end, group, silence.length+end.Sub(start)
	group.Longest = max(group.Longest, Seconds(silence.length.Seconds()))
	s.silences[span.User], s.longest = silence, max(s.longest, end.Sub(silence.start))
}

// Groups returns the groups in the order of their keys.
func (s *Sums) Groups() []Group {
	groups := make([]Group, 0, len(s.groups))
	for _, group := range s.groups {
		groups = append(groups, *group)
	}
	slices.SortFunc(groups, func(a, b Group) int {
		order := 0
		for i := 0; i < len(s.by) && order == 0; i++ {
			order = s.by[i].compare(a.Key, b.Key)
		}
		return order
	})
	return groups
}

// Total returns the sum of all the groups.
func (s *Sums) Total() (total Totals) {
	for _, g := range s.Groups() {
		total.Located, total.Lost, total.Unobserved = total.Located+g.Located, total.Lost+g.Lost, total.Unobserved+g.Unobserved
		total.Silences += g.Silences
		for i, lost := range g.LostTo {
			total.LostTo[i] += lost
		}
	}
	total.Longest = Seconds(s.longest.Seconds())
	return total
}

func (by By) compare(a, b Key) int {
	switch by {
	case ByUser:
		return cmp.Compare(a.User, b.User)
	case ByCell:
		return compareCells(a.Cell, b.Cell)
	case ByClient:
		return cmp.Compare(a.Client, b.Client)
	case ByAgency:
		return cmp.Compare(a.Agency, b.Agency)
	}
	return cmp.Compare(a.period, b.period)
}

func compareCells(a, b dissect.Cell) int {
	return cmp.Or(bytes.Compare(a.PLMN[:], b.PLMN[:]), cmp.Compare(a.ID, b.ID))
}

// calendar cuts time into the hours or the days of a zone, or into neither.
type calendar struct {
	zone        *time.Location
	hours, days bool
	// start and end are those of the period that was asked for last, which the next span is most likely in.
	start, end time.Time
}

// cut returns the period that a stretch of time begins in, and how far the stretch goes inside it.
func (c *calendar) cut(from, until time.Time) (period int64, end time.Time) {
	if !c.hours && !c.days {
		return 0, until
	}
	if from.Before(c.start) || !from.Before(c.end) {
		c.start, c.end = c.around(from.In(c.zone))
	}
	if c.end.Before(until) {
		until = c.end
	}
	return c.start.Unix(), until
}

func (c *calendar) around(t time.Time) (start, end time.Time) {
	start = startOfHour(t)
	end = start.Add(time.Hour)
	if c.hours {
		return start, end
	}
	// A day is walked by its hours, since it may have 23 or 25, and no midnight.
	for start.Add(-time.Second).Day() == t.Day() {
		start = startOfHour(start.Add(-time.Second))
	}
	for end.Day() == t.Day() {
		end = startOfHour(end).Add(time.Hour)
	}
	return start, startOfHour(end)
}

// startOfHour isn't Time.Truncate, which goes by UTC: in India an hour starts at half past that.
func startOfHour(t time.Time) time.Time {
	return t.Add(-time.Duration(t.Minute())*time.Minute - time.Duration(t.Second())*time.Second - time.Duration(t.Nanosecond()))
}
