package drive

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/drive/internal/gpslog"
	"locsniff/internal/hint"
	"locsniff/timeline"
)

// UserLog says whose vehicle a log is from.
type UserLog struct {
	// User is part of an MC ID or SIP identity. Empty stands for the only user that no other log names.
	User string
	Log  *Log
}

// Tracks holds the true track of each user who has one.
type Tracks struct {
	// Warnings names the points that were left out, and whatever else casts doubt on a log.
	Warnings []error

	byUser map[dissect.Identity]*Track
	// bySIPIdentity serves for a handset whose MC ID the capture has not shown yet.
	bySIPIdentity map[dissect.Identity]*Track
}

// Match gives each log to its user. Several logs of one user are joined, and users who share a handset share its log.
// It fails where a log's user or dates are ambiguous, or where a log covers none of its user's fixes.
// Without any fix there is nothing to match, and no error.
func Match(logs []UserLog, fixes []*timeline.Fix) (*Tracks, error) {
	tracks := &Tracks{byUser: map[dissect.Identity]*Track{}, bySIPIdentity: map[dissect.Identity]*Track{}}
	everyone := groupByUser(fixes)
	if len(everyone) == 0 {
		return tracks, nil
	}
	unnamed := slices.DeleteFunc(slices.Clone(everyone), func(u user) bool {
		return slices.ContainsFunc(logs, func(l UserLog) bool { return l.User != "" && everyone.named(l.User).has(u.name) })
	})
	for _, l := range logs {
		owners := unnamed
		if l.User != "" {
			owners = everyone.named(l.User)
		}
		if err := checkOwners(l, owners, everyone); err != nil {
			return nil, logError(l.Log.name, err)
		}
		track, warnings, err := l.Log.settle(owners.fixes())
		if err != nil {
			return nil, logError(l.Log.name, err)
		}
		for _, warning := range warnings {
			tracks.Warnings = append(tracks.Warnings, logError(l.Log.name, warning))
		}
		for _, u := range owners {
			tracks.add(u, track)
		}
	}
	return tracks, nil
}

func (t *Tracks) add(u user, track *Track) {
	if earlier := t.byUser[u.name]; earlier != nil {
		track = &Track{gpslog.Join(earlier.points, track.points)}
	}
	t.byUser[u.name] = track
	for _, identity := range u.handsets {
		t.bySIPIdentity[identity] = track
	}
}

func checkOwners(l UserLog, owners, everyone users) error {
	switch {
	case len(owners) == 0 && l.User == "":
		return hint.With(fmt.Errorf("every user has another log: %s", everyone), "say whose it is, as --gps USER=LOG")
	case len(owners) == 0:
		return fmt.Errorf("no user with a fix matches %q; there are %s", l.User, everyone)
	case owners.shareHandset():
		return nil
	case l.User == "":
		return hint.With(fmt.Errorf("it could be that of %s", owners), "say whose it is, as --gps USER=LOG or with --user")
	}
	return hint.With(fmt.Errorf("%q matches %s", l.User, owners), "give more of the user's name")
}

// Of returns a subject's track, or nil. It serves as audit.Options.Track.
func (t *Tracks) Of(s audit.Subject) audit.Track {
	track := t.byUser[s.User()]
	if track == nil && s.User() == s.Handset.Identity {
		track = t.bySIPIdentity[s.Handset.Identity]
	}
	if track == nil {
		return nil
	}
	return track
}

// Compare measures fixes against the tracks. It returns a result for each user who has both, ordered by user.
func (t *Tracks) Compare(fixes []*timeline.Fix) []*Result {
	var results []*Result
	for _, u := range groupByUser(fixes) {
		if track := t.byUser[u.name]; track != nil {
			results = append(results, newResult(u.name, u.fixes, track))
		}
	}
	return results
}

type user struct {
	name     dissect.Identity
	handsets []dissect.Identity // their SIP identities
	fixes    []*timeline.Fix    // in time order
}

type users []user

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
		u := user{name: name, fixes: groups[name]}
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

// named returns the users with the text in a name. A whole name comes first, so that medic1 is not medic12.
func (all users) named(text string) users {
	text = strings.ToLower(strings.Trim(text, " <>"))
	var whole, partial users
	for _, u := range all {
		isWhole, isPart := false, false
		for _, name := range append([]dissect.Identity{u.name}, u.handsets...) {
			uri := strings.ToLower(string(name))
			_, address, _ := strings.Cut(uri, ":")
			local, _, _ := strings.Cut(address, "@")
			isWhole = isWhole || text == uri || text == address || text == local
			isPart = isPart || strings.Contains(uri, text)
		}
		if isWhole {
			whole = append(whole, u)
		} else if isPart {
			partial = append(partial, u)
		}
	}
	if len(whole) > 0 {
		return whole
	}
	return partial
}

func (all users) has(name dissect.Identity) bool {
	return slices.ContainsFunc(all, func(u user) bool { return u.name == name })
}

// shareHandset reports whether the users are one, or are names of one handset: an ID for each service, or for each shift.
func (all users) shareHandset() bool {
	return len(all) == 1 || !slices.ContainsFunc(all, func(u user) bool {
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
