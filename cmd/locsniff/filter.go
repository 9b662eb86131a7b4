package main

import (
	"slices"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/internal/username"
	"locsniff/timeline"
)

// filter chooses the rows to show. The analysis sees everything.
type filter struct {
	users     []string    // in lower case
	terms     []*userTerm // one for each of users
	services  []dissect.Service
	directory directory
	// incidentsInCell holds those with a finding in a cell of --cell. An incident comes after its findings.
	incidentsInCell map[audit.IncidentID]bool
	window
	// quiet is set by a command that says itself whom --user matched.
	quiet bool
}

func newFilter(f *flags, listed directory, zone *time.Location) (*filter, error) {
	chosen := &filter{directory: listed, incidentsInCell: map[audit.IncidentID]bool{}}
	for _, user := range listed.users(f.users) {
		user = string(username.Parse(user))
		if user != "" {
			chosen.users, chosen.terms = append(chosen.users, user), append(chosen.terms, newUserTerm(user))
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
	chosen.window, err = parseWindow(f.since, f.until, zone)
	return chosen, err
}

// user reports whether --user and --agency keep the user with these names. It asks every value, so that each meets the user.
func (f *filter) user(names ...dissect.Identity) bool {
	chosen := len(f.users) == 0
	if len(names) == 0 {
		return !f.choosesUsers()
	}
	for _, term := range f.terms {
		chosen = term.matches(f.directory.withCallSign(names)...) || chosen
	}
	return chosen && f.directory.agency(names...)
}

// choosesUsers reports whether --user or --agency was given.
func (f *filter) choosesUsers() bool { return len(f.users)+len(f.directory.agencies) > 0 }

func (f *filter) handset(h *timeline.Handset) bool {
	return h != nil && f.user(append([]dissect.Identity{h.User(0), h.Identity}, h.IDs[:]...)...)
}

func (f *filter) service(s dissect.Service) bool {
	return len(f.services) == 0 || slices.Contains(f.services, s)
}

func (f *filter) userOfFix(fix *timeline.Fix) bool {
	chosen := len(f.terms) == 0
	for _, term := range f.terms {
		chosen = term.matchesFix(fix, &f.directory) || chosen
	}
	return chosen && f.directory.agency(fix.User, fix.SIPIdentity)
}

func (f *filter) fix(fix *timeline.Fix) bool {
	cell, _ := fix.ServingCell()
	return f.userOfFix(fix) && f.service(fix.Service) && f.time(fix.Time) && f.directory.cell(cell)
}

func (f *filter) handsetService(s audit.HandsetService) bool {
	return f.user(s.User(), s.Handset.Identity) && f.service(s.Service)
}

// summaries returns none where the window misses the capture, or "no findings" would be said of a time that it doesn't show.
func (f *filter) summaries(o *pipeline.Outcome) []audit.Summary {
	if f.misses(o.Capture) {
		return nil
	}
	return keep(slices.Clone(o.Summaries), func(s audit.Summary) bool { return f.handsetService(s.HandsetService) })
}

func (f *filter) finding(x audit.Finding) bool {
	return f.inCell(x) && f.handsetService(x.HandsetService) && f.timeOf(x)
}

// findingFor keeps a finding about a location that a chosen user should have been sent.
func (f *filter) findingFor(x audit.Finding) bool {
	return x.Recipient != "" && f.user(x.Recipient) && f.service(x.Service) && f.timeOf(x) && f.inCell(x)
}

func (f *filter) inCell(x audit.Finding) bool {
	chosen := f.directory.cell(x.Place.Cell)
	if chosen && f.directory.choosesCells() {
		f.incidentsInCell[x.Incident] = true
	}
	return chosen
}

func (f *filter) timeOf(x audit.Finding) bool {
	start := x.Time
	if !x.Since.IsZero() && x.Since.Before(start) {
		start = x.Since
	}
	end := x.Time
	if x.Until.After(end) {
		end = x.Until
	}
	return f.span(start, end)
}

func (f *filter) firing(x audit.Firing) bool {
	return f.handsetService(x.HandsetService) && f.time(x.Time)
}

// delivery keeps what was passed on about a chosen user, or to one.
func (f *filter) delivery(d *timeline.Delivery) bool {
	about, to := f.user(d.User) || f.handset(d.Handset), f.user(d.Recipient) || f.handset(d.Console)
	return (about || to) && f.service(d.Service) && f.time(d.Time)
}

// incident keeps an incident that touched any user who was chosen.
func (f *filter) incident(i audit.Incident) bool {
	everyone := !f.choosesUsers() && len(f.services) == 0
	inCell := !f.directory.choosesCells() || f.incidentsInCell[i.ID]
	return (everyone || slices.ContainsFunc(i.Touched, f.handsetService)) && f.span(i.Start, i.End) && inCell
}

// keep filters a slice in place.
func keep[T any](items []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(items, func(item T) bool { return !wanted(item) })
}
