package drive

import (
	"fmt"
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/drive/internal/gpslog"
	"locsniff/internal/hint"
	"locsniff/internal/username"
	"locsniff/timeline"
)

// UserLog says whose vehicle a log is from.
type UserLog struct {
	// User is an MC ID or SIP identity, or a part of only one. Empty stands for the only user that no other log names.
	User string
	Log  *Log
}

// Tracks holds the true track of each user who has one.
type Tracks struct {
	// Warnings names the points that were left out, and whatever else casts doubt on a log.
	Warnings []error

	warned map[string]bool
	byUser map[dissect.Identity]*Track
	// bySIPIdentity serves for a handset whose MC ID the capture has not shown yet.
	bySIPIdentity map[dissect.Identity]*Track
}

// Match gives each log to its user. Several logs of one user are joined, and users who share a handset share its log.
// It fails where a log's user or dates are ambiguous, or where a log covers none of its user's fixes.
// Without any fix there is nothing to match, and no error.
func Match(logs []UserLog, fixes []*timeline.Fix) (*Tracks, error) {
	tracks := &Tracks{warned: map[string]bool{}, byUser: map[dissect.Identity]*Track{}, bySIPIdentity: map[dissect.Identity]*Track{}}
	everyone := groupByUser(fixes)
	if len(everyone) == 0 {
		return tracks, nil
	}
	logs = shareOut(logs, everyone)
	for i, owners := range ownersOf(logs, everyone) {
		l := logs[i]
		if err := checkOwners(l, owners, everyone); err != nil {
			return nil, logError(l.Log.name, err)
		}
		if l.User != "" && username.Best(username.Parse(l.User), owners[0].names()...) != username.Whole {
			tracks.warn(logError(l.Log.name, fmt.Errorf("%q matches %s", l.User, owners)))
		}
		log, err := l.Log.partOf(owners)
		if err != nil {
			return nil, logError(l.Log.name, err)
		}
		track, warnings, err := log.settle(owners.fixes())
		if err != nil {
			return nil, logError(log.name, err)
		}
		for _, warning := range warnings {
			tracks.warn(logError(log.name, warning))
		}
		for _, u := range owners {
			tracks.add(u, track)
		}
	}
	return tracks, nil
}

// ownersOf returns, for each log, the users whose it may be.
func ownersOf(logs []UserLog, everyone users) []users {
	names := newDirectory(everyone)
	owners, taken := make([]users, len(logs)), map[*user]bool{}
	for i, l := range logs {
		if l.User != "" {
			owners[i] = names.named(l.User)
		}
		for _, u := range owners[i] {
			taken[u] = true
		}
	}
	others := slices.DeleteFunc(slices.Clone(everyone), func(u *user) bool { return taken[u] })
	for i, l := range logs {
		if l.User == "" {
			owners[i] = others
		}
	}
	return owners
}

// warn says each thing once, though a log may serve several users.
func (t *Tracks) warn(warning error) {
	if !t.warned[warning.Error()] {
		t.Warnings, t.warned[warning.Error()] = append(t.Warnings, warning), true
	}
}

func (t *Tracks) add(u *user, track *Track) {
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

// Of returns the track of a handset's user, or nil. It serves as audit.Options.Track.
func (t *Tracks) Of(s audit.HandsetService) audit.Track {
	track := t.byUser[s.User()]
	if track == nil && s.User() == s.Handset.Identity {
		track = t.bySIPIdentity[s.Handset.Identity]
	}
	if track == nil {
		return nil
	}
	return track
}

// Has reports whether a user has a track.
func (t *Tracks) Has(user dissect.Identity) bool { return t.byUser[user] != nil }

// Compare measures fixes against the tracks. It returns a result for each user who has both, ordered by user.
// Give it the fixes from outside the scope too: they show what the dispatcher had when the scope began.
func (t *Tracks) Compare(fixes []*timeline.Fix, scope Scope) []*Result {
	tracked := slices.DeleteFunc(slices.Clone(fixes), func(f *timeline.Fix) bool { return !t.Has(f.User) })
	duties, delivered := scope.duties(t.byUser), scope.delivered()
	var results []*Result
	for _, u := range groupByUser(tracked) {
		r := newResult(u, t.byUser[u.name], duties[u.name], delivered[u.name], scope)
		if len(r.Fixes)+len(r.views.server) > 0 {
			results = append(results, r)
		}
	}
	return results
}
