package samples_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/field"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/product"
	"locsniff/samples/internal/scenario"
	"locsniff/samples/internal/sim"
)

// trouble is when each case's outage takes place.
var trouble = agenda.Span{From: 4 * time.Minute, To: 6 * time.Minute}

// calm is parked users on a perfect network, who report every 15 s over UDP. The first ones share
// cells in crews of the given sizes, and the others have a cell each.
func calm(users int, crews ...int) *field.Mix {
	const length = 8 * time.Minute
	m := &field.Mix{Seed: 1, City: city.Phoenix(), Start: time.Date(2026, 3, 17, 10, 0, 0, 0, time.UTC), Length: length, Expiry: time.Hour}
	m.Taps = []network.Tap{{Name: "tap", Runs: agenda.Span{To: length}}}
	m.Console = field.Console{Dialect: sim.ByList, Queries: []field.Query{{At: 90 * time.Second, Users: []int{0}}}}
	crews = append(crews, slices.Repeat([]int{1}, users)...)
	for place, crew := range crews {
		for range min(crew, users-len(m.Users)) {
			n := len(m.Users)
			m.Users = append(m.Users, field.User{
				Devices: []sim.Unit{{Name: name(n), Service: mc.MCPTT, Transport: sim.UDP, Route: city.From(m.City.Corner(5*place, 0))}},
				Config:  mc.Configuration{Normal: mc.Criteria{MinInterval: 5 * time.Second, Period: 15 * time.Second}},
				LogOn:   time.Duration(n+1) * 700 * time.Millisecond,
			})
		}
	}
	return m
}

func name(n int) string { return fmt.Sprintf("unit%02d", n) }

// fail gives the first users an outage. Those who lose the radio use TCP and drop their reports,
// so that no late report hints at the cause.
func fail(m *field.Mix, users int, cause network.Cause, status int) *field.Mix {
	o := network.Outage{Span: trouble, Cause: cause, Refusal: network.Refusal{Status: status}}
	for n := range users {
		o.Names = append(o.Names, name(n))
		if cause != network.CauseServer {
			m.Users[n].Devices[0].Transport = sim.TCP
		}
	}
	m.Outages = append(m.Outages, o)
	return m
}

// alone changes the first of six users.
func alone(kind field.Kind, change func(*field.Mix, *field.User)) *field.Mix {
	m := calm(6)
	m.Users[0].Events = []field.Event{{Kind: kind, Span: trouble}}
	change(m, &m.Users[0])
	return m
}

func asIs(*field.Mix, *field.User) {}

func asked(_ *field.Mix, u *field.User) { u.Requests = []time.Duration{trouble.From + time.Minute} }

type causeCase struct {
	name string
	mix  *field.Mix
	// The first users, and no others, have findings. All have this cause.
	users    int
	cause    network.Cause
	incident bool
}

func causeCases() []causeCase {
	const server, cell, net, radio = network.CauseServer, network.CauseCell, network.CauseNetwork, network.CauseRadio
	return []causeCase{
		{"server down", fail(calm(6), 6, server, 0), 6, server, true},
		{"server overloaded", fail(calm(6), 6, server, 503), 6, server, true},
		{"server ignores three", fail(calm(10), 3, server, 0), 3, server, true},
		{"server ignores two", fail(calm(6), 2, server, 0), 2, field.CauseUnknown, false},
		{"server ignores under a fifth", fail(calm(20), 3, server, 0), 3, field.CauseUnknown, false},
		{"cell of three", fail(calm(8, 3), 3, cell, 0), 3, cell, true},
		{"cell of two", fail(calm(8, 2), 2, cell, 0), 2, field.CauseUnknown, false},
		{"cell that one still reports from", fail(calm(12, 5), 4, cell, 0), 4, field.CauseUnknown, false},
		{"most of the network", fail(calm(8), 5, net, 0), 5, net, true},
		{"half of the network", fail(calm(8), 4, net, 0), 4, field.CauseUnknown, false},
		{"three cells", fail(calm(20, 3, 3, 3), 9, net, 0), 9, net, true},
		{"restart", alone(field.RestartElsewhere, asIs), 1, network.CauseRegistration, false},
		{"registration runs out", alone(field.Restart, func(m *field.Mix, u *field.User) {
			m.Expiry, u.Events[0].To = 3*time.Minute, time.Hour
		}), 1, network.CauseRegistration, false},
		{"queued in a hole", alone(field.Hole, func(_ *field.Mix, u *field.User) { u.Devices[0].Queues = true }), 1, radio, false},
		{"asked in a hole", alone(field.Hole, asked), 1, radio, false},
		{"hung and asked", alone(field.Kind(sim.Hung), asked), 1, network.CauseHandset, false},
		{"hung and not asked", alone(field.Kind(sim.Hung), asIs), 1, field.CauseUnknown, false},
	}
}

