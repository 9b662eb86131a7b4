package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestRelayAltered(t *testing.T) {
	const altered = "error relay-altered"
	after := func(steps ...Step) []Step {
		return append(steps, Full(0, Other), Push(1, 0.5), Sends(10, "x", OverUDP))
	}
	moved := func(metres float64) Change { return func(d *timeline.Delivery) { d.Point = MetresFrom(0, metres) } }
	calmed := func(d *timeline.Delivery) { d.Original.Emergency = true }
	alarmed := func(d *timeline.Delivery) { d.Emergency = true }
	tied := func(tie timeline.Tie) Change { return func(d *timeline.Delivery) { d.Original.Tie = tie } }
	Check(t, []Scenario{
		{"one code away", after(Push(11, 10, moved(1.2))), 100, ""},
		{"three codes away", after(Push(11, 10, moved(3.6))), 100, altered},
		{"the emergency is dropped", after(Push(11, 10, calmed)), 100, altered},
		{"an alert with the stored position", after(Push(11, 10, alarmed, As(timeline.InAlert))), 100, ""},
		{"another user's", after(Push(11, 10, func(d *timeline.Delivery) { d.NamedAs = "sip:bob@mc" })), 100, altered},
		{"one of them can't be read", after(Push(11, 10, calmed, tied(timeline.ByTime))), 100, ""},
		{"the true original may be lost", after(Push(11, 10, calmed), Event(timeline.LostFrom, 11)), 100, "warning relay-altered"},
		{"only its timing ties it", after(Push(11, 10, moved(5000), tied(timeline.ByTurn))), 100, "warning relay-altered"},
		{"no loss explains it", after(Push(11, 10, moved(5000)), Event(timeline.LostFrom, 11)), 100, altered},
		{"the true original comes later", after(Push(19, 10, alarmed), Sends(20, "", Emergency)), 100, ""},
		{"an old report from that place", after(Push(40, 10, alarmed, tied(timeline.ByPosition), As(timeline.QueryAnswer))), 100, "warning relay-altered"},
	})
}
