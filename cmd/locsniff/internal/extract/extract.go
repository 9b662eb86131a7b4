// Package extract writes the packets behind one user's messages. Its rule is to write only what is known to be that user's.
//
// Whose a message is may be known only at the end of a capture, and a capture may be larger than memory, so it is
// read several times. Select reads it to learn the users (users.go), and again to choose their messages (messages.go, choose.go).
// Selection.Draft then finds the packets behind those (packets.go) and copies them (original.go, batch.go), or rebuilds them (rebuild.go).
// Package redact decides what stays of a message, and package overwrite puts that in the original packets.
// Draft.Verify reads the result back, so that an audit of it agrees with the capture's.
package extract

import (
	"context"
	"maps"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/extract/redact"
	"locsniff/dissect"
	"locsniff/internal/manifest"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// Request says what to extract.
type Request struct {
	// Pipeline names a capture that can be read more than once, its keys, and the audit's options.
	Pipeline pipeline.Options
	// Users each stand for one user: a name, its part before the @, or any part that only one user has. In lower case.
	Users []string
	// Span returns the times to extract, once the capture's start is known. A zero time is no bound.
	Span func() (since, until time.Time)
	Form Form
}

// span is the time that was asked for.
type span struct{ since, until time.Time }

func (s span) has(t time.Time) bool        { return s.overlaps(t, t) }
func (s span) endsBefore(t time.Time) bool { return !s.until.IsZero() && t.After(s.until) }

func (s span) overlaps(start, end time.Time) bool {
	return !end.Before(s.since) && !s.endsBefore(start)
}

// Selection is the messages of the chosen users, and what was read in them.
type Selection struct {
	// Outcome is that of the whole capture.
	Outcome *pipeline.Outcome
	// Users are the names of those who were chosen, and Everyone those of all.
	Users, Everyone []dissect.Identity
	// Names are all that a value of Request.Users is matched against.
	Names []dissect.Identity
	// InSpan counts their messages in the span, and Total those in the capture, from First to Last.
	InSpan, Total int
	First, Last   time.Time
	// MovedStart is where the extract starts, if the span began inside a silence; else it is zero.
	MovedStart time.Time
	// Fixes are their rows in the span.
	Fixes []*timeline.Fix

	request  Request
	people   *people
	messages map[messageKey]*message
	comments comments
	span     span
	// everyFinding holds the capture's findings of these users, and findings those in the span.
	everyFinding, findings []audit.Finding
	manifest               manifest.Manifest
	redactor               redact.Redactor
	// lateKeys says that some key in the capture came after its use.
	lateKeys bool
	// anyHidden says that some message of theirs was encrypted.
	anyHidden bool
	// restsOnCopies says that some row was seen only in the media of another user's dialog.
	restsOnCopies bool
}

// Select reads the capture, and chooses the messages. Its error may be an *AmbiguousError.
func Select(ctx context.Context, request Request) (*Selection, error) {
	census, outcome, err := takeCensus(ctx, request.Pipeline)
	if err != nil {
		return nil, err
	}
	s := &Selection{Outcome: outcome, request: request, lateKeys: census.lateKeys}
	s.span.since, s.span.until = request.Span()
	s.people, err = census.choose(request.Users)
	if err != nil {
		return nil, err
	}
	s.redactor.IsUser, s.redactor.IsOther = s.people.isChosen, s.people.isOther
	s.Users, s.Everyone = s.people.chosenNames, census.names()
	s.Names = slices.Concat(slices.Collect(maps.Keys(s.people.mine)), slices.Collect(maps.Keys(s.people.others)))
	if len(s.Users) == 0 || ctx.Err() != nil {
		return s, ctx.Err()
	}
	if err := s.gather(ctx); err != nil {
		return nil, err
	}
	return s, ctx.Err()
}

// gather reads the capture again, and keeps only what concerns the chosen users.
func (s *Selection) gather(ctx context.Context) error {
	var (
		g       *gatherer
		fixes   []*timeline.Fix
		firings []audit.Firing
	)
	options := s.request.Pipeline
	options.EveryKey = true
	options.OnStart = func(t *timeline.Timeline) { g, fixes, firings = newGatherer(s.people, t), nil, nil }
	options.OnAttributed = func(p *capture.Payload, m *dissect.Message, _ *dissect.Headline, a *timeline.Attribution) {
		g.add(p, m, a)
	}
	options.OnFix = func(f *timeline.Fix) {
		if s.people.mine[f.User] != "" || s.people.mine[f.SIPIdentity] != "" {
			fixes = append(fixes, f)
		}
	}
	judging := *options.Audit
	judging.OnFiring = func(f audit.Firing) {
		if s.people.mine[f.Handset.Identity] != "" {
			firings = append(firings, f)
		}
	}
	options.Audit = &judging
	options.Keys.Rewind()
	c, err := pipeline.Collect(ctx, options, pipeline.Keep{})
	if err != nil {
		return err
	}
	fixes = slices.DeleteFunc(timeline.Order(fixes), func(f *timeline.Fix) bool { return !s.people.isChosen(f.User) })
	s.everyFinding = slices.DeleteFunc(c.Findings, func(f audit.Finding) bool { return !s.people.isChosen(f.User()) })
	s.settleSpan()
	s.findings = slices.DeleteFunc(slices.Clone(s.everyFinding), func(f audit.Finding) bool { return !s.span.overlaps(startOf(&f), f.Time) })
	s.Fixes = slices.DeleteFunc(slices.Clone(fixes), func(f *timeline.Fix) bool { return !s.span.has(f.Time) })
	s.comments = s.comment(s.choose(g.messages), fixes, firings)
	return nil
}

// settleSpan starts the span with any silence that it cuts. Without its last report, that would seem to last from the configuration.
func (s *Selection) settleSpan() {
	for _, f := range s.everyFinding {
		isSilence := f.Name == audit.PeriodicMissed || f.Name == audit.Silence
		if isSilence && f.Since.Before(s.span.since) && f.Time.After(s.span.since) {
			s.span.since, s.MovedStart = f.Since, f.Since
		}
	}
	s.manifest.From, s.manifest.Until = s.Outcome.Capture.Start, s.Outcome.Capture.End
	if s.span.since.After(s.manifest.From) {
		s.manifest.From = s.span.since.UTC()
	}
	if s.span.endsBefore(s.manifest.Until) {
		s.manifest.Until = s.span.until.UTC()
	}
}
