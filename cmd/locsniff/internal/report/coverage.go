package report

import (
	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
)

// coverage says, in the overview's words, how much of the users' time the audit could judge.
type coverage struct {
	Full    bool     `json:"full"`
	Clauses []string `json:"clauses"`
}

// coverage is read from the spans, which are cut to the time that is shown. A summary's times are of the whole capture.
func (b *builder) coverage() coverage {
	var audited export.Audited
	for _, s := range b.Spans {
		sum := audit.Summary{HandsetService: s.HandsetService}
		switch s.State {
		case audit.Located:
			sum.Located = s.Duration()
		case audit.Lost:
			sum.Lost = s.Duration()
		case audit.Unobserved:
			sum.Unobserved, sum.Limits = s.Duration(), []audit.Limit{s.Limit}
		}
		audited.Add(sum)
	}
	located := map[dissect.Identity]bool{}
	for _, f := range b.Fixes {
		located[f.User] = true
	}
	for _, s := range b.Summaries {
		if located[s.User()] || s.Located+s.Lost+s.Unobserved == 0 { // they may have been seen too briefly for a span
			audited.Add(audit.Summary{HandsetService: s.HandsetService})
		}
	}
	c := audited.Coverage(located)
	return coverage{c.IsFull(), append([]string{c.String()}, c.Gaps()...)}
}
