package rules_test

import (
	"slices"
	"strings"
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestSignallingEvents(t *testing.T) {
	const spurious, warned = "warning trigger-spurious t", "warning trigger-missed t"
	group := timeline.Call{Kind: dissect.GroupCall, Outgoing: true}
	private := timeline.Call{Kind: dissect.PrivateCall, Outgoing: true}
	logOn, first := Event(timeline.LoggedOn, -1, AnyService), Sends(10, "x")
	for _, c := range []struct {
		name    string
		kind    dissect.TriggerKind
		steps   []Step
		verdict audit.Verdict // of naming it in a report at 40 s
		named   string
		unnamed string
	}{
		{"log-on", dissect.LogOnTrigger, []Step{logOn}, audit.Confirmed, "", warned},
		{"log-on before the capture", dissect.LogOnTrigger, nil, audit.Unverifiable, "", ""},
		{"log-on named twice", dissect.LogOnTrigger, []Step{logOn, Sends(10, "t")}, audit.Contradicted, spurious, ""},
		{"a refresh", dissect.LogOnTrigger, []Step{first, Event(timeline.LoggedOn, 20)}, audit.Confirmed, "", ""},
		{"configuration", dissect.ConfigurationTrigger, nil, audit.Confirmed, "", warned},
		{"an Update", dissect.ConfigurationTrigger, []Step{Sends(10, "t"), Update(20, Other)}, audit.Confirmed, "", warned},
		{"an answer resets it", dissect.ConfigurationTrigger, []Step{Ask(3, "r"), Sends(4, "", Answering("r"))}, audit.Confirmed, "", ""},
		{"configuration named twice", dissect.ConfigurationTrigger, []Step{Sends(10, "t")}, audit.Contradicted, spurious, ""},
		{"group call", dissect.GroupCallTrigger, []Step{first, Calls(20, group)}, audit.Confirmed, "", "error trigger-missed t"},
		{"held", dissect.GroupCallTrigger, []Step{first, Calls(14, group)}, audit.Confirmed, "", warned},
		{"just now", dissect.GroupCallTrigger, []Step{first, Calls(39, group)}, audit.Confirmed, "", ""},
		{"failed", dissect.GroupCallTrigger, []Step{first, Calls(20, group).Answered(21, 403)}, audit.Confirmed, "", ""},
		{"incoming", dissect.GroupCallTrigger, []Step{first, Calls(20, timeline.Call{Kind: dissect.GroupCall})}, audit.Confirmed, "", ""},
		{"of no known kind", dissect.GroupCallTrigger, []Step{first, Calls(20, timeline.Call{Outgoing: true})}, audit.Unverifiable, "", ""},
		{"an emergency call", dissect.GroupCallTrigger, []Step{first, Calls(20, timeline.Call{Kind: dissect.GroupCall, Outgoing: true, Emergency: true})}, audit.Unverifiable, "", ""},
		{"named in the INVITE", dissect.GroupCallTrigger, []Step{first, Calls(20, group), Sends(20, "t", InInvite)}, audit.Unverifiable, "", ""},
		{"named before the INVITE", dissect.GroupCallTrigger, []Step{first, Sends(20, "t", InInvite), Calls(20, group)}, audit.Confirmed, "", ""},
		{"the wrong kind", dissect.GroupCallTrigger, []Step{first, Calls(20, private)}, audit.Contradicted, spurious, ""},
		{"a lost call", dissect.GroupCallTrigger, []Step{first, Event(timeline.LostFrom, 20)}, audit.Unverifiable, "", ""},
		{"private call", dissect.PrivateCallTrigger, []Step{first, Calls(20, private)}, audit.Confirmed, "", "error trigger-missed t"},
		{"still ringing", dissect.PrivateCallTrigger, []Step{first, Calls(20, private).Answered(39, 200)}, audit.Confirmed, "", warned},
		{"no known outcome", dissect.PrivateCallTrigger, []Step{first, Calls(20, private).Unanswered()}, audit.Confirmed, "", warned},
		{"no private call", dissect.PrivateCallTrigger, []Step{first, Calls(20, group)}, audit.Contradicted, spurious, ""},
	} {
		steps := append(slices.Clone(c.steps), Full(0, Other, On("t", c.kind)))
		named := append(slices.Clone(steps), Sends(40, "t"))
		Check(t, []Scenario{{c.name + ", named", named, 0, c.named}, {c.name + ", not named", append(steps, Sends(40, "x")), 50, c.unnamed}})
		r := Play(InOrder(named...), 0, false)
		if f := r.Firings[len(r.Firings)-1]; f.Verdict != c.verdict {
			t.Errorf("%s: %s because %s, want %s", c.name, f.Verdict, f.Reason, c.verdict)
		}
	}
}

func TestEmergencyEvents(t *testing.T) {
	group := Calls(20, timeline.Call{Kind: dissect.GroupCall, Outgoing: true, Emergency: true})
	peril := Calls(20, timeline.Call{Kind: dissect.GroupCall, Outgoing: true, Emergency: true, ImminentPeril: true})
	private := Calls(20, timeline.Call{Kind: dissect.PrivateCall, Outgoing: true, Emergency: true})
	for _, c := range []struct {
		kind         dissect.TriggerKind
		event, other Step
	}{
		{dissect.GroupEmergencyTrigger, group, private}, {dissect.ImminentPerilTrigger, peril, group},
		{dissect.PrivateEmergencyTrigger, private, peril}, {dissect.AlertTrigger, Event(timeline.Alerted, 20), group},
	} {
		config := WithEmergency(Other, Other, On("t", c.kind))
		play := func(event Step, ids string) Result {
			return Play(InOrder(config, event, Sends(25, ids, Emergency)), 60, false)
		}
		if f := play(c.event, "t").Firings[0]; f.Verdict != audit.Confirmed {
			t.Errorf("%s: %s because %s", f.Criterion, f.Verdict, f.Reason)
		}
		if f := play(c.other, "t").Firings[0]; f.Verdict == audit.Confirmed {
			t.Errorf("%s: confirmed by another event: %s", f.Criterion, f.Reason)
		}
		if got := Brief(play(c.event, "x").Findings); !strings.Contains(got, "warning trigger-missed t") {
			t.Errorf("kind %d, not named: got %q", c.kind, got)
		}
	}
}

func TestAnEventThatBringsNoReport(t *testing.T) {
	const warned = "warning trigger-missed t"
	group := timeline.Call{Kind: dissect.GroupCall, Outgoing: true}
	after := func(steps ...Step) []Step {
		return append(steps, Full(0, Other, On("t", dissect.GroupCallTrigger)), Sends(10, "x"))
	}
	Check(t, []Scenario{
		{"a call", after(Calls(20, group)), 100, warned},
		{"until the log-off", after(Calls(20, group), Event(timeline.LoggedOff, 60)), 100, warned},
		{"a configuration", []Step{Full(0, On("t", dissect.ConfigurationTrigger))}, 100, warned},
		{"a log-on", []Step{LogOn(0), Full(1, On("t", dissect.LogOnTrigger))}, 100, warned},
		{"reported", after(Calls(20, group), Sends(21, "t")), 100, ""},
		{"the capture ends too soon", after(Calls(20, group)), 30, ""},
		{"a call that failed", after(Calls(20, group).Answered(21, 403)), 100, ""},
		{"an incoming call", after(Calls(20, timeline.Call{Kind: dissect.GroupCall})), 100, ""},
		{"a configuration came after it", after(Calls(20, group), Update(21, Other)), 100, ""},
		{"the capture lost a packet", after(Calls(20, group), Event(timeline.LostFrom, 22)), 100, "withheld trigger-missed t"},
	})
}
