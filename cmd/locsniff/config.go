package main

import (
	"context"
	"slices"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/paste"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/keys"
)

// ungiven counts the users who lack a configuration, and for whom --config has none either.
type ungiven struct {
	// given holds whom --config is for. An empty user is everyone, and a zero service is every service.
	given map[userService]bool
	count int
	first userService
}

type userService struct {
	user    dissect.Identity
	service dissect.Service
}

func newUngiven(all []audit.Given) *ungiven {
	u := &ungiven{given: map[userService]bool{}}
	for _, g := range all {
		if len(g.Users) == 0 {
			u.given[userService{"", g.Service}] = true
		}
		for _, user := range g.Users {
			u.given[userService{user, g.Service}] = true
		}
	}
	return u
}

func (u *ungiven) add(s audit.Summary) {
	isGiven := func(user dissect.Identity) bool {
		return u.given[userService{user, s.Service}] || u.given[userService{user, 0}]
	}
	names := append([]dissect.Identity{"", s.Handset.Identity}, s.Handset.IDs[:]...)
	if !slices.Contains(s.Limits, audit.LimitNoConfiguration) || slices.ContainsFunc(names, isGiven) {
		return
	}
	if u.count == 0 {
		u.first = userService{s.User(), s.Service}
	}
	u.count++
}

func (j *job) noteUngiven(s audit.Summary) {
	if len(j.flags.configs) > 0 && j.filter.handsetService(s.HandsetService) {
		j.ungiven.add(s)
	}
}

// warnOfUngiven tells of a --config that was read, but is for other users or another service.
func (j *job) warnOfUngiven(summaries []audit.Summary) {
	for _, s := range summaries {
		j.noteUngiven(s)
	}
	if u := j.ungiven; u.count > 0 {
		j.sayf("--config has nothing for %s, such as %s in %s",
			export.Count(u.count, "user and service", "users and services"), u.first.user, u.first.service)
		j.hint("a capture is only for the users in it, and a body only for its own service; --config may be repeated")
	}
}

// splitPasted finds the messages in the text of a --config.
func (f *flags) splitPasted(raw []byte) [][]byte {
	messages, _ := paste.Read(raw, f.encoding.Encoding)
	return messages
}

// loadGiven reads the files of --config again. The store opens what is encrypted in them.
func (f *flags) loadGiven(ctx context.Context, store *keys.Store) ([]audit.Given, error) {
	var all []audit.Given
	for _, path := range f.configs {
		given, err := pipeline.LoadGiven(ctx, path, store, f.splitPasted)
		if err != nil {
			return nil, err
		}
		all = append(all, given.Configurations...)
	}
	return all, nil
}
