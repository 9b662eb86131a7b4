package causes

import (
	"strings"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
)

// joinRelay puts a finding about a query or a delivery with the others of the same server or console that it overlaps in time.
func (all *incidents) joinRelay(d *rules.Draft) IncidentID {
	if d.Relay == nil || d.Cause != rules.CauseServer && d.Cause != rules.CauseConsole {
		return 0
	}
	g := &Grounds{Cause: d.Cause, evidence: d.Evidence, minor: true}
	if d.Relay.Host.IsValid() {
		g.place = d.Relay.Host.String()
	}
	g.Reason = strings.TrimSpace("at the "+string(d.Cause)+" "+g.place) + ", " + d.Relay.Trouble
	within := state.Between(d.Time, d.Time)
	if d.Since != 0 {
		within.From = d.Since
	}
	return all.join(failure{&rules.Failure{Interval: within, Period: d.Service.Timer.Period()}, d.Service}, g)
}
