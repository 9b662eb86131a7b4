package causes_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
)

func TestCell(t *testing.T) {
	rest := sound(9, elsewhere)
	visitor := Of("sip:visitor", Full(0, Per), Regular(30, 150, InCell(elsewhere)), Regular(180, 180), Regular(210, 600, InCell(elsewhere)))
	seldom := Of("sip:seldom", Full(0, Every("slow", 900)), Sends(60, "slow"))
	later := users("later", 2, func(t float64) []Step { return []Step{Full(t, Per), Regular(30+t, 180+t), Regular(300+t, 600)} })
	checkCauses(t, audit.PeriodicMissed, []row{
		{"three users", silent(alsoSilent(2, 1), rest), audit.CauseCell},
		{"two", silent(alsoSilent(1, 1), rest), audit.CauseUnknown},
		{"under four fifths of those there", silent(alsoSilent(2, 1), sound(1, 1), rest), audit.CauseUnknown},
		{"under four fifths, and the other isn't due", silent(alsoSilent(2, 1), seldom, rest), audit.CauseUnknown},
		{"somebody reported from there", silent(alsoSilent(2, 1), visitor, rest), audit.CauseUnknown},
		{"three sectors of a base station", silent(alsoSilent(1, 2), alsoSilent(1, 3), rest), audit.CauseCell},
		{"a fourth sector works", silent(alsoSilent(1, 2), alsoSilent(1, 3), sound(2, 4), rest), audit.CauseUnknown},
		{"all of them are heard", silent(KeepAlives(0, 600), alsoSilent(3, 1, KeepAlives(0, 600)), rest), audit.CauseHandset},
		{"the others are heard", silent(alsoSilent(3, 1, KeepAlives(0, 600)), rest), audit.CauseUnknown},
		{"not together", silent(later, rest), audit.CauseUnknown},
	})
}
