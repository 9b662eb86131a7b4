package rules_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
)

func TestAConfigurationThatTimedOutMayHaveArrived(t *testing.T) {
	renamed := func(status int) []Step {
		return []Step{Full(0, Other), Full(10, On("y", dissect.OtherTrigger)).Answered(42, status), Sends(60, "y")}
	}
	Check(t, []Scenario{
		{"timed out", renamed(408), 100, "warning config-rejected, warning unknown-trigger y"},
		{"refused", renamed(403), 100, "error unknown-trigger y, warning config-rejected"},
		{"seen after its first report", []Step{Full(0, Other), Sends(60, "y"), Full(63, On("y", dissect.OtherTrigger))}, 100, ""},
	})
}

func TestConfigRejected(t *testing.T) {
	for _, c := range []struct {
		name string
		sent Step
		want audit.Cause
	}{
		{"the handset can't use it", Full(0, Other).Answered(1, 488), audit.CauseHandset},
		{"a proxy may have refused it", Full(0, Other).Answered(1, 480), audit.CauseUnknown},
		{"a challenge that the server doesn't meet", Full(0, Other).Answered(1, 407), audit.CauseServer},
		{"one that it meets", Full(0, Other).Answered(1, 407).Resent(2), ""},
		{"accepted", Full(0, Other).Answered(1, 202), ""},
	} {
		var got audit.Cause
		for _, f := range Play(InOrder(c.sent), 30, false).Findings {
			if f.Name == audit.ConfigRejected {
				got = f.Cause
			}
		}
		if got != c.want {
			t.Errorf("%s: the cause is %q, want %q", c.name, got, c.want)
		}
	}
}
