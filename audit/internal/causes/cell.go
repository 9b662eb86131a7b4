package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/words"
)

// cell: several users last seen in one cell or at one base station, and four fifths of those there,
// fell silent together, and nobody reported from there while all of them were silent.
func cell(f failure) *Grounds {
	if f.Silence == nil {
		return nil
	}
	u := inquiryOf(f.Silence).localOutage()
	if u == nil {
		return nil
	}
	place, where := u.cell.ID.String(), "in cell "+u.cell.ID.String()
	if u.cell.Station == nil {
		place = "base station " + place
		where = "at " + place
	}
	return &Grounds{
		Cause: rules.CauseCell, shared: true, outage: u, place: place, evidence: u.evidence,
		Reason: fmt.Sprintf("%s users last seen %s fell silent together, and nobody reported from it meanwhile", words.Share(u.size, u.among), where),
	}
}
