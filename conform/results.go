package conform

import (
	"cmp"
	"slices"
	"time"

	"locsniff/audit"
)

// This file counts the audit's results.

// AddPass takes each of the audit's passes.
func (c *Checker) AddPass(p audit.Pass) {
	if !c.keeps(p.Service, p.Fix.Time) {
		return
	}
	c.pass = p
	s := c.scorer(sender{role: Handset, client: p.Fix.Client}, c.ledger.handset(p.Handset))
	for _, s.check = range passChecks {
		s.check.onPass(s, &c.pass)
	}
}

// AddFinding takes each of the audit's findings. One counts only against the party that is its cause.
func (c *Checker) AddFinding(f audit.Finding) {
	if f.Severity == audit.Info || !c.keeps(f.Service, f.Time) {
		return
	}
	h := c.ledger.peek(f.Handset)
	for _, check := range checks {
		if !slices.Contains(check.findings, f.Name) || check.counts != nil && !check.counts(&f, h) {
			continue
		}
		party, cause := sender{role: Handset, client: h.clientAt(startOf(&f))}, audit.CauseHandset
		if check.Role == Server {
			party, cause = cmp.Or(h.user.server, c.senders.latestServer, sender{role: Server}), audit.CauseServer
		}
		s := c.scorer(party, h)
		s.check = check
		if f.Cause != cause {
			s.excuse()
			continue
		}
		if f.Name == check.overturns {
			s.overturn()
		}
		s.fail(failure{kind: string(f.Name), text: string(f.Name) + ": " + f.Detail, frames: f.Frames, advice: f.Severity < audit.Error})
		if this := (firing{f.HandsetService, f.Time, f.Trigger, f.Recipient}); this == c.failed[check.index] {
			s.tally().failed--
		} else {
			c.failed[check.index] = this
		}
	}
}

// startOf returns when the handset began to do what a finding says.
func startOf(f *audit.Finding) time.Time {
	if f.Name.LosesLocation() && !f.Since.IsZero() {
		return f.Since
	}
	return f.Time
}

// AddSummary takes each of the audit's summaries, for a client's answer time. A client that never reported gets its sheet here.
func (c *Checker) AddSummary(summary audit.Summary) {
	if summary.Handset.IsConsole() || !c.keepsService(summary.Service) {
		return
	}
	s := c.scorer(sender{role: Handset, client: summary.Handset.Client}, c.ledger.peek(summary.Handset))
	answers := summary.Requests
	s.account.figures.add(Figures{Answers: answers.Answered, answering: answers.Mean * time.Duration(answers.Answered)})
}

// AddSpan takes each of the audit's spans, for a client's availability.
func (c *Checker) AddSpan(span audit.Span) {
	if span.State == audit.Unobserved || !c.keeps(span.Service, span.Start) {
		return
	}
	figures := &c.scorer(sender{role: Handset, client: span.Client}, c.ledger.peek(span.Handset)).account.figures
	if span.State == audit.Located {
		figures.Located += span.Duration()
	} else {
		figures.Lost += span.Duration()
	}
}
