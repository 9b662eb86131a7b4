package report

import (
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
)

// coverage says, in the overview's words, how much of the users' reporting the audit could judge.
type coverage struct {
	Any     bool     `json:"any"`
	Full    bool     `json:"full"`
	Clauses []string `json:"clauses"`
}

func (b *builder) coverage() coverage {
	located := map[dissect.Identity]bool{}
	for _, f := range b.Fixes {
		located[f.User] = true
	}
	c := export.NewCoverage(b.Summaries, located)
	return coverage{len(b.Summaries) > 0, c.IsFull(), append([]string{c.String()}, c.Gaps()...)}
}
