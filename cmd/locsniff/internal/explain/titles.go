package explain

import (
	"slices"

	"locsniff/audit"
)

// what says in a clause what an episode is about.
func what(findings []audit.Finding) string {
	main := mainOf(findings)
	switch {
	case isSilence(main):
		return "no report for " + lasting(main.Time.Sub(startOf(main)))
	case isWithheldSilence(main):
		return "the capture has no report for " + lasting(main.Time.Sub(startOf(main))) + ", but may have lost some"
	}
	alike := slices.DeleteFunc(slices.Clone(findings), func(f audit.Finding) bool { return f.Name != main.Name })
	return main.Name.Title(len(alike), quoted(main.Trigger))
}
