package field

import (
	"io"
	"maps"
	"reflect"
	"slices"
	"testing"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/product"
	"locsniff/samples/internal/sim"
)

type discard struct{ io.Writer }

func (discard) Close() error { return nil }

func play(t *testing.T, m *Mix) *Played {
	t.Helper()
	p, err := m.Play(func(network.Tap, string) (io.WriteCloser, error) { return discard{io.Discard}, nil })
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// TestScoreCatchesEachMistake gives the scoring a perfect output, and then spoils it.
func TestScoreCatchesEachMistake(t *testing.T) {
	span := agenda.Span{From: 5 * time.Minute, To: 10 * time.Minute}
	m := Draw(1)
	m.Plan = network.Plan{Taps: []network.Tap{{Runs: agenda.Span{To: m.Length}}}}
	m.Users = m.Users[:2]
	for i, kind := range []Kind{Kind(sim.Hung), Hole} {
		u := &m.Users[i]
		u.Devices, u.Events = u.Devices[:1], []Event{{kind, span}}
	}
	p := play(t, m)
	hung, lost := string(sim.UserID("unit01")), string(sim.UserID("unit02"))

	var rows []product.Row
	for i := range p.Fixes {
		f := &p.Fixes[i]
		if c := contentOf(f); !f.Missed {
			rows = append(rows, product.Row{
				"time": f.Time.Format(time.RFC3339Nano), "user": string(f.User), "latitude": c.latitude, "longitude": c.longitude,
				"measured_at": c.measured, "triggers": c.triggers, "report_id": c.reportID,
			})
		}
	}
	stranger := maps.Clone(rows[0])
	stranger["user"] = "sip:stranger@example.org"
	silence := func(user, severity string, cause network.Cause) Finding {
		return Finding{Span: span, User: user, Severity: severity, Name: "periodic-missed", Cause: cause}
	}
	fault, hole := silence(hung, "error", network.CauseHandset), silence(lost, "error", network.CauseRadio)

	for name, c := range map[string]struct {
		rows     []product.Row
		findings []Finding
		failed   []Measure
	}{
		"perfect":          {rows, []Finding{fault, hole}, nil},
		"unknown":          {rows, []Finding{fault, silence(lost, "error", CauseUnknown)}, nil},
		"row lost":         {rows[1:], []Finding{fault, hole}, []Measure{Rows}},
		"row doubled":      {slices.Concat(rows, rows[:1]), []Finding{fault, hole}, []Measure{Rows}},
		"wrong user":       {slices.Concat(rows[1:], []product.Row{stranger}), []Finding{fault, hole}, []Measure{Rows}},
		"wrong cause":      {rows, []Finding{fault, silence(lost, "error", network.CauseCell)}, []Measure{SilenceCauses}},
		"false accusation": {rows, []Finding{fault, silence(lost, "error", network.CauseHandset)}, []Measure{FalseErrors, SilenceCauses}},
		"only a warning":   {rows, []Finding{silence(hung, "warning", network.CauseHandset), hole}, []Measure{FaultsWithNoLoss}},
		"only a note":      {rows, []Finding{fault, silence(lost, "info", "")}, []Measure{LongSilences}},
	} {
		var tally Tally
		p.judge(slices.Clone(c.rows), c.findings, &tally)
		var failed []Measure
		for _, f := range tally.Failures {
			failed = append(failed, f.Measure)
		}
		if !slices.Equal(failed, c.failed) {
			t.Errorf("%s: failed %q, want %q\n%v", name, failed, c.failed, tally.Failures)
		}
	}
}

func TestTargetsAreMissedAtTheirEdges(t *testing.T) {
	var tally Tally
	tally.Counts[FalseErrors] = Count{Cases: 1000, Failed: 1}
	tally.Counts[FaultsUnderLoss] = Count{Cases: 100, Failed: 5}
	tally.Counts[FaultsWithNoLoss] = Count{Cases: 100, Failed: 6}
	tally.Counts[SilenceCauses] = Count{Cases: 100, Failed: 2}
	if got, want := tally.Missed(), []Measure{FalseErrors, FaultsWithNoLoss, SilenceCauses, Rows}; !slices.Equal(got, want) {
		t.Errorf("missed %q, want %q", got, want)
	}
}

func TestASeedGivesTheSameMix(t *testing.T) {
	times := func(seed uint64) (seen []time.Time) {
		for _, f := range play(t, Draw(seed)).Fixes {
			seen = append(seen, f.Time)
		}
		return seen
	}
	if first := times(2); !reflect.DeepEqual(first, times(2)) || reflect.DeepEqual(first, times(3)) {
		t.Error("the reports don't follow from the seed")
	}
}
