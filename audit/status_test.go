package audit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestAFaultIsPendingUntilItsFindingComes(t *testing.T) {
	often, cell := Every("per", 10), On("cell", dissect.CellTrigger)
	moved := []Step{Full(0, Every("per", 300), Other, cell), Sends(10, "x"), Sends(30, "x", InCell(2))}
	for _, row := range []Scenario{
		{"a refusal", append(Beat("per", 20, 30, 40, 50, 60, 70, 80, 90), Full(0, often), Sends(10, "per").Answered(10.1, 403)), 95,
			"located, lost report-rejected 403, located report-rejected 403, found report-rejected, located"},
		{"a silence that ends", append(Beat("per", 30, 40, 50, 60, 70, 80, 90), Full(0, often)), 95,
			"located, lost periodic-missed, located periodic-missed, found periodic-missed, located"},
		{"a challenge that is met", []Step{Full(0, Per), Sends(30, "per").Answered(30.1, 407).Resent(30.2), Sends(60, "per")}, 85, "located"},
		{"a request", []Step{Full(0, Per), Ask(5, "r"), Regular(30, 90)}, 95, "located, located request-unanswered, found request-unanswered, located"},
		{"a trigger", append(slices.Clone(moved), Sends(330, "per", InCell(2))), 400, "located, located trigger-missed, found trigger-missed, located"},
		{"a trigger that the next report names", append(slices.Clone(moved), Sends(35, "cell", InCell(2))), 100, "located"},
	} {
		if got := statusChanges(InOrder(row.Steps...), row.End); got != row.Want {
			t.Errorf("%s:\n got %s\nwant %s", row.Name, got, row.Want)
		}
	}
}

// statusChanges plays one handset's events live, and lists its findings and each change of its status.
func statusChanges(events []timeline.Event, end float64) string {
	var seen []string
	a := audit.New(audit.Options{
		Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout,
		OnFinding: func(f audit.Finding) { seen = append(seen, "found "+string(f.Name)) },
	})
	medic := &timeline.Handset{Identity: "sip:medic12@example.org"}
	for now, next := Epoch, 0; now.Before(Clock(end)); now = now.Add(time.Second) {
		for ; next < len(events) && !events[next].Time.After(now); next++ {
			events[next].Handset, events[next].Frame.Number = medic, next+1
			a.Add(&events[next])
		}
		a.Tick(now)
		for s := range a.Statuses(now) {
			seen = append(seen, strings.TrimRight(fmt.Sprintf("%s %s %d", s.State, s.Pending, s.Refusal), " 0"))
		}
	}
	return strings.Join(slices.Compact(seen), ", ")
}
