package rules

import (
	"cmp"

	"locsniff/audit/internal/state"
	"locsniff/internal/instant"
)

// This file ties a finding to the time that it cost. Only a gap that an error or a warning claims is lost time.

// costs has the draft claim a gap, if it is written. The gap may be nil.
func (d *Draft) costs(g *state.Gap) {
	if g != nil {
		d.gap, d.Place = g, g.Place
		g.Hold()
	}
}

// covers is costs for a finding that is about the gap itself, and so is written at its end. A live audit doesn't wait for that.
func (d *Draft) covers(g *state.Gap) {
	d.costs(g)
	d.Since = g.From
	clock := &d.Service.Fleet().Clock
	d.readyAt = func() instant.Time {
		if clock.IsLive() {
			return 0
		}
		return min(g.Until, clock.Now).Add(state.EvidenceWait)
	}
}

// endOfGap is the end of the gap that the draft claims, or how far it has got.
func (d *Draft) endOfGap() instant.Time { return min(d.gap.Until, d.Service.Fleet().Clock.Now) }

// Claim gives a draft's gap to the finding that it has become, and returns how long that lasts beyond the finding's Time, or 0.
func (d *Draft) Claim(incident int) (until instant.Time) {
	g := d.gap
	if g == nil {
		return 0
	}
	if d.IsWithheld() {
		g.Limit = cmp.Or(d.Service.Losses().Limits(state.From, g.Interval), g.Limit)
		return 0
	}
	g.Claim = state.Claim{Finding: string(d.Name), Cause: string(d.Cause), Incident: incident}
	if end := d.endOfGap(); end > max(d.Time, g.From) && (d.Failure == nil || d.Failure.Silence == nil) {
		return end
	}
	return 0
}

// nextReportAt is when the next report will have ended the gap of a draft about one report. It is 0 once that has come.
func (d *Draft) nextReportAt(now instant.Time) instant.Time {
	s := d.Service
	if d.gap == nil || !d.gap.Lasts() || s.Fleet().Clock.IsLive() || s.Timer.Silence != nil {
		return 0
	}
	return now.Add(state.EvidenceWait)
}
