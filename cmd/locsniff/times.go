package main

import (
	"errors"
	"math"
	"strings"
	"time"
)

// duration is a flag that takes a bare number as seconds, and 30d as days.
type duration time.Duration

func (d *duration) Set(text string) error {
	isNumber := func(s string) bool { return strings.Trim(s, "+-0123456789.") == "" }
	text = strings.ReplaceAll(text, " ", "")
	scale := time.Duration(1)
	switch days, inDays := strings.CutSuffix(text, "d"); {
	case isNumber(text):
		text += "s"
	case inDays && isNumber(days):
		text, scale = days+"h", 24
	}
	parsed, err := time.ParseDuration(text)
	if err != nil || parsed.Abs() > math.MaxInt64/scale {
		return errors.New("write a duration as 90, 1.5s, 10m, 2h or 30d")
	}
	*d = duration(parsed * scale)
	return nil
}

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (*duration) Type() string { return "duration" }

// bound is a time that the user typed.
type bound struct {
	at  time.Time
	set bool
	// undated marks a time of day that waits for the capture's date, and wholeDay a date with no time.
	undated, wholeDay bool
}

func (b *bound) isDated() bool { return b.set && !b.undated }

func parseBound(flag, text string, zone *time.Location) (bound, error) {
	if text = strings.TrimSpace(text); text == "" {
		return bound{}, nil
	}
	spaced := strings.ToUpper(text)
	if len(spaced) > len(time.DateOnly) && spaced[len(time.DateOnly)] == 'T' {
		spaced = spaced[:len(time.DateOnly)] + " " + spaced[len(time.DateOnly)+1:]
	}
	spaced = strings.NewReplacer(" UTC", "Z", " +", "+", " -", "-").Replace(spaced)
	if at, err := time.ParseInLocation(time.DateOnly, spaced, zone); err == nil {
		return bound{at: at, set: true, wholeDay: true}, nil
	}
	for _, date := range []string{time.DateOnly + " ", ""} {
		for _, clock := range []string{time.TimeOnly, "15:04"} {
			for _, offset := range []string{"", "Z07:00", "Z0700", "Z07"} {
				if at, err := time.ParseInLocation(date+clock+offset, spaced, zone); err == nil {
					return bound{at: at, set: true, undated: date == ""}, nil
				}
			}
		}
	}
	return bound{}, usagef("%s %q is not a time; write it as \"2026-05-28 20:26:40\", 2026-05-28T20:26:40Z or 20:26", flag, text)
}

// anchor puts a time of day on the day that the capture starts, or on the next if that would be over 12 hours before it.
func (b *bound) anchor(start time.Time) {
	if !b.undated {
		return
	}
	b.dateOn(start)
	if start.Sub(b.at) > 12*time.Hour {
		b.at = b.at.AddDate(0, 0, 1)
	}
}

// dateAfter makes a time of day the first such time from t on.
func (b *bound) dateAfter(t time.Time) {
	if !b.undated {
		return
	}
	b.dateOn(t)
	if b.at.Before(t) {
		b.at = b.at.AddDate(0, 0, 1)
	}
}

// dateBefore makes a time of day the last such time up to t.
func (b *bound) dateBefore(t time.Time) {
	if !b.undated {
		return
	}
	b.dateOn(t)
	if b.at.After(t) {
		b.at = b.at.AddDate(0, 0, -1)
	}
}

func (b *bound) dateOn(t time.Time) {
	year, month, day := t.In(b.at.Location()).Date()
	b.at = time.Date(year, month, day, b.at.Hour(), b.at.Minute(), b.at.Second(), b.at.Nanosecond(), b.at.Location())
	b.undated = false
}

func parseZone(name string) (*time.Location, error) {
	switch strings.ToLower(name) {
	case "", "utc", "z":
		return time.UTC, nil
	case "local":
		return time.Local, nil
	}
	offset := strings.TrimPrefix(strings.ToUpper(name), "UTC")
	if len(offset) == 2 {
		offset = offset[:1] + "0" + offset[1:]
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if at, err := time.Parse(layout, offset); err == nil {
			_, seconds := at.Zone()
			return time.FixedZone(at.Format("-0700"), seconds), nil
		}
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, usagef("unknown time zone %q; use a name such as Europe/Paris, an offset such as +02:00, or local", name)
	}
	return zone, nil
}
