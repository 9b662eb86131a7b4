package main

import (
	"cmp"
	"slices"

	"locsniff"
	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/report"
	"locsniff/conform"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/timeline"
)

// This file chooses what goes into a report.

// reportData applies the filters. It uses the collection up.
func reportData(j *job, c *locsniff.Collection, frames handsetFrames, recipient dissect.Identity) *report.Data {
	inputs := j.captures
	if j.endless { // only a recording can be read again
		inputs = []string{cmp.Or(j.flags.record, "CAPTURE")}
	}
	d := &report.Data{
		Captures: c.Capture.Files, Start: c.Capture.Start, End: c.Capture.End, Packets: c.Capture.Packets,
		Version: version(), Zone: j.style.Zone, Inputs: inputs, Keys: j.flags.keys, Configs: j.flags.configs, Given: j.flags.given,
		Anomalies: c.Anomalies, Drives: j.gps.results(j, c, recipient), Recipient: recipient, Roster: j.style.Roster, Sites: j.style.Sites,
		Narrowing: j.reportNarrowing(),
	}
	d.Verdicts = j.gps.judge(j, d.Drives)
	f := reportFilter{filter: j.filter}
	if !j.filter.choosesUsers() && c.Tracks != nil {
		f.tracks, d.Narrowing.Users = c.Tracks, []string{"users with a GPS log"}
		unlogged := keep(slices.Clone(c.Fixes), func(fix *timeline.Fix) bool { return !f.has(fix.User) })
		if len(unlogged) > 0 {
			j.remarkf("left out %s of users with no GPS log; --user chooses whom the report shows", export.Count(len(unlogged), "fix", "fixes"))
		}
	}
	d.Fixes = keep(c.Fixes, func(fix *timeline.Fix) bool { return f.fix(fix) && f.has(fix.User) })
	d.Findings = keep(c.Findings, func(x audit.Finding) bool { return f.finding(x) && f.hasUserOf(x.HandsetService) })
	d.Firings = keep(c.Firings, func(x audit.Firing) bool { return f.firing(x) && f.hasUserOf(x.HandsetService) })
	d.Summaries = keep(f.summaries(c.Outcome), func(s audit.Summary) bool { return f.hasUserOf(s.HandsetService) })
	d.Incidents = keep(c.Incidents, func(i audit.Incident) bool {
		return f.incident(i) && (f.tracks == nil || slices.ContainsFunc(i.Touched, f.hasUserOf))
	})
	d.Deliveries = keep(c.Deliveries, f.deliveryAbout)
	d.Events, d.Spans, d.OwnFrames = keep(c.Events, f.event), f.spansOf(d.Summaries, c.Spans), frames.of(f.hasHandset)
	d.Sheets = f.sheets(c.Conformance)
	return d
}

func (j *job) reportNarrowing() report.Narrowing {
	return report.Narrowing{
		Users: slices.Concat(j.filter.users, j.filter.directory.agencies), Services: j.filter.services, Cells: j.flags.directory.cells,
		Since: j.filter.since.at, Until: j.filter.until.at,
	}
}

// reportFilter adds to the filters that a drive test's report, which goes to a customer, leaves out users with no log.
type reportFilter struct {
	*filter
	// tracks is nil where users with no log stay.
	tracks *drive.Tracks
}

func (f reportFilter) has(user dissect.Identity) bool { return f.tracks == nil || f.tracks.Has(user) }

func (f reportFilter) hasUserOf(s audit.HandsetService) bool { return f.has(s.User()) }

func (f reportFilter) hasHandset(h *timeline.Handset) bool {
	return f.handset(h) && (f.has(h.User(0)) || slices.ContainsFunc(h.IDs[:], f.has))
}

func (f reportFilter) event(e timeline.Event) bool {
	// An earlier configuration is still in force, and its areas belong on the map.
	inTime := f.time(e.Time) || e.Kind == timeline.Configured && e.Time.Before(f.since.at)
	return inTime && (e.Handset == nil || f.hasHandset(e.Handset)) && (e.Service == 0 || f.service(e.Service))
}

// sheets leaves the servers out of a report for some users: a fault in what a server sent them may quote another user's position.
func (f reportFilter) sheets(c *conform.Checker) []conform.Sheet {
	if !f.choosesUsers() && f.tracks == nil {
		return c.Sheets(conform.Selection{})
	}
	return keep(c.Sheets(conform.Selection{Handset: f.hasHandset}), func(s conform.Sheet) bool { return s.Role != conform.Server })
}

// deliveryAbout leaves out what a chosen user was sent, which is the positions of others.
func (f reportFilter) deliveryAbout(d *timeline.Delivery) bool {
	return f.delivery(d) && (f.user(d.User) || f.handset(d.Handset)) && f.has(d.User)
}

// spansOf cuts the spans of the users who are shown to the window. A span stands for all of its user's services.
func (f reportFilter) spansOf(shown []audit.Summary, all []audit.Span) (spans []audit.Span) {
	users := map[dissect.Identity]bool{}
	for _, s := range shown {
		users[s.User()] = true
	}
	for _, s := range all {
		if f.since.set && s.Start.Before(f.since.at) {
			s.Start = f.since.at
		}
		if f.until.set && s.End.After(f.until.at) {
			s.End = f.until.at
		}
		wanted := users[s.User()] || len(f.services) == 0 && f.handsetService(s.HandsetService) && f.hasUserOf(s.HandsetService)
		if wanted && f.directory.cell(s.Place.Cell) && s.End.After(s.Start) {
			spans = append(spans, s)
		}
	}
	return spans
}

// handsetFrames notes the frames that are from, to or about each handset, so that a report for some users cites no others.
type handsetFrames map[*timeline.Handset][]capture.Frame

func (all *handsetFrames) attach(pass *locsniff.Pass) {
	frames := handsetFrames{}
	*all = frames
	onAttributed := pass.OnAttributed
	pass.OnAttributed = func(p *capture.Payload, m *dissect.Message, headline *dissect.Headline, a *timeline.Attribution) {
		for _, h := range a.Involved {
			frames[h] = append(frames[h], m.Frame)
		}
		if onAttributed != nil {
			onAttributed(p, m, headline, a)
		}
	}
	onEvent := pass.OnEvent
	pass.OnEvent = func(e *timeline.Event) { // a sign of life may be no message
		if e.Handset != nil {
			frames[e.Handset] = append(frames[e.Handset], e.Frame)
		}
		if onEvent != nil {
			onEvent(e)
		}
	}
}

func (all handsetFrames) of(chosen func(*timeline.Handset) bool) map[capture.Frame]bool {
	own := map[capture.Frame]bool{}
	for h, frames := range all {
		if chosen(h) {
			for _, frame := range frames {
				own[frame] = true
			}
		}
	}
	return own
}
