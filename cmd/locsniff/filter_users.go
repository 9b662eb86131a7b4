package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/internal/username"
	"locsniff/timeline"
)

// This file decides whom --user stands for. A whole name wins over the names that only contain it,
// so the filter must meet the capture's users before it judges the first row.

// userTerm is one value of --user. It is safe for concurrent use.
type userTerm struct {
	typed username.Typed

	mu sync.Mutex
	// best is how well it fits the users whom it stands for.
	best username.Fit
	// chosen holds their names. The value is false for a second name, such as a SIP identity beside an MC ID.
	chosen map[dissect.Identity]bool
	// holders are those of them whom it fits only by a functional alias.
	holders map[dissect.Identity]bool
	// near is used only until someone matches.
	near nearNames
}

func newUserTerm(text string) *userTerm {
	typed := username.Parse(text)
	return &userTerm{typed: typed, chosen: map[dissect.Identity]bool{}, holders: map[dissect.Identity]bool{}, near: newNearNames(string(typed))}
}

// matches reports whether the term stands for the user with these names, given everyone whom it has been asked about.
// The first name is the one that rows show.
func (t *userTerm) matches(names ...dissect.Identity) bool {
	fit := username.Best(t.typed, names...)
	t.mu.Lock()
	defer t.mu.Unlock()
	if fit > t.best {
		t.best = fit
		clear(t.chosen)
		clear(t.holders)
	}
	if t.best == username.None {
		t.near.consider(names...)
		return false
	}
	if fit == t.best {
		t.remember(names)
		return true
	}
	return slices.ContainsFunc(names, func(name dissect.Identity) bool { return t.chosen[name] })
}

// matchesFix is matches for a fix. An alias passes from user to user, so it stands only for the fixes that name it.
func (t *userTerm) matchesFix(f *timeline.Fix, listed *directory) bool {
	names := listed.withCallSign(append(make([]dissect.Identity, 0, 4), f.User, f.SIPIdentity))
	byAlias := t.typed.Fit(string(f.FunctionalAlias)) > username.Best(t.typed, names...)
	if byAlias {
		names = append(names, f.FunctionalAlias)
	}
	if !t.matches(names...) {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if byAlias && t.typed.Fit(string(f.FunctionalAlias)) == t.best {
		t.holders[f.User] = true
		return true
	}
	return !t.holders[f.User]
}

func (t *userTerm) remember(names []dissect.Identity) {
	if len(t.chosen) >= maxRemembered {
		return
	}
	_, known := t.chosen[names[0]]
	for _, name := range names[1:] {
		if name != names[0] {
			t.chosen[name] = false
		}
	}
	if !known {
		t.chosen[names[0]] = true
	}
}

// maxRemembered bounds the names that a term keeps, so that a long run's memory stays flat.
const maxRemembered = 1 << 14

func (t *userTerm) users() []dissect.Identity {
	return keep(slices.Sorted(maps.Keys(t.chosen)), func(name dissect.Identity) bool { return t.chosen[name] })
}

// advice says whom the term matched, unless it is one user's whole name, or else what may have been meant.
func (t *userTerm) advice() string {
	switch users := t.users(); {
	case t.best == username.None:
		return t.near.advice()
	case len(users) > 1:
		return fmt.Sprintf("--user %q matches %d users: %s", t.typed, len(users), someNames(users))
	case len(users) == 1 && t.typed.Fit(string(users[0])) != username.Whole:
		return fmt.Sprintf("--user %q matches %s", t.typed, someNames(users))
	}
	return ""
}

// chosenUsers returns the users whom --user has matched so far, in order.
func (f *filter) chosenUsers() []dissect.Identity {
	var all []dissect.Identity
	for _, term := range f.terms {
		all = append(all, term.users()...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// meet shows the filter every user of a capture that has been read whole.
func (f *filter) meet(c *pipeline.Collection) {
	if len(f.terms) == 0 {
		return
	}
	for _, fix := range c.Fixes {
		f.userOfFix(fix)
	}
	for _, d := range c.Deliveries {
		f.delivery(d)
	}
	for _, s := range c.Summaries {
		f.handsetService(s.HandsetService)
	}
}

// meetUsers does the same for a stream, by reading ahead until each value has met its whole name.
// A pipe or an interface can't be read ahead: there, a part matches until the whole name turns up.
func (j *job) meetUsers(ctx context.Context) error {
	options := j.options()
	if len(j.filter.terms) == 0 || !pipeline.CanReadAgain(options.Capture) {
		return nil
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	stopIfSettled := func() {
		if !slices.ContainsFunc(j.filter.terms, func(t *userTerm) bool { return t.best < username.Whole }) {
			stop()
		}
	}
	options.Capture.Record, options.OnMessage = nil, nil
	options.OnFix = func(f *timeline.Fix) {
		j.filter.userOfFix(f)
		stopIfSettled()
	}
	options.OnEvent = func(e *timeline.Event) {
		j.filter.handset(e.Handset)
		stopIfSettled()
	}
	_, err := j.flags.analysis.Run(ctx, options)
	j.store.Rewind()
	return err
}
