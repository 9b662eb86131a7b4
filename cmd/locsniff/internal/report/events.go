package report

import (
	"cmp"
	"slices"

	"locsniff/dissect"
	"locsniff/timeline"
)

// eventNames are the kinds that are shown, as the page knows them.
var eventNames = map[timeline.EventKind]string{
	timeline.Configured: "configured", timeline.Requested: "requested",
	timeline.LoggedOn: "logged-on", timeline.LoggedOff: "logged-off",
	timeline.LostFrom: "lost-from", timeline.LostTowards: "lost-towards",
}

// laneEvent is an event in one user's lane, or in none where it concerns everybody.
type laneEvent struct {
	*timeline.Event
	user int64
}

// lanesOf returns the users of an event. A handset can have another MC ID, and so another lane, for each service.
func (b *builder) lanesOf(e *timeline.Event) []int64 {
	if e.Handset == nil {
		return []int64{none}
	}
	names := []dissect.Identity{e.Handset.User(e.Service)}
	if e.Service == 0 {
		names = append(names, e.Handset.IDs[:]...)
	}
	var users []int64
	for _, name := range names {
		if user, shown := b.users[name]; shown && name != "" && !slices.Contains(users, user) {
			users = append(users, user)
		}
	}
	return users
}

// eventTable is ordered by user, then time.
func (b *builder) eventTable(known *catalogue) table {
	type row = laneEvent
	var rows []row
	for i := range b.Events {
		if e := &b.Events[i]; eventNames[e.Kind] != "" {
			for _, user := range b.lanesOf(e) {
				rows = append(rows, row{e, user})
			}
		}
	}
	slices.SortStableFunc(rows, func(x, y row) int { return cmp.Or(cmp.Compare(x.user, y.user), x.Time.Compare(y.Time)) })
	return tabulate(rows, numbers[row]{
		"user":          func(e row) int64 { return e.user },
		"time":          func(e row) int64 { return e.Time.UnixMicro() },
		"file":          func(e row) int64 { return b.files[e.Frame.File] },
		"frame":         func(e row) int64 { return int64(e.Frame.Number) },
		"configuration": func(e row) int64 { return known.configuration(e.Configuration) },
		"filtered":      func(e row) int64 { return flag(e.Request.Filtered) },
	}, texts[row]{
		"kind":      func(e row) string { return eventNames[e.Kind] },
		"service":   func(e row) string { return e.Service.String() },
		"requestId": func(e row) string { return string(e.Request.ID) },
		"reason":    func(e row) string { return e.Reason },
	})
}
