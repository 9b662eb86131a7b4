package main

import (
	"maps"
	"slices"
	"strings"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/report"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// preferWholeNames makes --user medic1 stand for medic1 alone where there is such a user.
// A report is handed on, so medic12 must not be in it by accident.
func preferWholeNames(f *filter, c *pipeline.Collection) {
	if len(f.users) == 0 {
		return
	}
	names := usersOf(c.Fixes, c.Summaries)
	for _, s := range c.Summaries {
		names = append(names, s.Handset.Identity)
	}
	for i, text := range f.users {
		whole := ":" + text
		if !strings.Contains(text, "@") {
			whole += "@"
		}
		if term := newUserTerm(whole); slices.ContainsFunc(names, term.matches) {
			f.terms[i] = term
		}
	}
}

// remarkOnReportUsers names the users of a report that has more than --user was given for.
func remarkOnReportUsers(j *job, data *report.Data) {
	if len(j.filter.users) == 0 {
		return
	}
	if users := usersOf(data.Fixes, data.Summaries); len(users) > len(j.filter.users) {
		j.remarkf("--user matches %d users, who are all in the report: %s", len(users), someNames(users))
	}
}

// usersOf returns each known user once, in order.
func usersOf(fixes []*timeline.Fix, summaries []audit.Summary) []dissect.Identity {
	users := map[dissect.Identity]bool{}
	for _, f := range fixes {
		users[f.User] = true
	}
	for _, s := range summaries {
		users[s.User()] = true
	}
	delete(users, "")
	return slices.Sorted(maps.Keys(users))
}
