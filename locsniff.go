package locsniff

import (
	"context"
	"errors"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/drive"
	"locsniff/internal/anomaly"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// Result is what a capture shows.
type Result struct {
	// Fixes and Findings are ordered by user, then time. A finding's Cause says whose failure it is.
	Fixes    []*timeline.Fix
	Findings []audit.Finding
	// Anomalies explains whatever was skipped, repaired or unreadable.
	Anomalies []Anomaly

	// Incidents are the outages that several users shared, ordered by their start. A finding names its own by ID.
	Incidents []audit.Incident
	// Firings has a verdict on each trigger that each report names, ordered as Findings is.
	Firings []audit.Firing
	// Summaries sums up each handset and service, ordered by user. One with no Limits was fully audited.
	Summaries []audit.Summary
	// Drives has the drive test of each user who has a log in Options.GPS.
	Drives []*drive.Result
	// Capture says what was read.
	Capture capture.Summary
	// Warnings lists what was repaired or left out in the key files and GPS logs. See [Hint].
	Warnings []error
}

// Anomaly sums up the occurrences of one problem with the capture.
type Anomaly struct {
	// Name is stable, such as "key-missing".
	Name string
	// Summary says what happened, Detail describes the first occurrence, and Hint says what to do.
	Summary, Detail, Hint string
	// Lossy is set where fixes or values may be missing because of it.
	Lossy bool
	Count int
	First capture.Frame
}

// Analyze reads the captures to their end and audits them. It fails only if an input can't
// be used at all, or if ctx is cancelled; damage within a capture becomes an Anomaly.
func Analyze(ctx context.Context, options Options) (*Result, error) {
	run, err := options.prepare(ctx)
	if err != nil {
		return nil, err
	}
	var tracks *drive.Tracks
	if len(options.GPS) > 0 {
		tracks, err = matchLogs(ctx, run, options.GPS)
		if err != nil {
			return nil, err
		}
		run.Audit.Track = tracks.Of
	}
	c, err := collect(ctx, run, pipeline.Keep{Fixes: true, Firings: true})
	if err != nil {
		return nil, err
	}
	result := resultOf(run, c.Outcome)
	result.Fixes, result.Findings, result.Firings, result.Incidents = c.Fixes, c.Findings, c.Firings, c.Incidents
	if tracks != nil {
		result.Drives = tracks.Compare(c.Fixes)
		result.Warnings = append(result.Warnings, tracks.Warnings...)
	}
	return result, nil
}

// collect never returns a part of the capture as if it were the whole.
func collect(ctx context.Context, run pipeline.Options, keep pipeline.Keep) (*pipeline.Collection, error) {
	c, err := pipeline.Collect(ctx, run, keep)
	if err != nil {
		return nil, mark(ErrCapture, err)
	}
	return c, ctx.Err()
}

// matchLogs reads the captures a first time. The audit needs each user's track from its start,
// but whose log is whose shows only at the end.
func matchLogs(ctx context.Context, run pipeline.Options, logs []drive.UserLog) (*drive.Tracks, error) {
	if !pipeline.CanReadAgain(run.Capture) {
		err := errors.New("with a GPS log the captures are read twice, so none can be a pipe")
		return nil, mark(ErrOptions, hint.With(err, "give a file, or a reader that is an io.ReaderAt and an io.Seeker"))
	}
	run.Audit = nil
	c, err := collect(ctx, run, pipeline.Keep{Fixes: true})
	if err != nil {
		return nil, err
	}
	run.Keys.Rewind()
	tracks, err := drive.Match(logs, c.Fixes)
	if err != nil {
		return nil, mark(ErrGPS, err)
	}
	return tracks, nil
}

// resultOf returns the parts of a Result that are known only at the end.
func resultOf(run pipeline.Options, o *pipeline.Outcome) *Result {
	result := &Result{Summaries: o.Summaries, Capture: o.Capture, Warnings: run.Keys.Warnings()}
	for _, e := range o.Anomalies {
		result.Anomalies = append(result.Anomalies, Anomaly{
			Name: e.Kind.Name, Summary: e.Kind.Summary, Detail: e.Particulars(), Hint: e.Kind.Hint,
			Lossy: e.Kind.Impact == anomaly.Lossy, Count: e.Count, First: capture.Frame(e.First),
		})
	}
	return result
}
