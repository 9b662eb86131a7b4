package main

import (
	"slices"

	"locsniff/cmd/locsniff/internal/report"
	"locsniff/drive"
	"locsniff/internal/availability"
	"locsniff/internal/require"
)

// This file is --require for availability, and for the report, which takes a drive's requirements too.

func availabilityColumnNames() (names []string) {
	for _, c := range availability.Columns() {
		names = append(names, c.Name)
	}
	return names
}

func parseAvailabilityBound(text string) (require.Bound, error) {
	return require.Parse(text, availabilityColumnNames(), "availability_pct>=99")
}

// splitRequirements tells by their columns which requirements are of availability, and which of a drive.
func splitRequirements(texts []string) (ofAvailability []require.Bound, ofDrive []string, _ error) {
	names := availabilityColumnNames()
	all := slices.Clone(names)
	for _, c := range drive.Columns() {
		all = append(all, c.Name)
	}
	for _, text := range texts {
		bound, err := require.Parse(text, all, "error_p95_m<=50")
		switch {
		case err != nil:
			return nil, nil, usageError{err}
		case bound.Column < len(names):
			ofAvailability = append(ofAvailability, bound)
		default:
			ofDrive = append(ofDrive, text)
		}
	}
	return ofAvailability, ofDrive, nil
}

// testAvailability names each group that misses a requirement.
func (j *job) testAvailability(bounds []require.Bound, by []availability.By, groups []availability.Group) (tests []report.AvailabilityTest) {
	columns := availability.Columns()
	for _, bound := range bounds {
		test := report.AvailabilityTest{Requirement: bound.String(), Tested: len(groups)}
		if len(groups) == 0 {
			j.remarkf("%s is missed: nobody was on duty", bound)
			j.auditFailed = true
		}
		for _, g := range groups {
			column := columns[bound.Column]
			figure, known := column.Of(&g.Totals)
			miss := bound.Check(j.style.GroupName(by, g), figure, known, column.Decimals)
			if miss != nil {
				j.remarkf("%v", miss)
				j.auditFailed = true
				test.Missed++
			}
		}
		tests = append(tests, test)
	}
	return tests
}
