package export

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
)

// Coverage says how many users the audit could judge in full, and what kept it from the rest.
type Coverage struct {
	// users counts everyone, judged those with reports of their own, and full those with no limit.
	users, judged, full int
	limited             map[audit.Limit]int
	// unknown is 1 if there are fixes whose user is unknown, who count as one user, and otherwise 0.
	unknown int
}

// NewCoverage sums up the audit's summaries. Located may hold anyone with a fix: those of
// them who have no summary were seen only in SDS, floor control or relayed copies.
func NewCoverage(summaries []audit.Summary, located map[dissect.Identity]bool) Coverage {
	unjudged := maps.Clone(located)
	limits := map[dissect.Identity][]audit.Limit{}
	for _, s := range summaries {
		limits[s.User()] = append(limits[s.User()], s.Limits...)
		delete(unjudged, s.Handset.Identity) // a stream names a user so until it learns their MC ID
		for _, id := range s.Handset.IDs {
			if id != "" {
				delete(unjudged, id)
			}
		}
	}
	c := Coverage{users: len(limits) + len(unjudged), judged: len(limits), limited: map[audit.Limit]int{}}
	if unjudged[""] {
		c.unknown = 1
	}
	for _, ofUser := range limits {
		if len(ofUser) == 0 {
			c.full++
		}
		slices.Sort(ofUser)
		for _, limit := range slices.Compact(ofUser) {
			c.limited[limit]++
		}
	}
	return c
}

// IsFull reports whether there were users, and all of them were fully audited.
func (c Coverage) IsFull() bool { return c.users > 0 && c.full == c.users }

// String returns "4 of 6 users fully audited".
func (c Coverage) String() string {
	return fmt.Sprintf("%s of %s fully audited", withCommas(c.full), Count(c.users, "user", "users"))
}

// Gaps says for each limit how many users it touched and what would lift it, the widest first.
func (c Coverage) Gaps() []string {
	var gaps []string
	limits := slices.SortedFunc(maps.Keys(c.limited), func(a, b audit.Limit) int {
		return cmp.Or(cmp.Compare(c.limited[b], c.limited[a]), cmp.Compare(a, b))
	})
	for _, limit := range limits {
		gaps = append(gaps, fmt.Sprintf("%s with %s: %s", Count(c.limited[limit], "user", "users"), limit, limit.Remedy()))
	}
	if unjudged := c.users - c.judged - c.unknown; unjudged > 0 {
		gaps = append(gaps, Count(unjudged, "user", "users")+
			" seen only in SDS, floor control or relayed copies: capture where their own reports pass")
	}
	if c.unknown > 0 {
		gaps = append(gaps, "fixes whose user is unknown: see the warning subject-unknown")
	}
	return gaps
}

// headline sums up the findings. It says "none" only where everything could be judged.
func (c Coverage) headline(tally Tally, inIncidents int) cell {
	text := tally.String()
	switch {
	case inIncidents > 0:
		text += fmt.Sprintf(" (%s shown under incidents)", withCommas(inIncidents))
	case !tally.isClean() || c.IsFull():
	case c.judged == 0:
		text = "nothing could be judged"
	default:
		text = "no error or warning in what could be judged"
	}
	return cell{"Findings: " + text, bold}
}

func (c Coverage) write(g *grid) error {
	if c.users == 0 {
		return nil
	}
	err := g.paragraph(0, cell{c.String(), bold})
	for _, gap := range c.Gaps() {
		err = errors.Join(err, g.paragraph(gutter, cell{gap, yellow}))
	}
	return err
}
