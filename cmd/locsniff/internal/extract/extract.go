// Package extract writes the packets behind one user's messages, as they were captured or rebuilt in clear.
//
// Whose a message is may be known only at the end of a capture, and a capture may be larger than memory, so it is
// read several times. Select reads it to learn the users (users.go), and again to choose their messages (messages.go, choose.go).
// WriteOriginal then finds the packets behind those (packets.go) and copies them; WriteDecrypted rebuilds them (rebuild.go).
package extract

import (
	"context"
	"maps"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// Request says what to extract.
type Request struct {
	// Pipeline names a capture that can be read more than once, its keys, and the audit's options.
	Pipeline pipeline.Options
	// Users each stand for one user: a name, its part before the @, or any part that only one user has. In lower case.
	Users []string
	// Overlaps says whether some time from start to end is in the span.
	Overlaps func(start, end time.Time) bool
	// Ended says whether a time is after the span.
	Ended func(time.Time) bool
}

func (r *Request) inSpan(t time.Time) bool { return r.Overlaps(t, t) }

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
	// Fixes are their rows in the span.
	Fixes []*timeline.Fix

	request  Request
	people   *people
	messages map[messageKey]*message
	comments comments
	// restsOnCopies says that some row was seen only in the media of another user's dialog.
	restsOnCopies bool
}

// Select reads the capture, and chooses the messages. Its error may be an *AmbiguousError.
func Select(ctx context.Context, request Request) (*Selection, error) {
	census, outcome, err := takeCensus(ctx, request.Pipeline)
	if err != nil {
		return nil, err
	}
	s := &Selection{Outcome: outcome, request: request}
	s.people, err = census.choose(request.Users)
	if err != nil {
		return nil, err
	}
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
	options.OnAttributed = func(p *capture.Payload, m *dissect.Message, _ *dissect.Headline, involved []*timeline.Handset) {
		g.add(p, m, involved)
	}
	options.OnFix = func(f *timeline.Fix) {
		if s.people.mine[f.User] || s.people.mine[f.SIPIdentity] {
			fixes = append(fixes, f)
		}
	}
	judging := *options.Audit
	judging.OnFiring = func(f audit.Firing) {
		if s.people.mine[f.Handset.Identity] {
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
	s.Fixes = slices.DeleteFunc(slices.Clone(fixes), func(f *timeline.Fix) bool { return !s.request.inSpan(f.Time) })
	kept := s.choose(g.messages)
	s.comments = s.comment(kept, fixes, firings, c.Findings)
	return nil
}

// Result says what was written.
type Result struct {
	Packets, Messages int
	// Others are the users whose locations or messages came along, and Named those who are only named.
	Others, Named []dissect.Identity
	// Credentials lists the kinds of credential that can be read in the file.
	Credentials []string
	// Locked counts the messages that stay encrypted in a decrypted extract.
	Locked int
	// EarlierTLS says that packets from before the span were needed to decrypt later ones.
	EarlierTLS bool
}

// MissingRows reads an extract, and counts the fixes of the selection that it doesn't give.
func (s *Selection) MissingRows(ctx context.Context, extract pipeline.Options) (int, error) {
	type row struct {
		user  dissect.Identity
		known dissect.Fields
		point dissect.Point
	}
	lacking := map[row]int{}
	for _, f := range s.Fixes {
		lacking[row{f.User, f.Known, f.Point}]++
	}
	c, err := pipeline.Collect(ctx, extract, pipeline.Keep{Fixes: true})
	if err != nil {
		return 0, err
	}
	missing := len(s.Fixes)
	for _, f := range c.Fixes {
		if r := (row{f.User, f.Known, f.Point}); lacking[r] > 0 {
			lacking[r]--
			missing--
		}
	}
	return missing, nil
}
