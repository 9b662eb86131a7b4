package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/keys"
)

var errInterrupted = errors.New("interrupted")

// job is a command with its keys loaded and its output open.
type job struct {
	*app
	captures []string
	store    *keys.Store
	filter   *filter
	style    export.Style
	out      *output
	record   *output

	// endless is set for an interface or a pipe, where Ctrl-C is the normal way to stop.
	endless bool
	// ignoresKeys is set where no missing key can have cost a row.
	ignoresKeys bool
	stop        context.CancelCauseFunc
	outcome     *pipeline.Outcome
	remarks     []string
}

func hasPipe(captures []string) bool { return slices.ContainsFunc(captures, pipeline.IsPipe) }

// runJob runs a command that reads captures.
func (a *app) runJob(captures []string, formats []export.Format, work func(*job) error) error {
	if err := a.flags.checkSource(captures); err != nil {
		return err
	}
	return a.runWithInputs(captures, formats, work)
}

// runWithInputs checks everything that it can before any output is made, and ends with the closing remarks.
func (a *app) runWithInputs(inputs []string, formats []export.Format, work func(*job) error) error {
	j := &job{app: a, captures: inputs, endless: a.flags.iface != "" || hasPipe(inputs)}
	defer func() {
		j.out.discard()
		j.record.discard()
	}()
	if err := j.prepare(formats); err != nil {
		return err
	}
	err := work(j)
	if flushErr := j.out.Flush(); flushErr != nil {
		err = j.out.failed(flushErr)
	}
	if j.record != nil && (err == nil || isClosedPipe(err)) {
		err = errors.Join(j.record.commit(), err)
	}
	if err == nil {
		err = j.out.commit()
	}
	if err == nil && j.outcome != nil {
		j.closingRemarks(j.outcome)
	}
	return err
}

func (j *job) prepare(formats []export.Format) (err error) {
	j.style.Stream = j.flags.stream || j.flags.iface != ""
	if j.style.Format, err = j.flags.chooseFormat(formats); err != nil {
		return err
	}
	if extension := strings.ToLower(filepath.Ext(j.flags.output)); formats != nil && j.flags.format == "" && j.style.Format == export.Table &&
		!slices.Contains([]string{"", ".txt", ".log"}, extension) {
		j.remarkf("%s is no format, so a text table was written; --format chooses among %s", extension, listFormats(formats))
	}
	if j.style.Zone, err = parseZone(j.flags.zone); err != nil {
		return err
	}
	if j.filter, err = newFilter(&j.flags, j.style.Zone); err != nil {
		return err
	}
	files, err := capture.Files(j.captures)
	if err != nil {
		return err
	}
	tuneCollector(j.style.Stream, files)
	if j.store, err = keys.Load(j.flags.keyPaths()...); err != nil {
		return err
	}
	for _, warning := range j.store.Warnings() {
		j.report(warning)
	}
	j.style.NameFiles = len(files) > 1
	return j.openOutputs(slices.Concat(files, j.captures, j.store.Files()))
}

func (j *job) openOutputs(inputs []string) (err error) {
	if err := errors.Join(refuseOverwrite(j.flags.output, inputs), refuseOverwrite(j.flags.record, inputs)); err != nil {
		return err
	}
	if j.flags.record != "" {
		if filepath.Clean(j.flags.record) == filepath.Clean(j.flags.output) {
			return usagef("--write and --output name the same file")
		}
		if j.record, err = openOutput(j.flags.record); err != nil {
			return err
		}
	}
	if j.out, err = openOutput(j.flags.output); err != nil {
		return err
	}
	j.style.Colour = isTerminal(j.out.file) && os.Getenv("NO_COLOR") == ""
	return nil
}

// options returns the pipeline's options, for a command to add its callbacks to.
func (j *job) options() pipeline.Options {
	options := pipeline.Options{Keys: j.store, Capture: capture.Options{
		Paths: j.captures, Stdin: os.Stdin, Interface: j.flags.iface, Follow: j.style.Stream,
	}}
	if j.record != nil {
		options.Capture.Record = j.record.file
	}
	if rowsOnScreen := j.style.Stream && isTerminal(j.out.file); isTerminal(j.file) && !rowsOnScreen {
		options.Capture.Progress = j.showProgress
	}
	if j.style.Stream && j.endless {
		options.OnIdle, options.OnAnomaly = j.flusher(), j.warnAtOnce
	}
	if j.filter.since.undated || j.filter.until.undated {
		options.OnMessage = func(_ *capture.Payload, m *dissect.Message) { j.filter.begin(m.Time) }
	}
	return options
}

// flusher returns what a live run does whenever it has caught up. Its first call shows that the source works.
func (j *job) flusher() func() {
	begin := sync.OnceValue(func() error {
		err := j.out.publish()
		if j.record != nil {
			err = errors.Join(err, j.record.publish())
		}
		if j.flags.iface != "" {
			j.sayf("listening on %s; press Ctrl-C to stop", j.flags.iface)
		}
		return err
	})
	return func() { j.check(errors.Join(begin(), j.out.failed(j.out.Flush()))) }
}

// check stops the run if a row couldn't be written.
func (j *job) check(err error) {
	if err != nil {
		j.stop(err)
	}
}

// reading gives read a context that ends with Ctrl-C, --duration or a failed write, and says which of them was a failure.
func (j *job) reading(read func(context.Context) error) error {
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	j.stop = stop
	signalled, release := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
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

// stream runs the pipeline once, with results going to the callbacks as they happen.
func (j *job) stream(options pipeline.Options) (*pipeline.Outcome, error) {
	err := j.reading(func(ctx context.Context) (err error) {
		j.outcome, err = pipeline.Run(ctx, options)
		return err
	})
	return j.outcome, err
}

// collect gathers the results of the whole capture.
func (j *job) collect(options pipeline.Options, wanted pipeline.Keep) (c *pipeline.Collection, err error) {
	err = j.reading(func(ctx context.Context) (err error) {
		if c, err = pipeline.Collect(ctx, options, wanted); err == nil {
			j.outcome = c.Outcome
		}
		return err
	})
	return c, err
}

// deliver passes fixes, findings and firings to the callbacks: as they happen in a stream, else ordered by user.
func (j *job) deliver(options pipeline.Options, wanted pipeline.Keep) (*pipeline.Outcome, error) {
	if j.style.Stream {
		return j.stream(options)
	}
	c, err := j.collect(options, wanted)
	if err != nil {
		return nil, err
	}
	for _, f := range c.Fixes {
		options.OnFix(f)
	}
	for _, f := range c.Findings {
		options.Audit.OnFinding(f)
	}
	for _, f := range c.Firings {
		options.Audit.OnFiring(f)
	}
	return c.Outcome, nil
}
