package causes

import (
	"time"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/internal/instant"
)

// inOrder lists the causes. A failure takes the first that fits; each returns nil where it doesn't.
var inOrder = [...]func(failure) *Grounds{server, registration, network, cell, radio, handset, unknown}

// Grounds is a cause with its evidence.
type Grounds struct {
	Cause rules.Cause
	// Reason is a clause that gives the evidence.
	Reason string

	evidence []state.Moment
	// shared is set for a cause that others may have too, and place then says where it lies.
	shared bool
	place  string
	outage *outage
	// minor marks a Reason that gives way to any that its incident has.
	minor bool
}

// failure is a location that didn't arrive, and whose it was.
type failure struct {
	*rules.Failure
	service *state.Service
}

// Finder finds causes and incidents. It is the fleet's state.Witness.
type Finder struct {
	fleet     *state.Fleet
	sweep     sweep
	incidents incidents
}

// NewFinder returns a finder that passes on each incident when it is over. It needs Watch before any event.
func NewFinder(onIncident func(*Incident)) *Finder {
	f := &Finder{}
	f.sweep.cells = map[*state.Cell]*group{}
	f.incidents = incidents{finder: f, onClose: onIncident, latest: map[incidentKey]*Incident{}, blackouts: map[*state.Blackout]*Incident{}}
	return f
}

// Watch names the fleet that the finder is the witness of.
func (f *Finder) Watch(fleet *state.Fleet) { f.fleet, f.sweep.fleet = fleet, fleet }

// TimeReached implements state.Witness.
func (f *Finder) TimeReached(now instant.Time) { f.sweep.advance(now) }

// ReportLate implements state.Witness.
func (f *Finder) ReportLate(s *state.Silence) state.Follower { return f.sweep.add(s) }

// CaptureSilent implements state.Witness.
func (f *Finder) CaptureSilent(b *state.Blackout) { f.incidents.openBlackout(b) }

// OpenIncidents counts those that may still grow.
func (f *Finder) OpenIncidents() int { return len(f.incidents.open) }

// Finish closes the incidents that are still open.
func (f *Finder) Finish() { f.incidents.closeAll() }

// ReadyAt returns when the evidence for a draft's cause will be in.
func (f *Finder) ReadyAt(d *rules.Draft, now instant.Time) instant.Time {
	failed, tolerance := d.Failure, f.fleet.Tolerance
	switch {
	case failed == nil:
	case failed.Silence != nil:
		if !f.fleet.Clock.IsLive() && d.Service.Handset.LastHeard < failed.Until && now < failed.Until.Add(state.LongestWait) {
			return now.Add(state.EvidenceWait) // a gap in a connection may show only with the handset's next message
		}
		// The sweep must have passed it, and the last report must have timed out.
		return max(failed.Silence.Due.Add(f.fleet.Lag())+1, failed.From.Add(2*state.EvidenceWait))
	case failed.Report != nil && failed.Report.Status == 0: // the other users' reports must have timed out too
		return failed.Until.Add(min(failed.Period, state.LongestWait) + tolerance)
	case failed.Request != nil && failed.Request.IsMissed():
		return requestReadyAt(failed.Request, failed.Period+tolerance, now)
	}
	return 0
}

func requestReadyAt(r *state.Request, patience time.Duration, now instant.Time) instant.Time {
	switch {
	case r.Silence != nil && !inquiryOf(r.Silence).decided:
		return now.Add(state.EvidenceWait / 4)
	case r.Answer.Happened():
		return r.Due().Add(state.EvidenceWait)
	case r.Heard.Happened():
		return r.Heard.Time.Add(patience + time.Second)
	}
	return r.Due().Add(patience + time.Second)
}

// Decide gives a draft that has settled its cause. It returns the evidence, which is nil unless a
// location didn't arrive, and the incident that the draft is part of, or 0.
func (f *Finder) Decide(d *rules.Draft) (*Evidence, IncidentID) {
	if d.Failure == nil {
		return nil, f.incidents.joinRelay(d)
	}
	failed := failure{d.Failure, d.Service}
	if d.IsWithheld() {
		failed.keep(nil)
		return nil, f.incidents.joinBlackout(failed)
	}
	grounds := failed.inherited()
	for i := 0; grounds == nil; i++ {
		grounds = inOrder[i](failed)
	}
	d.Cause, d.Evidence = grounds.Cause, append(d.Evidence, grounds.evidence...)
	var incident IncidentID
	if grounds.shared {
		incident = f.incidents.join(failed, grounds)
	}
	failed.keep(grounds)
	return failed.evidence(grounds), incident
}

// keep holds on to the grounds of a silence, for the Requests that fell in it.
func (f failure) keep(g *Grounds) {
	if f.Silence != nil {
		inquiryOf(f.Silence).decide(g)
	}
}

// inherited gives a Request the cause of the silence that its answer was due in.
func (f failure) inherited() *Grounds {
	if f.Request == nil || f.Request.Silence == nil {
		return nil
	}
	g := inquiryOf(f.Request.Silence).grounds
	// A server that failed a report was running again when it sent the Request.
	if g == nil || g.Cause == rules.CauseUnknown || g.Cause == rules.CauseServer || g.Cause == rules.CauseHandset && !f.Request.Accepted.Happened() {
		return nil
	}
	return g
}