// testCauses plays each case with its configurations in the capture, and again from mid-shift.
func testCauses(t *testing.T, binary string) {
	for _, from := range []time.Duration{0, time.Minute} {
		for _, c := range causeCases() {
			t.Run(fmt.Sprint(c.name, " from ", from), func(t *testing.T) {
				t.Parallel()
				c.mix.Taps[0].Runs.From = from
				checkCause(t, binary, c)
			})
		}
	}
}

func checkCause(t *testing.T, binary string, c causeCase) {
	p, err := c.mix.PlayInto(t.TempDir())
	must(t, err)
	findings := problems(t, p, binary)
	found := map[string]bool{}
	for _, f := range findings {
		found[f.User] = true
		if f.Cause != c.cause || !f.Overlaps(trouble.Widen(time.Minute)) {
			t.Errorf("want the cause %s, around %v: %v", c.cause, trouble, f)
		}
	}
	for n := range c.users {
		if !found[string(sim.UserID(name(n)))] && !found[string(p.IdentityOf(n))] {
			t.Errorf("%s has no finding", name(n))
		}
	}
	if len(found) != c.users {
		t.Errorf("%v have findings, want only the first %d", slices.Sorted(maps.Keys(found)), c.users)
	}
	var want []string
	if c.incident {
		want = []string{string(c.cause)}
	}
	if got := incidents(t, binary, p.Captures[0]); !slices.Equal(got, want) {
		t.Errorf("the incidents are %v, want %v", got, want)
	}
	if streamed := problems(t, p, binary, "--stream"); !slices.Equal(anonymous(streamed), anonymous(findings)) {
		t.Errorf("--stream gives\n%v\nand the file gives\n%v", streamed, findings)
	}
}

// problems returns the errors and warnings.
func problems(t *testing.T, p *field.Played, binary string, flags ...string) []field.Finding {
	t.Helper()
	findings, err := p.Audit(t.Context(), binary, flags...)
	must(t, err)
	return slices.DeleteFunc(findings, func(f field.Finding) bool { return f.Severity == "info" })
}

// anonymous leaves out the users, whom a stream may know only by their SIP identity as yet.
func anonymous(findings []field.Finding) (texts []string) {
	for _, f := range findings {
		f.User = ""
		texts = append(texts, f.String())
	}
	return slices.Sorted(slices.Values(texts))
}

// incidents returns the cause of each.
func incidents(t *testing.T, binary, capture string) (causes []string) {
	t.Helper()
	rows, _, err := product.Rows(t.Context(), binary, "audit", "--incidents", capture)
	must(t, err)
	for _, row := range rows {
		causes = append(causes, row["cause"])
	}
	return causes
}

func testTapDown(t *testing.T, binary string) {
	m := calm(6)
	m.Taps[0].Down = []agenda.Span{trouble}
	p, err := m.PlayInto(t.TempDir())
	must(t, err)
	for _, flags := range [][]string{nil, {"--stream"}} {
		rows, stderr, err := product.Rows(t.Context(), binary, p.Arguments("audit", flags...)...)
		must(t, err)
		if !strings.Contains(stderr, "capture-silent") || slices.ContainsFunc(rows, func(r product.Row) bool { return r["severity"] == "error" }) {
			t.Errorf("%v: want capture-silent and no error, got\n%v\n%s", flags, rows, stderr)
		}
	}
	if got := incidents(t, binary, p.Captures[0]); len(got) != 1 {
		t.Errorf("the incidents are %v, want one", got)
	}
}

func testOutageSample(t *testing.T, binary string) {
	if got := incidents(t, binary, "outages.pcap"); !slices.Equal(got, []string{"cell", "server"}) {
		t.Errorf("the incidents are %v, want cell and server", got)
	}
	p, err := scenario.Outages().PlayInto(t.TempDir())
	must(t, err)
	var tally field.Tally
	must(t, p.Score(t.Context(), binary, true, &tally))
	if len(tally.Failures) > 0 || tally.Counts[field.SilenceCauses] != (field.Count{Cases: 4}) {
		t.Errorf("want four silences with the right cause, and no failure:\n%s%v", tally.Table(), tally.Failures)
	}
}
