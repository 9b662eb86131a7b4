package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// network: more than half of the users, several and at more than one base station, fell silent together; or three base stations did.
func network(f failure) *Grounds {
	if f.Silence == nil {
		return nil
	}
	g, q := &Grounds{Cause: rules.CauseNetwork, shared: true}, inquiryOf(f.Silence)
	switch all, station := q.fleetOutage, q.areaOutages[state.OwnStation]; {
	case all != nil && all.explains(q):
		g.outage, g.evidence = all, all.evidence
		g.Reason = fmt.Sprintf("%s users, at %d base stations, fell silent together", words.Share(all.size, all.among), all.stations)
	case station != nil && station.partOf != nil && station.explains(q):
		g.outage, g.evidence = station, station.partOf.evidence
		g.Reason = fmt.Sprintf("%d base stations fell silent together", station.partOf.stations)
	default:
		return nil
	}
	return g
}
