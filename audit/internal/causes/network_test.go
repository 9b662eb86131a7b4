package causes_test

import (
	"testing"

	"locsniff/audit"
)

func TestNetwork(t *testing.T) {
	checkCauses(t, audit.PeriodicMissed, []row{
		{"over half of the users", silent(alsoSilent(1, 0x100), alsoSilent(1, 0x200), sound(2, elsewhere)), audit.CauseNetwork},
		{"half", silent(alsoSilent(1, 0x100), alsoSilent(1, 0x200), sound(3, elsewhere)), audit.CauseUnknown},
		{"only two", silent(alsoSilent(1, 0x100), sound(1, elsewhere)), audit.CauseUnknown},
		{"in one cell", silent(alsoSilent(3, 1), sound(1, elsewhere)), audit.CauseCell},
		{"three base stations", silent(alsoSilent(2, 1), alsoSilent(3, 0x100), alsoSilent(3, 0x200), sound(20, elsewhere)), audit.CauseNetwork},
		{"two", silent(alsoSilent(2, 1), alsoSilent(3, 0x100), sound(20, elsewhere)), audit.CauseCell},
	})
}
