package audit

import (
	"strings"
	"testing"

	"locsniff/dissect"
)

func TestAGivenConfiguration(t *testing.T) {
	given := func(users ...dissect.Identity) func(*Options) {
		c := &dissect.Configuration{Information: asks(usualFields, 5), Triggers: []dissect.Trigger{per}}
		return func(o *Options) { o.Given = []Given{{Users: users, Configuration: c}} }
	}
	late := beat("per", 100, 130, 170)
	r := play(inOrder(late...), 0, false, given())
	if brief(r.findings) != "error periodic-missed per" || !strings.Contains(r.findings[0].Detail, "was given") {
		t.Errorf("for everyone:\n%s", details(r.findings))
	}
	if r := play(inOrder(late...), 0, false, given("sip:another@example.org")); brief(r.findings) != "info no-configuration" {
		t.Errorf("for another user:\n%s", details(r.findings))
	}
	if r := play(inOrder(full(90, every("per", 40)), sends(130, "per"), sends(170, "per")), 0, false, given()); len(r.findings) > 0 {
		t.Errorf("the capture's own goes first:\n%s", details(r.findings))
	}
}
