package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"locsniff/internal/pipeline"
)

// This file runs the pipeline for a job, and stops it.

var errInterrupted = errors.New("interrupted")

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
	signalled, release := signal.NotifyContext(ctx, j.stopSignals()...)
	defer release()
	context.AfterFunc(signalled, release) // a second Ctrl-C ends the process
	timed := signalled
	if j.flags.duration > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithTimeout(signalled, j.flags.duration)
		defer cancel()
	}
	err := read(timed)
	j.endProgress()
	switch {
	case err != nil:
		return err
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case signalled.Err() != nil && !j.endless:
		return errInterrupted
	}
	return nil
}

// stopSignals returns the signals that end the reading. SIGHUP is one, unless nohup has turned it off.
func (j *job) stopSignals() []os.Signal {
	if j.survivesHangup || signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	// A dropped connection sends SIGHUP twice, from the shell and from the kernel.
	// This channel takes the second, which would end the process before its output is written.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

// stream runs the pipeline once, with results going to the callbacks as they happen.
func (j *job) stream(options pipeline.Options) (*pipeline.Outcome, error) {
	err := j.reading(func(ctx context.Context) (err error) {
		err = j.meetUsers(ctx)
		if err != nil {
			return err
		}
		j.outcome, err = pipeline.Run(ctx, options)
		return err
	})
	return j.outcome, err
}

// collect gathers the results of the whole capture.
func (j *job) collect(options pipeline.Options, wanted pipeline.Keep) (c *pipeline.Collection, err error) {
	wanted.Fixes = wanted.Fixes || len(j.filter.terms) > 0 // --user must meet everyone first
	err = j.reading(func(ctx context.Context) (err error) {
		if c, err = pipeline.Collect(ctx, options, wanted); err == nil {
			j.outcome = c.Outcome
			j.filter.meet(c)
		}
		return err
	})
	return c, err
}

// deliver passes the audit's results and the fixes to the callbacks: as they happen in a stream, else in order.
func (j *job) deliver(options pipeline.Options, wanted pipeline.Keep) (*pipeline.Outcome, error) {
	if j.style.Stream {
		return j.stream(options)
	}
	c, err := j.gps.collect(j, options, wanted)
	if err != nil {
		return nil, err
	}
	var failure error
	j.stop = func(err error) { failure = cmp.Or(failure, err) }
	passOn(c.Fixes, options.OnFix)
	passOn(c.Findings, options.Audit.OnFinding)
	passOn(c.Firings, options.Audit.OnFiring)
	passOn(c.Incidents, options.Audit.OnIncident)
	return c.Outcome, failure
}

func passOn[T any](items []T, callback func(T)) {
	for i := 0; i < len(items) && callback != nil; i++ {
		callback(items[i])
	}
}
