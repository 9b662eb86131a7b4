package locsniff

import (
	"cmp"
	"context"
	"errors"

	"locsniff/audit"
	"locsniff/conform"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
	"locsniff/keys"
)

// Analysis is a set of captures with their keys and configuration loaded. [Analyze], [Stream] and every
// command of the locsniff program read through one. Use it yourself only to see each message or event.
type Analysis struct {
	// Keys holds the key files. It learns the keys that the captures upload, so only one pass may run at a time.
	Keys *keys.Store

	options Options
	audit   audit.Options
	// pairings holds the MC IDs that an earlier capture gives SIP identities.
	pairings map[dissect.Identity]dissect.Identity
}

type (
	// Pass is one reading of the captures: which stages run, and the callbacks that get their results.
	Pass = pipeline.Options
	// Keep says which results [Analysis.Collect] gathers.
	Keep = pipeline.Keep
	// Outcome sums up a pass.
	Outcome = pipeline.Outcome
	// Collection is the results of a whole pass, in order.
	Collection = pipeline.Collection
	// Counts says how much of each kind a pass found.
	Counts = pipeline.Counts
	// Memory is a number of bytes.
	Memory = pipeline.Memory
)

// Open checks the options, and loads the keys and the configuration. It reads none of the captures yet.
func Open(ctx context.Context, options Options) (*Analysis, error) {
	if err := options.check(); err != nil {
		return nil, mark(ErrOptions, err)
	}
	store, err := keys.Load(options.keySources()...)
	if err != nil {
		return nil, mark(ErrKeys, err)
	}
	a := &Analysis{Keys: store, options: options}
	a.audit.Tolerance = *cmp.Or(options.Tolerance, new(audit.DefaultTolerance))
	a.audit.RequestTimeout = cmp.Or(options.RequestTimeout, audit.DefaultRequestTimeout)
	given, err := options.given(ctx, store)
	a.audit.Given, a.pairings = given.Configurations, given.Pairings
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, mark(ErrConfiguration, err)
	}
	return a, nil
}

// Pass returns a pass that runs the stages up to the timeline, for the caller to add callbacks to.
func (a *Analysis) Pass() Pass {
	pass := Pass{Capture: a.options.captures(), Keys: a.Keys, Memory: a.options.Memory, Pairing: a.pairing}
	if a.options.Conformance {
		pass.Conform = new(conform.Options)
	}
	return pass
}

func (a *Analysis) pairing(sipIdentity dissect.Identity) dissect.Identity {
	if a.options.Pairing != nil && a.pairings[sipIdentity] == "" {
		return a.options.Pairing(sipIdentity)
	}
	return a.pairings[sipIdentity]
}

// Audit returns what to set a pass's Audit to, so that the audit runs too.
func (a *Analysis) Audit() *audit.Options { return new(a.audit) }

// Run reads the captures once, and calls the callbacks as results come.
// Cancelling ctx ends the reading as the end of the capture would, and is no error.
func (a *Analysis) Run(ctx context.Context, pass Pass) (*Outcome, error) {
	outcome, err := pipeline.Run(ctx, pass)
	if err != nil {
		return nil, mark(ErrCapture, err)
	}
	return outcome, nil
}

// Collect is Run with the results gathered and sorted, and measured against the GPS logs of the options.
// It reads the captures again where that gives a better result, so a callback may see a message twice.
func (a *Analysis) Collect(ctx context.Context, pass Pass, keep Keep) (*Collection, error) {
	if len(a.options.GPS) == 0 {
		return collect(ctx, pass, keep)
	}
	keep.Spans = true // a drive lasts while its user is on duty
	switch {
	case pass.Audit == nil:
		pass.Audit = a.Audit() // the spans don't depend on the tracks, so one reading is enough
		return a.collectTracks(ctx, pass, keep)
	case !pipeline.CanReadAgain(pass.Capture):
		err := errors.New("with a GPS log the captures are read twice, so none can be a pipe")
		return nil, mark(ErrOptions, hint.With(err, "give a file, or a reader that is an io.ReaderAt and an io.Seeker"))
	}
	// The audit needs each user's track from its start, but whose log is whose shows only at the end.
	first, err := a.collectTracks(ctx, Pass{Capture: pass.Capture, Keys: pass.Keys, Memory: pass.Memory, Pairing: pass.Pairing}, Keep{})
	if err != nil {
		return first, err
	}
	a.Keys.Rewind()
	pass.Audit.Track = first.Tracks.Of
	c, err := collect(ctx, pass, keep)
	if err != nil {
		return nil, err
	}
	c.Tracks = first.Tracks
	return c, nil
}

// collectTracks also matches the GPS logs with the users. Where that fails it still returns
// the collection, since its anomalies may say why no user has a log's name.
func (a *Analysis) collectTracks(ctx context.Context, pass Pass, keep Keep) (*Collection, error) {
	keep.Fixes = true
	c, err := collect(ctx, pass, keep)
	if err != nil {
		return nil, err
	}
	c.Tracks, err = drive.Match(a.options.GPS, c.Fixes)
	if err != nil {
		return c, mark(ErrGPS, err)
	}
	return c, nil
}

func collect(ctx context.Context, pass Pass, keep Keep) (*Collection, error) {
	c, err := pipeline.Collect(ctx, pass, keep)
	if err != nil {
		return nil, mark(ErrCapture, err)
	}
	return c, nil
}
