package causes_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
)

func TestCell(t *testing.T) {
	rest := sound(9, elsewhere)
	visitor := Of("sip:visitor", Full(0, Per), Regular(30, 150, InCell(elsewhere)), Regular(180, 180), Regular(210, 600, InCell(elsewhere)))
	later := users("later", 2, func(t float64) []Step { return []Step{Full(t, Per), Regular(30+t, 180+t), Regular(300+t, 600)} })
	checkCauses(t, audit.PeriodicMissed, []row{
		{"three users", silent(alsoSilent(2, 1), rest), audit.CauseCell},
		{"two", silent(alsoSilent(1, 1), rest), audit.CauseUnknown},
		{"under four fifths of those there", silent(alsoSilent(2, 1), sound(1, 1), rest), audit.CauseUnknown},
		{"somebody reported from there", silent(alsoSilent(2, 1), visitor, rest), audit.CauseUnknown},
		{"not together", silent(later, rest), audit.CauseUnknown},
	})
}
