package causes_test

import (
	"fmt"
	"slices"
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
)

// row is a capture, and the cause of medic12's findings of one kind in it.
type row struct {
	name  string
	steps []Step
	want  audit.Cause
}

// checkCauses plays each row for 600 s, and looks at every such finding of medic12.
func checkCauses(t *testing.T, name audit.Name, rows []row) {
	t.Helper()
	for _, r := range rows {
		findings := slices.DeleteFunc(Play(InOrder(r.steps...), 600, false).Findings, func(f audit.Finding) bool {
			return f.Name != name || f.User() != "sip:medic12@example.org"
		})
		if len(findings) == 0 || slices.ContainsFunc(findings, func(f audit.Finding) bool { return f.Cause != r.want || f.Evidence.Reason == "" }) {
			t.Errorf("%s: want %s with the cause %s, got\n%s", r.name, name, r.want, Details(findings))
		}
	}
}

// silent has medic12 report from cell 1 every 30 s, but not between 90 s and 300 s.
func silent(more ...Step) []Step {
	return append(more, Full(0, Per), Regular(30, 90), Regular(300, 600))
}

// users gives that many other users the same steps, each a second after the last.
func users(name string, n int, steps func(offset float64) []Step) (all Step) {
	for i := range n {
		all = append(all, Of(dissect.Identity(fmt.Sprint("sip:", name, i)), steps(float64(i+1))...)...)
	}
	return all
}

// alsoSilent is that many users in a cell who fall silent with medic12.
func alsoSilent(n int, cell uint64, more ...Step) Step {
	return users(fmt.Sprint("silent", cell), n, func(t float64) []Step {
		return append(more, Full(t, Per), Regular(30+t, 90+t, InCell(cell)), Regular(300+t, 600, InCell(cell)))
	})
}

// sound is that many users in a cell who report all along.
func sound(n int, cell uint64) Step {
	return users(fmt.Sprint("sound", cell), n, func(t float64) []Step { return []Step{Full(t, Per), Regular(30+t, 600, InCell(cell))} })
}

// elsewhere is a cell of another base station than medic12's.
const elsewhere = 0x900

func TestARequestInASilenceSharesItsCause(t *testing.T) {
	outage := silent(alsoSilent(3, 1), sound(9, elsewhere))
	checkCauses(t, audit.RequestUnanswered, []row{{"in an outage", append(outage, Ask(150, "r").Unanswered()), audit.CauseCell}})
}

func TestASharedCauseIsOneIncident(t *testing.T) {
	r := Play(InOrder(silent(alsoSilent(3, 1), sound(9, elsewhere))...), 600, false)
	if len(r.Incidents) != 1 {
		t.Fatalf("got %+v", r.Incidents)
	}
	i := r.Incidents[0]
	if i.Place != LTE(1).String() || len(i.Users()) != 4 || i.Findings != 4 || !i.Start.Equal(Clock(90)) || !i.End.Equal(Clock(303)) {
		t.Errorf("got %+v", i)
	}
	for _, f := range r.Findings {
		if f.Incident != i.ID {
			t.Errorf("not in it: %s", f.Detail)
		}
	}
}
