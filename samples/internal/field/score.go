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
	s := p.judge(rows, findings, t)
	if !stream {
		return nil
	}
	streamed, err := p.Audit(ctx, binary, "--stream")
	if err == nil {
		s.compare(findings, streamed)
	}
	return err
}

func (p *Played) judge(rows []product.Row, findings []Finding, t *Tally) *scoring {
	s := &scoring{p, t, map[*actor][]Finding{}}
	t.Mixes++
	runs := p.Taps[0].Runs
	t.UserHours += float64(len(p.Users)) * (runs.To - runs.From).Hours()
	t.Counts[FalseErrors].Cases += p.Captured()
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
		s.judgeLongSilences(a)
	}
	return s
}

func (s *scoring) fail(m Measure, kind string, a *actor, around agenda.Span, what any) {
	detail := fmt.Sprint(what)
	if a != nil {
		detail += "\n" + a.String() + "\n" + s.truthAround(a, around)
	}
	s.tally.Counts[m].Failed++
	s.tally.Failures = append(s.tally.Failures, Failure{s.Seed, m, kind, detail})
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
	if a == nil {
		s.fail(FalseErrors, "a finding against nobody", nil, f.Span, f)
		return
	}
	s.findings[a] = append(s.findings[a], f)
	faulty := slices.ContainsFunc(a.planted, func(p planted) bool { return p.inHandset() && f.Overlaps(s.untilSeen(a, s.reach(p))) })
	if f.Severity == "error" && f.Cause == network.CauseHandset && !faulty {
		s.fail(FalseErrors, f.Name+s.likelyReason(a, f), a, f.Span, f)
	}
	switch {
	case f.IsSilence():
		s.judgeCause(SilenceCauses, a, f, s.trueCauses(a, f.Span))
	case f.isFailedMessage() && !faulty:
		// A transaction lasts up to 32 s, and a handset that is off can't be told from one out of coverage.
		right := s.trueCauses(a, f.Widen(32*sec))
		if f.Name == "request-unanswered" && slices.Contains(right, network.CauseRegistration) {
			right = append(right, network.CauseRadio)
		}
		s.judgeCause(MessageCauses, a, f, right)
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
	measure := FaultsWithNoLoss
	switch {
	case s.hasTap(func(t network.Tap) bool { return t.LossPercent > 0 }):
		measure = FaultsUnderLoss
	case s.hasTap(func(t network.Tap) bool { return t.Hole > 0 || t.Down != nil }):
		measure = FaultsAcrossHoles
	}
	s.tally.Counts[measure].Cases++
	outcome := "not found"
	for _, got := range s.findings[a] {
		// A B2BUA answers 408 where the server answers nothing.
		named := got.Name == f.finding || f.kind == Ignored && s.Middle == network.B2BUA && got.Name == "report-rejected"
		if !named || !got.Overlaps(s.reach(f)) {
			continue
		}
		if got.Severity == "error" || measure != FaultsWithNoLoss {
			return
		}
		outcome = fmt.Sprint("only a warning: ", got)
	}
	kind, _, _ := strings.Cut(outcome, ":")
	s.fail(measure, fmt.Sprint(f.kind, " ", kind), a, f.Span, fmt.Sprintf("%s for %s %v: %s", f.finding, f.kind, f.Span, outcome))
}

// judgeLongSilences wants a finding for each gap that any dispatcher would notice: one of over
// four periods and 45 s, after enough reports to show the rhythm, with a tap running.
func (s *scoring) judgeLongSilences(a *actor) {
	if !s.tellsDevicesApart(a.User) {
		return
	}
	c := a.Config.Normal
	long := 4*max(c.Period, c.MinInterval) + 45*sec
	var arrivals []time.Duration
	for i := range s.Fixes {
		if f := &s.Fixes[i]; f.Handset == a.handsets[0] && !f.Missed {
			arrivals = append(arrivals, f.Time.Sub(s.Start))
		}
	}
	slices.Sort(arrivals)
	arrivals = append(arrivals, s.Length)
	for i := 5; i < len(arrivals); i++ {
		gap := agenda.Span{From: arrivals[i-1], To: arrivals[i]}
		if gap.To-gap.From < long || !s.watched(gap) || s.excused(a, gap) {
			continue
		}
		s.tally.Counts[LongSilences].Cases++
		if !slices.ContainsFunc(s.findings[a], func(f Finding) bool { return f.IsSilence() && f.Overlaps(gap) }) {
			s.fail(LongSilences, fmt.Sprint(a.causes(gap, false)), a, gap, fmt.Sprint("no report from ", gap))
		}
	}
}

// excused reports whether a gap is a log-off, a pause, or an outage so total that it looks like the tap's.
func (s *scoring) excused(a *actor, gap agenda.Span) bool {
	return slices.ContainsFunc(a.Events, func(e Event) bool { return (e.Kind == NextUser || e.Kind == Pause) && e.Overlaps(gap) }) ||
		slices.ContainsFunc(s.Outages, func(o network.Outage) bool {
			return o.Cause == network.CauseNetwork && o.Names == nil && o.Overlaps(gap)
		})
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
