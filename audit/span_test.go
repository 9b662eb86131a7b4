package audit_test

import (
	"slices"
	"testing"
	"time"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestSpans(t *testing.T) {
	sealed := Both(Unreadable(UsualFields), func(e *timeline.Event) { e.Fix.Protection = dissect.NoKey })
	refused := func(at float64) Step { return Sends(at, "per").Answered(at+0.1, 403) }
	frozen := func(at float64, cell uint64) Step { return Sends(at, "per", InCell(cell)) }
	const user = "sip:medic12@example.org"
	for _, row := range []Scenario{
		{"sound", []Step{LogOn(0), Full(10, Per), Regular(40, 300)}, 300, "10-40 located, 40-300 located"},
		{"a silence", []Step{Full(0, Per), Regular(30, 60), Regular(210, 300)}, 300, "0-30 located, 30-90 located, 90-210 lost periodic-missed, 210-300 located"},
		{"late within the tolerance", []Step{Full(0, Per), Sends(32, "per")}, 40, "0-32 located, 32-40 located"},
		{"off duty", []Step{Full(0, Per), Event(timeline.LoggedOff, 20), LogOn(100), Full(101, Per)}, 120, "0-20 located, 101-120 located"},
		{"a report that the log-off overtook", []Step{Full(0, Per), Event(timeline.LoggedOff, 20), Sends(21, "")}, 900, "0-20 located"},
		{"refusals", []Step{Full(0, Per), Sends(30, "per"), refused(60), refused(90), Sends(120, "per")}, 130,
			"0-30 located, 30-60 located, 60-120 lost report-rejected, 120-130 located"},
		{"accepted by a second server", []Step{Full(0, Per), refused(30).Resent(30.2)}, 50, "0-30 located, 30-50 located"},
		{"accepted later", []Step{Full(0, Per), refused(30).Resent(45)}, 50, "0-30 located, 30-45 lost report-rejected, 45-50 located"},
		{"a challenge that is met", []Step{Full(0, Per), Sends(30, "per").Answered(30.1, 407).Resent(30.2)}, 50, "0-30 located, 30-50 located"},
		{"no response", []Step{Full(0, Per), Sends(30, "per"), Sends(60, "per", OverUDP).TimedOut(11), Sends(90, "per")}, 100,
			"0-30 located, 30-60 located, 60-90 lost report-unanswered, 90-100 located"},
		{"the next report waits too", []Step{Full(0, Per), Sends(30, "per", OverUDP).Answered(65, 200), Sends(60, "per", OverUDP).Answered(65.1, 200)}, 80,
			"0-30 located, 30-65 lost report-unanswered, 65-80 located"},
		{"the next report is taken late", []Step{Full(0, Per), Sends(30, "per", OverUDP).TimedOut(11), Sends(60, "per", OverUDP).Answered(66, 200)}, 80,
			"0-30 located, 30-66 lost report-unanswered, 66-80 located"},
		{"no fix", []Step{Full(0, Per), Regular(30, 60, NoFix), Sends(90, "per")}, 100, "0-30 located, 30-90 lost field-missing, 90-100 located"},
		{"no key", []Step{Full(0, Per), Regular(30, 90, sealed)}, 100, "0-30 located, 30-100 unobserved undecrypted reports"},
		{"frozen", []Step{Full(0, Per), frozen(30, 0x100), frozen(60, 0x200), frozen(90, 0x300), frozen(120, 0x400), Sends(150, "per", InCell(0x400), At(900, 0))}, 160,
			"0-30 located, 30-60 lost position-frozen, 60-90 lost position-frozen, 90-120 lost position-frozen, 120-150 lost position-frozen, 150-160 located"},
		{"never configured", []Step{LogOn(0), Full(400, Other)}, 500, "0-400 lost never-configured, 400-500 located"},
		{"out of reach", []Step{Full(0, Other), Event(timeline.Paged, 50).TimedOut(11), KeepAlives(200, 200)}, 300, "0-50 located, 50-200 lost unreachable, 200-300 located"},
		{"asked in vain in mid-shift", []Step{Ask(10, "r"), Sends(400, "x")}, 401, "10-20 unobserved no configuration, 20-400 lost request-unanswered, 400-401 unobserved no configuration"},
		{"mid-shift", []Step{Regular(0, 300)}, 300, "0-90 unobserved no configuration, 90-300 located"},
		{"loss hides the report", []Step{Full(0, Per), Event(timeline.LostFrom, 30), Sends(60, "per")}, 70, "0-30 located, 30-60 unobserved capture loss, 60-70 located"},
		{"a second device", []Step{Of(user, Full(0, Per)), Of(user, Full(1, Per), Regular(31, 100), Event(timeline.LoggedOff, 100))}, 200,
			"0-30 located, 30-31 located, 31-100 located, 100-200 lost periodic-missed"},
	} {
		r := Play(InOrder(row.Steps...), row.End, false)
		if got := Account(r.Spans); got != row.Want {
			t.Errorf("%s:\n got %s\nwant %s\n%s", row.Name, got, row.Want, Details(r.Findings))
		}
		checkAccount(t, row.Name, r)
	}
}

// checkAccount wants spans in order that add up to the summaries, and each lost one within a finding.
func checkAccount(t *testing.T, name string, r Result) {
	t.Helper()
	var sums [3]time.Duration
	for i, s := range r.Spans {
		sums[s.State] += s.Duration()
		if s.Duration() <= 0 || i > 0 && s.Start.Before(r.Spans[i-1].End) {
			t.Fatalf("%s: span %d is empty or out of order: %s", name, i, Account(r.Spans))
		}
		for at := s.Start; s.State == audit.Lost && at.Before(s.End); at = at.Add(time.Second) {
			if !slices.ContainsFunc(r.Findings, func(f audit.Finding) bool { return f.Severity != audit.Info && covers(f, at) }) {
				t.Fatalf("%s: no finding covers %s of %s\n%s", name, at.Sub(Epoch), Account(r.Spans[i:i+1]), Details(r.Findings))
			}
		}
	}
	for _, s := range r.Summaries {
		sums[audit.Located] -= s.Located
		sums[audit.Lost] -= s.Lost
		sums[audit.Unobserved] -= s.Unobserved
		if (s.Unobserved > 0) != (len(s.Limits) > 0) {
			t.Errorf("%s: %s unobserved, with the limits %q", name, s.Unobserved, s.Limits)
		}
	}
	if sums != [3]time.Duration{} {
		t.Errorf("%s: the spans and the summaries differ by %v", name, sums)
	}
}

func covers(f audit.Finding, at time.Time) bool {
	started := !at.Before(f.Time) || !f.Since.IsZero() && !at.Before(f.Since)
	return started && (!at.After(f.Time) || !at.After(f.Until))
}

func TestEverySecondOfAShiftIsAccountedFor(t *testing.T) {
	var lost time.Duration
	for r := reading(0); r < readingCount; r += 5 {
		s := simulate(r, 0)
		unexplained := slices.DeleteFunc(s.lossy(false), func(e timeline.Event) bool { return e.Reason == "a gap" })
		for _, events := range [][]timeline.Event{s.lossy(true), unexplained} {
			got := Play(events, modelShift, false)
			checkAccount(t, "a shift", got)
			for i := 1; i < len(got.Spans); i++ {
				if !got.Spans[i].Start.Equal(got.Spans[i-1].End) {
					t.Fatalf("reading %09b: a hole in %s", r, Account(got.Spans))
				}
			}
			lost += got.Summaries[0].Lost
		}
	}
	if lost == 0 {
		t.Error("no time was lost in any shift")
	}
}

func TestALongRunCutsItsSpans(t *testing.T) {
	r := Play(InOrder(Full(0, Per), Regular(30, 60)), 900, true, func(o *audit.Options) { o.SpanStep = time.Minute })
	lost := slices.DeleteFunc(r.Spans, func(s audit.Span) bool { return s.State != audit.Lost })
	if len(lost) < 5 || lost[0].Continues || !lost[1].Continues || !lost[0].Start.Equal(Clock(90)) || !lost[len(lost)-1].End.Equal(Clock(900)) {
		t.Errorf("got %s", Account(lost))
	}
}
