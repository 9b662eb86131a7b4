package causes_test

import (
	"strings"
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestUnknownSaysWhatWouldTell(t *testing.T) {
	for _, c := range []struct {
		steps []Step
		want  string
	}{
		{silent(), "a location Request during such a silence"},
		{silent(Event(timeline.Heard, 290)), "heard only as the silence ended"},
		{[]Step{Full(0, Other), Sends(30, "x").Answered(31, 403)}, "Warning header"},
		{[]Step{Full(0, Other), Ask(585, "r")}, "the capture ends too soon"},
	} {
		findings := Play(InOrder(c.steps...), 600, false).Findings
		if len(findings) != 1 || findings[0].Cause != audit.CauseUnknown || !strings.Contains(findings[0].Evidence.Reason, c.want) {
			t.Errorf("want one finding that says %q, got\n%s", c.want, Details(findings))
		}
	}
}
