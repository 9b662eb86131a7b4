package main

import (
	"slices"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// filter chooses the rows to show. The analysis sees everything.
type filter struct {
	users        []string    // in lower case
	terms        []*userTerm // one for each of users
	services     []dissect.Service
	since, until bound
}

func newFilter(f *flags, zone *time.Location) (*filter, error) {
	chosen := &filter{}
	for _, list := range f.users {
		for user := range strings.SplitSeq(list, ",") {
			user = strings.ToLower(strings.Trim(user, " <>"))
			if user != "" {
				chosen.users, chosen.terms = append(chosen.users, user), append(chosen.terms, newUserTerm(user))
			}
		}
	}
	for _, name := range f.services {
		service := dissect.MCVideo
		for service > 0 && !strings.EqualFold(strings.TrimSpace(name), service.String()) {
			service--
		}
		if service == 0 {
			return nil, usagef("unknown service %q; the services are mcptt, mcdata and mcvideo", name)
		}
		chosen.services = append(chosen.services, service)
	}
	var err error
	if chosen.since, err = parseBound("--since", f.since, zone); err != nil {
		return nil, err
	}
	if chosen.until, err = parseBound("--until", f.until, zone); err != nil {
		return nil, err
	}
	if chosen.until.wholeDay {
		chosen.until.at = chosen.until.at.AddDate(0, 0, 1).Add(-time.Nanosecond)
	}
	if since, until := chosen.since, chosen.until; since.isDated() && until.isDated() && since.at.After(until.at) {
		return nil, usagef("--since is later than --until")
	}
	return chosen, nil
}

// user reports whether any value of --user is part of any of the names. It tries them all, so that each learns if it matches.
func (f *filter) user(names ...dissect.Identity) bool {
	chosen := len(f.users) == 0
	for _, term := range f.terms {
		chosen = slices.ContainsFunc(names, term.matches) || chosen
	}
	return chosen
}

func (f *filter) handset(h *timeline.Handset) bool {
	return h != nil && f.user(append([]dissect.Identity{h.Identity}, h.IDs[:]...)...)
}

func (f *filter) service(s dissect.Service) bool {
	return len(f.services) == 0 || slices.Contains(f.services, s)
}

// begin gives a date to the times of day, from the capture's first message.
func (f *filter) begin(first time.Time) {
	f.since.anchor(first)
	f.until.anchor(first)
}

func (f *filter) time(t time.Time) bool { return f.span(t, t) }

// span reports whether any part of a span is between --since and --until.
func (f *filter) span(start, end time.Time) bool {
	return (!f.since.set || !end.Before(f.since.at)) && (!f.until.set || !start.After(f.until.at))
}

func (f *filter) fix(fix *timeline.Fix) bool {
	return f.user(fix.User, fix.SIPIdentity) && f.service(fix.Service) && f.time(fix.Time)
}

func (f *filter) subject(s audit.Subject) bool {
	return f.user(s.User(), s.Handset.Identity) && f.service(s.Service)
}

func (f *filter) summaries(all []audit.Summary) []audit.Summary {
	return keep(all, func(s audit.Summary) bool { return f.subject(s.Subject) })
}

func (f *filter) finding(x audit.Finding) bool {
	start := x.Time
	if !x.Since.IsZero() && x.Since.Before(start) {
		start = x.Since
	}
	return f.subject(x.Subject) && f.span(start, x.Time)
}

func (f *filter) firing(x audit.Firing) bool { return f.subject(x.Subject) && f.time(x.Time) }

// incident keeps an incident that touched any user who was chosen.
func (f *filter) incident(i audit.Incident) bool {
	everyone := len(f.users)+len(f.services) == 0
	return (everyone || slices.ContainsFunc(i.Subjects, f.subject)) && f.span(i.Start, i.End)
}

// keep filters a slice in place.
func keep[T any](items []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(items, func(item T) bool { return !wanted(item) })
}
