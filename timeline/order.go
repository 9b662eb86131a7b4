package timeline

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/lookup"
)

// track is the fixes of one user.
type track struct {
	user dissect.Identity
	// count is how many there are, and fixes their place in the result.
	count int
	fixes []*Fix
	// latest is the time of the last one so far. Most tracks come in order, and need no sorting.
	latest     time.Time
	disordered bool
}

// Order gives each fix the best name for its user, now that all pairings are known, and returns them sorted by user and time.
func Order(fixes []*Fix) []*Fix {
	var byUser lookup.Table[dissect.Identity, *track]
	var tracks []*track
	trackOf := make([]*track, 0, len(fixes))
	for i := 0; i < len(fixes); i++ { // a fix can add others
		f := fixes[i]
		if f.relays != nil {
			fixes = append(fixes, f.strangers()...)
		}
		f.nameUser()
		t := byUser.Get(f.User)
		if t == nil {
			t = &track{user: f.User}
			tracks = append(tracks, t)
			byUser.Put(f.User, t)
		}
		t.count, t.latest, t.disordered = t.count+1, f.Time, t.disordered || f.Time.Before(t.latest)
		trackOf = append(trackOf, t)
	}

	slices.SortFunc(tracks, func(a, b *track) int { return cmp.Compare(a.user, b.user) })
	arrived, free := slices.Clone(fixes), fixes
	for _, t := range tracks {
		t.fixes, free = free[:0], free[t.count:]
	}
	for i, t := range trackOf {
		t.fixes = append(t.fixes, arrived[i])
	}
	for _, t := range tracks {
		if t.disordered {
			slices.SortStableFunc(t.fixes, func(a, b *Fix) int { return a.Time.Compare(b.Time) })
		}
	}
	return fixes
}
