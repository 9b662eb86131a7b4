package main

import (
	"cmp"
	"context"
	"errors"

	"locsniff"
)

// This file reads the captures for a job, and stops that.

// check stops the run if a row couldn't be written.
func (j *job) check(err error) {
	if err != nil {
		j.stop(err)
	}
}

// reading gives read a context that ends with a signal, --duration or a failed write, and says which of them was a failure.
func (j *job) reading(read func(context.Context) error) error {
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	j.stop = stop
	signalled, release := j.signals.stopReading(ctx)
	defer release()
	timed := signalled
	if j.flags.duration > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithTimeout(signalled, j.flags.duration)
		defer cancel()
	}
	err := read(timed)
	j.endProgress()
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case signalled.Err() != nil && !j.endless:
		return errInterrupted
	}
	return err
}

// stream runs the pipeline once, with results going to the callbacks as they happen.
func (j *job) stream(options locsniff.Pass) (*locsniff.Outcome, error) {
	err := j.reading(func(ctx context.Context) (err error) {
		err = j.meetUsers(ctx)
		if err != nil {
			return err
		}
		j.outcome, err = j.flags.analysis.Run(ctx, options)
		return err
	})
	return j.outcome, err
}

// collect gathers the results of the whole capture, and matches the GPS logs with its users.
func (j *job) collect(options locsniff.Pass, wanted locsniff.Keep) (*locsniff.Collection, error) {
	if j.gps.given() && options.Audit != nil && hasPipe(j.captures) {
		return nil, usagef("with --gps this command reads the capture twice, so it needs a file and not a pipe")
	}
	wanted.Fixes = wanted.Fixes || len(j.filter.terms) > 0 // --user must meet everyone first
	var c *locsniff.Collection
	err := j.reading(func(ctx context.Context) (err error) {
		c, err = j.flags.analysis.Collect(ctx, options, wanted)
		return err
	})
	if c == nil {
		return nil, err
	}
	j.outcome = c.Outcome
	j.filter.meet(c)
	if errors.Is(err, locsniff.ErrGPS) {
		j.closingRemarks(c.Outcome) // a missing key may be why no user has the name
	}
	if c.Tracks != nil {
		for _, warning := range c.Tracks.Warnings {
			j.report(warning)
		}
	}
	return c, err
}

// deliver passes the audit's results and the fixes to the callbacks: as they happen in a stream, else in order.
func (j *job) deliver(options locsniff.Pass, wanted locsniff.Keep) (*locsniff.Outcome, error) {
	if j.style.Stream {
		return j.stream(options)
	}
	c, err := j.collect(options, wanted)
	if err != nil {
		return nil, err
	}
	var failure error
	j.stop = func(err error) { failure = cmp.Or(failure, err) }
	passOn(c.Fixes, options.OnFix)
	passOn(c.Findings, options.Audit.OnFinding)
	passOn(c.Firings, options.Audit.OnFiring)
	passOn(c.Incidents, options.Audit.OnIncident)
	passOn(c.Spans, options.Audit.OnSpan)
	passOn(c.Deliveries, options.OnDelivery)
	return c.Outcome, failure
}

func passOn[T any](items []T, callback func(T)) {
	for i := 0; i < len(items) && callback != nil; i++ {
		callback(items[i])
	}
}
