package drive

import (
	"fmt"

	"locsniff/dissect"
)

// Verdict says whether one user met one Requirement.
type Verdict struct {
	// User is empty where there was no result to test.
	User        dissect.Identity
	Requirement Requirement
	// Column is the one that was tested, and Measured the user's figure in it.
	Column   Column
	Measured Figure
	// Miss says why the requirement was missed, and is nil if it was met.
	Miss error
}

// Judge tests every result against every requirement. With no result, each requirement is missed.
func Judge(results []*Result, requirements []Requirement) (verdicts []Verdict) {
	for _, requirement := range requirements {
		column := Columns()[requirement.bound.Column]
		if len(results) == 0 {
			verdicts = append(verdicts, Verdict{"", requirement, column, Figure{}, fmt.Errorf("%s is missed: no fix could be compared", requirement)})
		}
		for _, r := range results {
			verdicts = append(verdicts, Verdict{r.User, requirement, column, column.Of(&r.Summary), requirement.Check(&r.Summary)})
		}
	}
	return verdicts
}
