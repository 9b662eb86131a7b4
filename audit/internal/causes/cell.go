package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/words"
)

// cell: several users last seen in one cell, and four fifths of those in it, fell silent together,
// and nobody reported from it while all of them were silent.
func cell(f failure) *Grounds {
	if f.Silence == nil {
		return nil
	}
	u := inquiryOf(f.Silence).cellOutage
	if u == nil || u.incident == nil && !u.wasQuiet(f.service.Fleet().Clock.Now) {
		return nil
	}
	return &Grounds{
		Cause: rules.CauseCell, shared: true, outage: u, place: u.cell.ID.String(), evidence: u.evidence,
		Reason: fmt.Sprintf("%s users last seen in cell %s fell silent together, and nobody reported from it meanwhile", words.Share(u.size, u.among), u.cell.ID),
	}
}
