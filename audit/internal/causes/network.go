package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/words"
)

// network: more than half of the users, several and in more than one cell, fell silent together; or three cells did.
func network(f failure) *Grounds {
	if f.Silence == nil {
		return nil
	}
	g := &Grounds{Cause: rules.CauseNetwork, shared: true}
	switch q := inquiryOf(f.Silence); {
	case q.fleetOutage != nil:
		u := q.fleetOutage
		g.outage, g.evidence = u, u.evidence
		g.Reason = fmt.Sprintf("%s users, in %d cells, fell silent together", words.Share(u.size, u.among), u.cells)
	case q.cellOutage != nil && q.cellOutage.partOf != nil:
		g.outage, g.evidence = q.cellOutage, q.cellOutage.partOf.evidence
		g.Reason = fmt.Sprintf("%d cells fell silent together", q.cellOutage.partOf.cells)
	default:
		return nil
	}
	return g
}
