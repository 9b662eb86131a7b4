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

// Coverage says how many users the audit could judge in full, and what kept it from the rest. It goes by their spans.
type Coverage struct {
	// users counts everyone, judged those with time on duty, full those with no unobserved time, and lost those with lost time.
	users, judged, full, lost int
	// limited counts the users with unobserved time by its reason, and unexplained those with none.
	limited     map[audit.Limit]int
	unexplained int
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
	users lookup.Table[dissect.Identity, account]
	// aliases holds users' other names, each with whether that user was forgotten at the memory limit.
	aliases lookup.Table[dissect.Identity, bool]
	limits  []audit.Limit
	// Summaries counts those that were added.
	Summaries int
}

// account is what one user's time on duty held.
type account struct {
	located, lost, unobserved bool
	// limits has a bit for each of Audited.limits.
	limits uint8
}

// Add takes a summary. A user may have several.
func (a *Audited) Add(s audit.Summary) {
	a.Summaries++
	user := s.User()
	sum := a.users.Get(user)
	sum.located, sum.lost, sum.unobserved = sum.located || s.Located > 0, sum.lost || s.Lost > 0, sum.unobserved || s.Unobserved > 0
	for _, limit := range s.Limits {
		if !slices.Contains(a.limits, limit) {
			a.limits = append(a.limits, limit)
		}
		sum.limits |= 1 << slices.Index(a.limits, limit)
	}
	// A user who was forgotten at the memory limit comes back under the SIP identity, and must not count twice.
	forgotten := slices.Contains(s.Limits, audit.LimitMemory)
	if forgotten && a.aliases.Get(user) {
		return
	}
	a.users.Put(user, sum)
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
	for sum := range a.users.Values() {
		c.count(sum, a.limits)
	}
	return c
}

func (c *Coverage) count(sum account, limits []audit.Limit) {
	if sum.lost {
		c.lost++
	}
	switch {
	case (sum.located || sum.lost) && !sum.unobserved:
		c.full++
		return
	case sum.limits == 0:
		c.unexplained++
	}
	for i, limit := range limits {
		if sum.limits&(1<<i) != 0 {
			c.limited[limit]++
		}
	}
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
		gaps = append(gaps, fmt.Sprintf("%s %s: %s", Count(c.limited[limit], "user", "users"), limitPhrase(limit), limit.Remedy()))
	}
	if c.unexplained > 0 {
		gaps = append(gaps, Count(c.unexplained, "user", "users")+" seen too briefly to judge: capture for longer")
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

func limitPhrase(limit audit.Limit) string {
	if limit == audit.LimitNoTap {
		return "whom no tap carried for a time"
	}
	return "with " + string(limit)
}

// headline sums up the findings. It says "none" only where every user was located all the time.
func (c Coverage) headline(tally Tally, inIncidents int) cell {
	text := tally.String()
	switch {
	case inIncidents > 0:
		text += fmt.Sprintf(" (%s shown under incidents)", withCommas(inIncidents))
	case !tally.isClean():
	case c.lost > 0:
		text = "no error or warning in what was chosen, but " + Count(c.lost, "user was", "users were") + " lost outside it"
	case c.IsFull():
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
