package drive

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"locsniff/dissect"
	"locsniff/internal/username"
	"locsniff/timeline"
)

// user is someone with fixes, to whom a log may belong.
type user struct {
	name     dissect.Identity
	handsets []dissect.Identity // their SIP identities
	fixes    []*timeline.Fix    // in time order
}

func (u *user) names() []dissect.Identity { return append([]dissect.Identity{u.name}, u.handsets...) }

type users []*user

func byTime(a, b *timeline.Fix) int { return a.Time.Compare(b.Time) }

// groupByUser leaves out the fixes of no known user.
func groupByUser(fixes []*timeline.Fix) users {
	groups := map[dissect.Identity][]*timeline.Fix{}
	for _, f := range fixes {
		if f.User != "" {
			groups[f.User] = append(groups[f.User], f)
		}
	}
	var all users
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		u := &user{name: name, fixes: groups[name]}
		slices.SortStableFunc(u.fixes, byTime)
		for _, f := range u.fixes {
			if f.SIPIdentity != "" && !slices.Contains(u.handsets, f.SIPIdentity) {
				u.handsets = append(u.handsets, f.SIPIdentity)
			}
		}
		all = append(all, u)
	}
	return all
}

// directory finds users by name. Whole names are indexed, because each user of a fleet may have a log.
type directory struct {
	everyone users
	whole    map[username.Typed]users
}

func newDirectory(everyone users) directory {
	d := directory{everyone, map[username.Typed]users{}}
	for _, u := range everyone {
		for _, name := range u.names() {
			for _, form := range username.Forms(string(name)) {
				known := d.whole[form]
				if len(known) == 0 || known[len(known)-1] != u {
					d.whole[form] = append(known, u)
				}
			}
		}
	}
	return d
}

// named returns the users with that whole name, or else those with the text in a name.
func (d directory) named(text string) users {
	typed := username.Parse(text)
	if len(d.whole[typed]) > 0 {
		return d.whole[typed]
	}
	return slices.DeleteFunc(slices.Clone(d.everyone), func(u *user) bool { return username.Best(typed, u.names()...) == username.None })
}

// shareHandset reports whether the users are one, or are names of one handset: an ID for each service, or for each shift.
func (all users) shareHandset() bool {
	return len(all) == 1 || !slices.ContainsFunc(all, func(u *user) bool {
		return len(u.handsets) != 1 || !slices.Equal(u.handsets, all[0].handsets)
	})
}

func (all users) fixes() []*timeline.Fix {
	var fixes []*timeline.Fix
	for _, u := range all {
		fixes = append(fixes, u.fixes...)
	}
	slices.SortStableFunc(fixes, byTime)
	return fixes
}

// String lists the first few names.
func (all users) String() string {
	const listed = 6
	var names []string
	for _, u := range all[:min(len(all), listed)] {
		names = append(names, string(u.name))
	}
	if len(all) > listed {
		names = append(names, fmt.Sprintf("and %d more", len(all)-listed))
	}
	return strings.Join(names, ", ")
}
