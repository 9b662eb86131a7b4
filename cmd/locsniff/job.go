package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"locsniff"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/evidence"
	"locsniff/internal/pipeline"
	"locsniff/keys"
)

// job is a command with its keys loaded and its output open.
type job struct {
	*app
	captures []string
	store    *keys.Store
	filter   *filter
	style    export.Style
	out      *output
	record   *output
	memory   byteSize

	// endless is set for an interface or a pipe, where Ctrl-C is the normal way to stop.
	endless bool
	// ignoresKeys is set where no missing key can have cost a row.
	ignoresKeys    bool
	survivesHangup bool
	stop           context.CancelCauseFunc
	outcome        *locsniff.Outcome
	remarks        []string
	ungiven        *ungiven
	// kept lists the files of packets where the capture is the monitor's folder, oldest first.
	kept []evidence.File
	// warnedOf holds each *anomaly.Kind that a live run has told of.
	warnedOf sync.Map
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
	defer j.leftovers.remove()
	if err := j.prepare(formats); err != nil {
		return err
	}
	if formats != nil && j.style.Format == export.Table {
		j.out.heading = j.style.Heading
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
		if formats != nil { // a story, a report and an extract name their own span
			j.sayNarrowing()
		}
		j.closingRemarks(j.outcome)
	}
	if j.outcome != nil {
		j.suggestUsers()
	}
	return err
}

func (j *job) prepare(formats []export.Format) error {
	err := j.chooseStyle(formats)
	if err != nil {
		return err
	}
	listed, err := j.flags.directory.load(j.flags.encoding.Encoding, j.report)
	if err != nil {
		return err
	}
	j.style.Roster, j.style.Sites = listed.roster, listed.sites
	j.filter, err = newFilter(&j.flags, listed, j.style.Zone)
	if err != nil {
		return err
	}
	files, err := capture.Files(j.captures)
	if err != nil {
		return err
	}
	configs, err := capture.Files(j.flags.configs)
	if err != nil {
		return err
	}
	j.style.NameFiles = len(files) > 1
	j.noteMonitorFolder()
	j.memory = limitMemory(j.flags.memory)
	if err := j.open(); err != nil {
		return err
	}
	if j.style.Stream {
		collectOften()
	}
	inputs := slices.Concat(files, j.captures, j.store.Files(), configs, j.gps.files(), j.flags.directory.files(), j.flags.otherInputs)
	if err := j.flags.checkOutputs(inputs); err != nil {
		return err
	}
	return j.openOutputs()
}

// open loads every input but the captures.
func (j *job) open() error {
	if err := j.gps.load(j); err != nil {
		return err
	}
	analysis, err := locsniff.Open(context.Background(), j.analysisOptions())
	if err != nil {
		return err
	}
	for _, warning := range analysis.Keys.Warnings() {
		j.report(warning)
	}
	j.flags.analysis, j.store, j.flags.given = analysis, analysis.Keys, analysis.Audit().Given
	j.ungiven = newUngiven(j.flags.given)
	return nil
}

// analysisOptions is the flags in the library's terms.
func (j *job) analysisOptions() locsniff.Options {
	options := locsniff.Options{
		Captures: j.captures, Keys: j.flags.keyPaths(), GPS: j.gps.logs, Encoding: j.flags.encoding.Encoding, SplitText: j.flags.splitPasted,
		Tolerance: &j.flags.tolerance, RequestTimeout: j.flags.requestTimeout,
		Live: j.style.Stream, Zone: j.style.Zone, Memory: locsniff.Memory(j.memory),
	}
	if j.style.Roster != nil {
		options.Pairing = j.style.Roster.Pairing
	}
	for _, path := range j.flags.configs {
		options.MoreConfigurations = append(options.MoreConfigurations, locsniff.Input{Name: path})
	}
	return options
}

func (j *job) chooseStyle(formats []export.Format) (err error) {
	j.style.Stream = j.flags.stream || j.flags.iface != ""
	if j.style.Format, err = j.flags.chooseFormat(formats); err != nil {
		return err
	}
	if _, known := j.flags.extensionFormat(); !known && formats != nil && j.flags.format == "" {
		j.remarkf("%s is no format, so a text table was written; --format chooses among %s", filepath.Ext(j.flags.output), listFormats(formats))
	}
	j.style.OnLeftOut = j.remarkOnLeftOut
	j.style.Zone, err = parseZone(j.flags.zone)
	return err
}

func (j *job) openOutputs() (err error) {
	if j.flags.record != "" {
		if j.record, err = openOutput(j.flags.record, &j.leftovers); err != nil {
			return err
		}
	}
	if j.out, err = openOutput(j.flags.output, &j.leftovers); err != nil {
		return err
	}
	if j.style.Format.IsBinary() && isScreen(j.out.file) {
		return usagef("%s is not text, so it can't be written to a terminal; name a file with -o", j.style.Format)
	}
	j.style.Colour = isTerminal(j.out.file) && os.Getenv("NO_COLOR") == ""
	j.style.Width = screenWidth(j.out.file)
	j.style.Narrowing = j.narrowing
	if j.style.Format == export.XLSX {
		j.style.ScratchDir, err = j.leftovers.create(func() (string, error) { return os.MkdirTemp("", "locsniff-") })
	}
	return err
}

// options returns a pass over the captures, for a command to add its callbacks to.
func (j *job) options() locsniff.Pass {
	options := j.flags.analysis.Pass()
	options.Capture.Stdin, options.Capture.Interface = os.Stdin, j.flags.iface
	j.narrowReading(&options.Capture)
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
		var err error
		if !j.style.Format.IsBinary() { // which can't be read before it ends
			err = j.out.publish()
		}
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
