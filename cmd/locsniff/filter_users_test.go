package main

import (
	"slices"
	"testing"
	"time"

	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

func TestAWholeNameWinsAndAPartSaysWhatItMatched(t *testing.T) {
	everyone := []dissect.Identity{"sip:medic12@a.org", "sip:medic1@a.org", "sip:paramedic1@a.org"}
	c := &pipeline.Collection{Outcome: &pipeline.Outcome{}}
	for _, name := range everyone {
		c.Fixes = append(c.Fixes, &timeline.Fix{User: name})
	}
	for text, want := range map[string]struct {
		users  []dissect.Identity
		advice string
	}{
		"Medic1":       {everyone[1:2], ""},
		"medic1@a.org": {everyone[1:2], ""},
		"c12":          {everyone[:1], `--user "c12" matches sip:medic12@a.org`},
		"medic":        {everyone, `--user "medic" matches 3 users: sip:medic12@a.org, sip:medic1@a.org, sip:paramedic1@a.org`},
		"medic21":      {nil, `no user matches "medic21"; did you mean "medic12"?`},
	} {
		f, err := newFilter(&flags{users: []string{text}}, directory{}, time.UTC)
		if err != nil {
			t.Fatal(err)
		}
		f.meet(c)
		var got []dissect.Identity
		for _, fix := range keep(slices.Clone(c.Fixes), f.fix) {
			got = append(got, fix.User)
		}
		if !slices.Equal(got, want.users) || f.terms[0].advice() != want.advice {
			t.Errorf("--user %s: got %v and %q, want %v", text, got, f.terms[0].advice(), want)
		}
	}
}

func TestAnAliasStandsForTheFixesThatCarryIt(t *testing.T) {
	fix := func(user, alias dissect.Identity) *timeline.Fix {
		return &timeline.Fix{User: user, Report: dissect.Report{FunctionalAlias: alias}}
	}
	fixes := []*timeline.Fix{fix("sip:ann@b", "sip:train7@b"), fix("sip:ann@b", "sip:train8@b"), fix("sip:bob@b", ""), fix("sip:bob@b", "sip:train7@b")}
	for text, want := range map[string][]bool{"train7": {true, false, false, true}, "ann": {true, true, false, false}} {
		f := &filter{users: []string{text}, terms: []*userTerm{newUserTerm(text)}}
		f.meet(&pipeline.Collection{Outcome: &pipeline.Outcome{}, Fixes: fixes})
		for i, fix := range fixes {
			if f.fix(fix) != want[i] {
				t.Errorf("--user %s keeps fix %d: %t", text, i, !want[i])
			}
		}
	}
}
