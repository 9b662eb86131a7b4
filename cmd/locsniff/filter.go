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
	users        []string // in lower case
	services     []dissect.Service
	since, until bound
}

func newFilter(f *flags, zone *time.Location) (*filter, error) {
	chosen := &filter{}
	for _, user := range f.users {
		chosen.users = append(chosen.users, strings.ToLower(strings.Trim(user, " <>")))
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

func (f *filter) user(names ...dissect.Identity) bool {
	for _, part := range f.users {
		for _, name := range names {
			if strings.Contains(strings.ToLower(string(name)), part) {
				return true
			}
		}
	}
	return len(f.users) == 0
}

func (f *filter) handset(h *timeline.Handset) bool {
	return h != nil && (f.user(h.Identity) || f.user(h.IDs[:]...))
}

func (f *filter) service(s dissect.Service) bool {
	return len(f.services) == 0 || slices.Contains(f.services, s)
}

// begin gives a date to the times of day, from the capture's first message.
func (f *filter) begin(first time.Time) {
	f.since.anchor(first)
	f.until.anchor(first)
}

func (f *filter) time(t time.Time) bool {
	return (!f.since.set || !t.Before(f.since.at)) && (!f.until.set || !t.After(f.until.at))
}

func (f *filter) fix(fix *timeline.Fix) bool {
	return f.service(fix.Service) && f.time(fix.Time) && f.user(fix.User, fix.SIPIdentity)
}

func (f *filter) subject(s audit.Subject) bool {
	return f.service(s.Service) && f.user(s.User(), s.Handset.Identity)
}

func (f *filter) summaries(all []audit.Summary) []audit.Summary {
	return keep(all, func(s audit.Summary) bool { return f.subject(s.Subject) })
}

func (f *filter) finding(x audit.Finding) bool { return f.subject(x.Subject) && f.time(x.Time) }
func (f *filter) firing(x audit.Firing) bool   { return f.subject(x.Subject) && f.time(x.Time) }

// keep filters a slice in place.
func keep[T any](items []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(items, func(item T) bool { return !wanted(item) })
}
