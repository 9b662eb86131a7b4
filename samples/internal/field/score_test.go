package field

import (
	"io"
	"maps"
	"reflect"
	"slices"
	"testing"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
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
	m.Users, m.Console, m.ChallengePercent = m.Users[:2], Console{}, 0
	for i, kind := range []Kind{Kind(sim.Hung), Hole} {
		u := &m.Users[i]
		u.Devices, u.Events, u.Requests = u.Devices[:1], []Event{{kind, span}}, []time.Duration{7 * time.Minute}
		u.Devices[0].Transport, u.Config.Normal = sim.UDP, mc.Criteria{MinInterval: 5 * sec, Period: 20 * sec}
	}
	p := play(t, m)
	hung, lost := string(sim.UserID("unit01")), string(sim.UserID("unit02"))

	var rows []product.Row
	for i := range p.Fixes {
		f := &p.Fixes[i]
		if c := contentOf(f.Report); !f.Missed {
			rows = append(rows, product.Row{
				"time": f.Time.Format(time.RFC3339Nano), "user": string(f.User), "latitude": c.latitude, "longitude": c.longitude,
				"measured_at": c.measured, "triggers": c.triggers, "report_id": c.reportID,
			})
		}
	}
	stranger := maps.Clone(rows[0])
	stranger["user"] = "sip:stranger@example.org"
	silence := func(user, severity string, cause network.Cause) Finding {
		return Finding{Span: span.Widen(20 * sec), User: user, Severity: severity, Name: "periodic-missed", Cause: cause}
	}
	fault, hole := silence(hung, "error", network.CauseHandset), silence(lost, "error", network.CauseRadio)

	stale := Finding{Span: span, User: lost, Severity: "warning", Name: "stale-fix"}

	var spans []Span
	for i, user := range []string{hung, lost} {
		spans = append(spans, Span{p.actors[i].handsets[0].Duty.Lost[0], user, Lost})
	}
	both, early := []Finding{fault, hole}, Span{agenda.Span{From: time.Minute, To: 2 * time.Minute}, hung, Lost}
	blames := func(cause network.Cause) []Finding { return []Finding{fault, silence(lost, "error", cause)} }

	for name, c := range map[string]struct {
		rows     []product.Row
		findings []Finding
		spans    []Span
		failed   []Measure
	}{
		"perfect":            {rows, both, spans, nil},
		"unknown":            {rows, blames(CauseUnknown), spans, []Measure{UnknownCauses}},
		"row lost":           {rows[1:], both, spans, []Measure{Rows}},
		"row doubled":        {slices.Concat(rows, rows[:1]), both, spans, []Measure{Rows}},
		"wrong user":         {slices.Concat(rows[1:], []product.Row{stranger}), both, spans, []Measure{Rows}},
		"wrong cause":        {rows, blames(network.CauseCell), spans, []Measure{SilenceCauses, CausesOfHandsetsThatCameBack}},
		"handset accused":    {rows, blames(network.CauseHandset), spans, []Measure{FalseErrors, SilenceCauses, CausesOfHandsetsThatCameBack}},
		"server accused":     {rows, blames(network.CauseServer), spans, []Measure{SilenceCauses, FalseServerErrors, CausesOfHandsetsThatCameBack}},
		"only a warning":     {rows, []Finding{silence(hung, "warning", network.CauseHandset), hole}, spans, []Measure{FaultsAsErrors}},
		"fault missed":       {rows, both[1:], spans[1:], []Measure{Uncovered, Faults, UncoveredThoughConfigured, FaultsAsErrors, LostCalledLocated}},
		"only a note":        {rows, []Finding{fault, silence(lost, "info", "")}, spans, []Measure{Uncovered, UncoveredThoughConfigured, SpansWithNoFinding}},
		"another finding":    {rows, []Finding{fault, stale}, spans, []Measure{Uncovered, UncoveredThoughConfigured, SpansWithNoFinding}},
		"lost time made up":  {rows, both, append(spans, early), []Measure{LocatedCalledLost, SpansWithNoFinding}},
		"lost time left out": {rows, both, spans[1:], []Measure{LostCalledLocated}},
	} {
		var tally Tally
		p.judge(slices.Clone(c.rows), c.findings, c.spans, &tally)
		var failed []Measure
		for m, count := range tally.Counts {
			if count.Failed > 0 {
				failed = append(failed, Measure(m))
			}
		}
		if !slices.Equal(failed, c.failed) {
			t.Errorf("%s: failed %q, want %q\n%v", name, failed, c.failed, tally.Failures)
		}
	}
}

func TestTargetsAreMissedAtTheirEdges(t *testing.T) {
	var tally Tally
	for m, failed := range map[Measure]int{Uncovered: 5, FalseErrors: 1, Faults: 20, SilenceCauses: 10, UnknownCauses: 49, RelayFaults: 51, FalseServerErrors: 0} {
		tally.Counts[m] = Count{Cases: 1000, Failed: failed}
	}
	if got, want := tally.Missed(), []Measure{Uncovered, FalseErrors, SilenceCauses, RelayFaults, Rows}; !slices.Equal(got, want) {
		t.Errorf("missed %q, want %q", got, want)
	}
}

// TestTheTruthOfEachSecond plays one event for a user who reports every 20 s on a perfect network.
func TestTheTruthOfEachSecond(t *testing.T) {
	event := agenda.Span{From: 5 * time.Minute, To: 8 * time.Minute}
	for kind, during := range map[Kind]State{
		Hole: Lost, Restart: Lost, Crash: Lost, Barred: Lost, Refused: Lost, Forgotten: Lost, Kind(sim.NoFix): Lost, Kind(sim.Frozen): Lost,
		NextUser: OffDuty, LogOffRefused: Located, Pause: Located, Alert: Located, Kind(sim.Chatty): Located, Kind(sim.StopsPushing): Located,
	} {
		m := &Mix{City: city.Phoenix(), Length: 10 * time.Minute, Expiry: time.Hour, Users: []User{{
			Devices: []sim.Unit{{Name: "unit", Service: mc.MCPTT, Transport: sim.UDP, Route: city.From(city.Point{})}},
			Config:  mc.Configuration{Normal: mc.Criteria{MinInterval: 5 * sec, Period: 20 * sec}},
			LogOn:   10 * sec, Events: []Event{{kind, event}},
		}}}
		a := play(t, m).actors[0]
		var got []State
		for _, at := range []time.Duration{5 * sec, event.From - sec, event.From + 25*sec, event.To - sec, event.To + 30*sec} {
			got = append(got, a.trueState(at))
		}
		if want := []State{OffDuty, Located, during, during, Located}; !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", kind, got, want)
		}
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
