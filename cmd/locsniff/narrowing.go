package main

import (
	"strings"
	"time"
)

// narrowing says what the filters left of the capture, so that "no findings" isn't taken for the whole of it:
// "user medic12; the time from 2026-03-17 15:08:30 UTC". It is empty if there is no filter.
func (j *job) narrowing() string {
	var parts []string
	list := func(noun string, values []string) {
		if len(values) > 0 {
			parts = append(parts, noun+" "+strings.Join(values, ", "))
		}
	}
	list("user", j.usersNarrowedTo())
	list("agency", j.filter.directory.agencies)
	list("cell", j.flags.directory.cells)
	list("service", j.flags.services)
	var span []string
	if j.filter.since.set {
		span = append(span, "from "+j.filter.since.in(j.style.Zone))
	}
	if j.filter.until.set {
		span = append(span, "until "+j.filter.until.in(j.style.Zone))
	}
	if span != nil {
		parts = append(parts, "the time "+strings.Join(span, " "))
	}
	return strings.Join(parts, "; ")
}

// usersNarrowedTo names whom --user matched, if they are few and all known by now. Otherwise it gives what was typed.
func (j *job) usersNarrowedTo() []string {
	const mostNamed = 5
	if j.outcome == nil {
		return j.filter.users
	}
	chosen := j.filter.chosenUsers()
	if len(chosen) == 0 || len(chosen) > mostNamed {
		return j.filter.users
	}
	names := make([]string, len(chosen))
	for i, user := range chosen {
		names[i] = string(user)
	}
	return names
}

// sayNarrowing tells of the filters on standard error, unless a table has named them.
func (j *job) sayNarrowing() {
	if text := j.narrowing(); text != "" && !j.out.wroteHeading {
		j.sayf("narrowed to %s", text)
	}
}

// in returns the bound as text. One that still waits for its date has the zone that it was typed in.
func (b *bound) in(zone *time.Location) string {
	if b.undated {
		return b.at.Format(time.TimeOnly + " MST")
	}
	return b.at.In(zone).Format(time.DateTime + " MST")
}
