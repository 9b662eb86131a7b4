package script

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/timeline"
)

// Result is all that an audit gave.
type Result struct {
	Findings  []audit.Finding
	Firings   []audit.Firing
	Incidents []audit.Incident
	Spans     []audit.Span
	Summaries []audit.Summary
}

// InOrder merges the steps by time.
func InOrder(steps ...Step) []timeline.Event {
	events := slices.Concat(steps...)
	slices.SortStableFunc(events, func(a, b timeline.Event) int { return a.Time.Compare(b.Time) })
	return events
}

// Play audits the events, with a Tick every 250 ms if it is live. An end of 0 is the last event.
func Play(events []timeline.Event, end float64, live bool, changes ...func(*audit.Options)) (r Result) {
	options := audit.Options{
		Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout,
		OnFinding:  func(f audit.Finding) { r.Findings = append(r.Findings, f) },
		OnFiring:   func(f audit.Firing) { r.Firings = append(r.Firings, f) },
		OnIncident: func(i audit.Incident) { r.Incidents = append(r.Incidents, i) },
		OnSpan:     func(s audit.Span) { r.Spans = append(r.Spans, s) },
	}
	for _, change := range changes {
		change(&options)
	}
	a := audit.New(options)
	medic, now := &timeline.Handset{Identity: "sip:medic12@example.org"}, Epoch
	tickUntil := func(t time.Time) {
		for ; live && now.Before(t); now = now.Add(250 * time.Millisecond) {
			a.Tick(now)
		}
	}
	for i, e := range events {
		tickUntil(e.Time)
		e.Frame = capture.Frame{File: e.Frame.File, Number: i + 1}
		if e.Handset == nil && e.Status >= 0 {
			e.Handset = medic
		}
		a.Add(&e)
	}
	finish := Clock(end)
	if end == 0 {
		finish = events[len(events)-1].Time
	}
	tickUntil(finish)
	a.Finish(finish)
	r.Summaries = a.Summaries()
	return r
}

// Brief lists findings as "error periodic-missed per", and a withheld one as "withheld periodic-missed per".
func Brief(findings []audit.Finding) string {
	var list []string
	for _, f := range findings {
		kind := f.Severity.String() + " " + string(f.Name)
		if f.Original != "" {
			kind = "withheld " + string(f.Original)
		}
		list = append(list, strings.TrimSpace(fmt.Sprint(kind, " ", f.Trigger)))
	}
	slices.Sort(list)
	return strings.Join(list, ", ")
}

// Account lists spans as "0-60 located, 60-90 lost periodic-missed".
func Account(spans []audit.Span) string {
	list := make([]string, len(spans))
	for i, s := range spans {
		list[i] = strings.TrimSpace(fmt.Sprintf("%.0f-%.0f %s %s%s", s.Start.Sub(Epoch).Seconds(), s.End.Sub(Epoch).Seconds(), s.State, s.Finding, s.Limit))
	}
	return strings.Join(list, ", ")
}

// Details lists findings in full, for a test that fails.
func Details(findings []audit.Finding) string {
	var text strings.Builder
	for _, f := range findings {
		fmt.Fprintf(&text, "\t%s: %s %s %s (%s): %s\n", f.Time.Sub(Epoch), f.User(), f.Severity, f.Name, f.Cause, f.Detail)
	}
	return text.String()
}

// Scenario is a row of a table test. It is an alias, so that a row may leave out the fields' names.
type Scenario = struct {
	Name  string
	Steps []Step
	End   float64
	// Want is as Brief gives it.
	Want string
}

// Check wants the same findings from a file and from a live source.
func Check(t *testing.T, scenarios []Scenario) {
	t.Helper()
	checkAs(t, scenarios, false, true)
}

// CheckFiles is for captures in which the excuse comes after the deadline.
func CheckFiles(t *testing.T, scenarios []Scenario) {
	t.Helper()
	checkAs(t, scenarios, false)
}

func checkAs(t *testing.T, scenarios []Scenario, modes ...bool) {
	t.Helper()
	for _, s := range scenarios {
		for _, live := range modes {
			r := Play(InOrder(s.Steps...), s.End, live)
			if got := Brief(r.Findings); got != s.Want {
				t.Errorf("%s (live: %t):\n got %s\nwant %s\n%s", s.Name, live, got, s.Want, Details(r.Findings))
			}
		}
	}
}
