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
