package field

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/product"
	"locsniff/samples/internal/sim"
)

// scoring holds the output for one mix against its truth.
type scoring struct {
	*Played
	tally    *Tally
	findings map[*actor][]Finding
}

// Score runs locsniff on the mix's files, and adds the outcome to a tally. With stream it also
// compares the audit with that of --stream.
func (p *Played) Score(ctx context.Context, binary string, stream bool, t *Tally) error {
	rows, _, err := product.Rows(ctx, binary, p.Arguments("timeline")...)
	if err != nil {
		return err
	}
	findings, err := p.Audit(ctx, binary)
	if err != nil {
		return err
	}
	spans, err := p.Spans(ctx, binary)
	if err != nil {
		return err
	}
	s := p.judge(rows, findings, spans, t)
	if !stream {
		return nil
	}
	streamed, err := p.Audit(ctx, binary, "--stream")
	if err == nil {
		s.compare(findings, streamed)
	}
	return err
}

func (p *Played) judge(rows []product.Row, findings []Finding, spans []Span, t *Tally) *scoring {
	s := &scoring{p, t, map[*actor][]Finding{}}
	t.Mixes++
	t.UserHours += p.UserHours()
	t.Counts[FalseErrors].Cases += p.Captured()
	t.Counts[FalseServerErrors].Cases += len(p.Deliveries)
	t.Counts[FalseWarnings].Cases += p.Captured()
	s.judgeRows(rows)
	for _, f := range findings {
		if f.Severity != "info" {
			s.judgeFinding(f)
		}
	}
	for _, a := range p.actors {
		for _, f := range a.planted {
			s.judgeFault(a, f)
		}
	}
	s.judgeSeconds(spans)
	return s
}

func (s *scoring) fail(m Measure, kind string, a *actor, around agenda.Span, what any) {
	s.failMany(1, m, kind, a, around, what)
}

func (s *scoring) failMany(cases int, m Measure, kind string, a *actor, around agenda.Span, what any) {
	f := Failure{Seed: s.Seed, Measure: m, Cases: cases, Kind: kind, Detail: fmt.Sprint(what)}
	if a != nil {
		f.Detail += "\n" + a.String() + "\n" + s.truthAround(a, around)
		f.Explain = s.explain(a, around.Widen(time.Minute))
	}
	s.tally.Counts[m].Failed += cases
	s.tally.Failures = append(s.tally.Failures, f)
}

// truthAround tells what a user's devices sent in and around a span.
func (s *scoring) truthAround(a *actor, span agenda.Span) string {
	const most = 8
	span = span.Widen(a.Config.Normal.Period + 10*sec)
	var reports []string
	for i := range s.Fixes {
		f := &s.Fixes[i]
		device := slices.Index(a.handsets, f.Handset)
		if device < 0 || !span.Holds(f.Made) {
			continue
		}
		fate := "never seen"
		if !f.Missed {
			fate = fmt.Sprintf("seen %.1fs later", (f.Time.Sub(s.Start) - f.Made).Seconds())
		}
		reports = append(reports, fmt.Sprintf("\n  device %d made %v at %v, %s", device+1, slices.Concat(f.Triggers, strings.Fields(f.ID)), f.Made.Round(sec/10), fate))
	}
	if len(reports) > most {
		reports = slices.Concat(reports[:most/2], []string{"\n  ..."}, reports[len(reports)-most/2:])
	}
	return fmt.Sprintf("troubles %v, everyday %v%s", a.causes(span, false), a.causes(span, true), strings.Join(reports, ""))
}

// afterwards is how long after a fault ends a finding may still be about it.
const afterwards = 45 * sec

func (s *scoring) reach(f planted) agenda.Span {
	return agenda.Span{From: f.From, To: f.To + afterwards}.Widen(s.clockDoubt())
}

// untilSeen stretches a span to the arrival of the last report that the user made in it, which a link may have queued.
func (s *scoring) untilSeen(a *actor, made agenda.Span) agenda.Span {
	seen := made
	for i := range s.Fixes {
		if f := &s.Fixes[i]; !f.Missed && made.Holds(f.Made+afterwards) && s.byURI[f.Identity] == a {
			seen.To = max(seen.To, f.Time.Sub(s.Start)+s.clockDoubt())
		}
	}
	return seen
}

func (s *scoring) judgeFinding(f Finding) {
	a := s.byURI[mc.URI(f.User)]
	if a == nil && f.Name == "never-configured" && f.Severity == "warning" {
		// A console that never asks, and is sent nothing, looks like a handset that was left out.
		s.fail(FalseWarnings, "never-configured, of an idle console", nil, f.Span, f)
		return
	}
	if a == nil {
		s.fail(FalseErrors, "a finding against nobody", nil, f.Span, f)
		return
	}
	s.findings[a] = append(s.findings[a], f)
	faulty := slices.ContainsFunc(a.planted, func(p planted) bool { return p.inHandset() && f.Overlaps(s.untilSeen(a, s.reach(p))) })
	switch {
	case f.Cause == network.CauseHandset && !faulty && f.Severity == "error":
		s.fail(FalseErrors, f.Name+s.likelyReason(a, f), a, f.Span, f)
	case f.Cause == network.CauseHandset && !faulty:
		s.fail(FalseWarnings, f.Name+s.likelyReason(a, f), a, f.Span, f)
	case (f.Cause == network.CauseServer || f.Cause == CauseConsole) && f.Severity == "error" && !s.serverFailed(a, f.Span):
		s.fail(FalseServerErrors, f.Name+s.likelyReason(a, f), a, f.Span, f)
	}
	switch {
	case f.IsSilence():
		s.judgeSilence(a, f)
	case f.isFailedMessage() && !faulty:
		// A handset that is off can't be told from one out of coverage.
		right := s.trueCauses(a, f.Widen(s.LongestTransaction()))
		if f.Name == "request-unanswered" && slices.Contains(right, network.CauseRegistration) {
			right = append(right, network.CauseRadio)
		}
		s.judgeCause(MessageCauses, a, f, right)
	}
}

