package rules

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// PositionFrozen is a position that stays the same while the handset travels.
const PositionFrozen Name = "position-frozen"

const (
	// A parked handset may hop among fewer base stations than frozenStations, and comes back to them.
	frozenStations = 4
	// A handset that stays with one base station for parkedAfter is not travelling.
	parkedAfter = 30 * time.Minute
)

func positionFrozen() *Rule {
	return &Rule{
		Name: PositionFrozen, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"the position was frozen", "times the position was frozen"},
		When:     "The position stays exactly the same while the handset passes four or more base stations and returns to none.",
		Advice:   "Check the handset's satellite receiver and location permission. The client sends its last fix as if it were new.",
		onReport: checkMoving, onClose: func(c Check, at state.Moment) { c.endStandstill(at.Time, nil) },
	}
}

// standstill is a run of reports with one position, from more than one base station.
type standstill struct {
	Point    dissect.Point
	From     state.Moment
	Stations []dissect.Cell
	// changed is when it came to the latest of those.
	changed instant.Time
	// hops is set once it has returned to one, and raised once it is a finding.
	hops, raised bool
	// gap is located time unless the finding claims it.
	gap *state.Gap
}

func (f *standstill) String() string {
	return fmt.Sprintf("the position has been %.6f, %.6f since frame %d, while the handset passed %d base stations",
		f.Point.Latitude, f.Point.Longitude, f.From.Frame.Number(), len(f.Stations))
}

func checkMoving(c Check, r *state.Report) {
	last, still := &c.service.Reports.Last, c.memory.standstill
	if !r.HasPosition() {
		return
	}
	if still != nil && (still.Point != r.Fix.Point || !still.raised && r.Time.Sub(still.changed) > parkedAfter) {
		c.endStandstill(r.Time, r)
		return
	}
	cell, known := r.Fix.ServingCell()
	switch {
	case !known:
	case still != nil:
		c.passStation(still, state.BaseStation(cell), r)
	case last.Happened() && last.HasPosition() && last.Fix.Point == r.Fix.Point:
		before, wasKnown := last.Fix.ServingCell()
		if wasKnown && state.BaseStation(before) != state.BaseStation(cell) {
			still = &standstill{Point: r.Fix.Point, From: last.Moment, Stations: []dissect.Cell{state.BaseStation(before)}, gap: c.service.OpenGap(last.Time, 0)}
			still.gap.Hold()
			c.memory.standstill = still
			c.passStation(still, state.BaseStation(cell), r)
		}
	}
}

func (c Check) passStation(still *standstill, station dissect.Cell, r *state.Report) {
	const most = 64
	n := len(still.Stations)
	if still.hops || still.Stations[n-1] == station {
		return
	}
	still.changed = r.Time
	if slices.Contains(still.Stations, station) {
		still.hops = !still.raised
		return
	}
	if n < most {
		still.Stations = append(still.Stations, station)
	}
	if len(still.Stations) < frozenStations || still.raised {
		return
	}
	still.raised = true
	d := c.draft(r.Time, still, still.From, r.Moment)
	d.covers(still.gap)
	still.gap.Release()
	d.Evident = true
	d.stands = func() bool {
		d.Time, d.Facts = d.endOfGap(), new(*still)
		return true
	}
	d.raise()
}

// endStandstill takes the report with a new position, or nil.
func (c Check) endStandstill(at instant.Time, r *state.Report) {
	still := c.memory.standstill
	if still == nil {
		return
	}
	if r != nil {
		still.gap.End(at, r.Fix)
	}
	still.gap.End(at, nil)
	if !still.raised {
		still.gap.Release()
	}
	c.memory.standstill = nil
}
