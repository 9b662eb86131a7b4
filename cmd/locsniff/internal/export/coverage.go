package export

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/lookup"
)

// Coverage says how many users the audit could judge in full, and what kept it from the rest.
type Coverage struct {
	// users counts everyone, judged those with reports of their own, and full those with no limit.
	users, judged, full int
	limited             map[audit.Limit]int
	// unknown is 1 if there are fixes whose user is unknown, who count as one user, and otherwise 0.
	unknown int
}

// NewCoverage sums up the audit's summaries. See Audited.Coverage for located.
func NewCoverage(summaries []audit.Summary, located map[dissect.Identity]bool) Coverage {
	var all Audited
	for _, s := range summaries {
		all.Add(s)
	}
	return all.Coverage(located)
}

// Audited gathers what a Coverage needs of each summary, in a few bytes for each user.
type Audited struct {
	// users has a bit for each of limits that touched the user. Aliases holds
	// their other names, each with whether that user was forgotten at the memory limit.
	users   lookup.Table[dissect.Identity, uint8]
	aliases lookup.Table[dissect.Identity, bool]
	limits  []audit.Limit
	// Summaries counts those that were added.
	Summaries int
}

// Add takes a summary. A user may have several.
func (a *Audited) Add(s audit.Summary) {
	a.Summaries++
	var touched uint8
	for _, limit := range s.Limits {
		if !slices.Contains(a.limits, limit) {
			a.limits = append(a.limits, limit)
		}
		touched |= 1 << slices.Index(a.limits, limit)
	}
	user := s.User()
	// A user who was forgotten at the memory limit comes back under the SIP identity, and must not count twice.
	forgotten := slices.Contains(s.Limits, audit.LimitMemory)
	if forgotten && a.aliases.Get(user) {
		return
	}
	a.users.Put(user, a.users.Get(user)|touched)
	addAlias := func(name dissect.Identity) {
		if name == "" || name == user {
			return
		}
		a.aliases.Put(name, forgotten || a.aliases.Get(name))
		if forgotten {
			a.users.Delete(name)
		}
	}
	addAlias(s.Handset.Identity) // a stream names a user so until it learns their MC ID
	for _, id := range s.Handset.IDs {
		addAlias(id)
	}
}

// Coverage sums up. Located may hold anyone with a fix: those of them who
// have no summary were seen only in SDS, floor control or relayed copies.
func (a *Audited) Coverage(located map[dissect.Identity]bool) Coverage {
	c := Coverage{users: a.users.Len(), judged: a.users.Len(), limited: map[audit.Limit]int{}}
	for name := range located {
		_, judged := a.users.Find(name)
		if _, isAlias := a.aliases.Find(name); !judged && !isAlias {
			c.users++
		}
	}
	if located[""] {
		c.unknown = 1
	}
	for touched := range a.users.Values() {
		if touched == 0 {
			c.full++
		}
		for i, limit := range a.limits {
			if touched&(1<<i) != 0 {
				c.limited[limit]++
			}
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