// serverFailed reports whether the server or the console did fail a user, around a span.
func (s *scoring) serverFailed(a *actor, span agenda.Span) bool {
	span = span.Widen(s.LongestTransaction() + s.clockDoubt())
	return slices.ContainsFunc(a.planted, func(p planted) bool { return p.beyondHandset() && span.Overlaps(s.reach(p)) }) ||
		slices.ContainsFunc(s.Outages, func(o network.Outage) bool { return o.Cause == network.CauseServer && o.Overlaps(span) })
}

func (s *scoring) judgeSilence(a *actor, f Finding) {
	right := s.trueCauses(a, f.Span)
	s.judgeCause(SilenceCauses, a, f, right)
	if !s.staysOff(a, f.Span) {
		s.judgeCause(CausesOfHandsetsThatCameBack, a, f, right)
	}
	shown := slices.DeleteFunc(right, func(c network.Cause) bool { return !s.shown(a, f.Span, c) })
	if len(shown) == 0 {
		return
	}
	s.tally.Counts[UnknownCauses].Cases++
	if f.Cause == CauseUnknown {
		s.fail(UnknownCauses, fmt.Sprint(f.Name, " for ", shown), a, f.Span, f)
	}
}

// likelyReason names the hardest condition behind a false error, so that like ones are grouped.
func (s *scoring) likelyReason(a *actor, f Finding) string {
	troubles := a.causes(f.Widen(time.Minute), false)
	switch {
	case len(a.Devices) > 1:
		return ", with two devices"
	case len(troubles) > 0:
		return ", near an outage"
	case s.Radio.Jitter > sec:
		return ", with jitter"
	}
	return ""
}

func (s *scoring) judgeCause(m Measure, a *actor, f Finding, right []network.Cause) {
	c := &s.tally.Counts[m]
	c.Cases++
	switch {
	case f.Cause == CauseUnknown:
		c.Unknown++
	case !slices.Contains(right, f.Cause):
		s.fail(m, fmt.Sprintf("%q for %v", f.Cause, right), a, f.Span, f)
	}
}

func (s *scoring) judgeFault(a *actor, f planted) {
	if !s.evident(a, f) {
		return
	}
	found := slices.DeleteFunc(slices.Clone(s.findings[a]), func(got Finding) bool {
		// A B2BUA answers 408 where the server answers nothing.
		named := got.Name == f.finding || f.kind == Ignored && s.Middle == network.B2BUA && got.Name == "report-rejected"
		return !named || !got.Overlaps(s.reach(f))
	})
	measure := Faults
	if f.relay != sim.SoundRelay {
		measure = RelayFaults
	}
	s.tally.Counts[measure].Cases++
	wanted := fmt.Sprintf("%s for %s %v", f.finding, f.kind, f.Span)
	if len(found) == 0 {
		s.fail(measure, string(f.kind), a, f.Span, wanted)
	}
	if f.mild || s.hasTap(func(t network.Tap) bool { return t.LossPercent > 0 || t.Hole > 0 || t.Down != nil }) {
		return
	}
	s.tally.Counts[FaultsAsErrors].Cases++
	if !slices.ContainsFunc(found, func(got Finding) bool { return got.Severity == "error" }) {
		s.fail(FaultsAsErrors, string(f.kind), a, f.Span, fmt.Sprint(wanted, ": ", found))
	}
}

// compare wants the same findings from files and --stream. Only the user's name may differ, since
// a stream can't know of a pairing that is still to come.
func (s *scoring) compare(whole, streamed []Finding) {
	type key struct {
		*actor
		Finding
	}
	surplus := map[key]int{}
	count := func(findings []Finding, by int) (keys []key) {
		for _, f := range findings {
			k := key{s.byURI[mc.URI(f.User)], f}
			k.Finding.User, k.Detail = "", ""
			surplus[k] += by
			keys = append(keys, k)
		}
		return keys
	}
	s.tally.Counts[Streaming].Cases += len(whole)
	for _, k := range slices.Concat(count(whole, 1), count(streamed, -1)) {
		if surplus[k] != 0 {
			only := map[bool]string{true: "only without --stream: ", false: "only with --stream: "}[surplus[k] > 0]
			s.fail(Streaming, only+k.Name, k.actor, k.Span, k.Finding)
			surplus[k] = 0
		}
	}
}
