package rules_test

import (
	"strings"
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestQueryRefused(t *testing.T) {
	Check(t, []Scenario{
		{"refused", []Step{Query(10, 403)}, 100, "error query-refused"},
		{"a challenge that is not met", []Step{Query(10, 407)}, 100, "warning query-refused"},
		{"the capture ends after a challenge", []Step{Query(10, 407)}, 15, ""},
		{"accepted", []Step{Query(10, 200), Push(11, 5)}, 100, ""},
	})
}

func TestEachServiceHasItsOwnWarningCodes(t *testing.T) {
	for _, c := range []struct {
		service dissect.Service
		code    int
		want    string
	}{
		{dissect.MCPTT, 193, "may not request"},
		{dissect.MCPTT, 192, "no target"},
		{dissect.MCVideo, 192, "may not request"},
		{dissect.MCData, 246, "may not configure"},
		{dissect.MCData, 141, "doesn't know the user"},
	} {
		r := Play(Query(10, 403, func(q *timeline.Query) { q.Service, q.Warning.Code = c.service, c.code }), 100, false)
		if len(r.Findings) != 1 || !strings.Contains(r.Findings[0].Detail, c.want) || r.Findings[0].Recipient != "sip:dispatch@example.org" {
			t.Errorf("%s %d: want %q, got\n%s", c.service, c.code, c.want, Details(r.Findings))
		}
	}
}

func TestASharedFailureIsOneIncident(t *testing.T) {
	var steps []Step
	for i, user := range []dissect.Identity{"sip:a@mc", "sip:b@mc", "sip:c@mc"} {
		steps = append(steps, Query(float64(10*i), 403, func(q *timeline.Query) { q.Target = user }))
	}
	r := Play(InOrder(append(steps, Query(1000, 403))...), 1100, false)
	if len(r.Incidents) != 2 || len(r.Incidents[0].Users()) != 3 || r.Incidents[0].Cause != "server" || len(r.Summaries) > 0 {
		t.Errorf("the incidents are %+v, and the summaries %+v", r.Incidents, r.Summaries)
	}
}
