package rules

import (
	"slices"

	"locsniff/audit/internal/state"
)

// Inconclusive is a finding that was withheld.
const Inconclusive Name = "inconclusive"

func inconclusive() *Rule {
	return &Rule{
		Name: Inconclusive, Severity: Info,
		Title:  Title{"a possible fault could not be judged", "possible faults could not be judged"},
		When:   "A finding was withheld, mostly because the capture may lack the very message that is missing. The detail gives the finding and the reason.",
		Advice: "Blame nobody for this. Capture again, and see whether it comes back.",
	}
}

// withheld is the doubt for which a kind of finding was last withheld.
type withheld struct {
	name  Name
	doubt state.Sequence
}

// IsWithheld reports whether the draft has become inconclusive.
func (d *Draft) IsWithheld() bool { return d.Original != "" }

// withhold makes the draft inconclusive, and reports whether that is news.
// One doubt is told once for each kind of finding, but for every location that didn't arrive.
func (d *Draft) withhold(doubt state.Doubt) bool {
	told, this := &d.judge.memory.withheld, withheld{d.Name, doubt.Seq}
	if d.Failure == nil && slices.Contains(*told, this) {
		return false
	}
	*told = slices.DeleteFunc(*told, func(w withheld) bool { return w.name == d.Name })
	*told = append(*told, this)
	d.Original, d.Name, d.Severity, d.Cause = d.Name, Inconclusive, Info, ""
	d.Doubt, d.restsOn = doubt, nil
	d.Evidence = append(d.Evidence, doubt.Moment)
	return true
}
