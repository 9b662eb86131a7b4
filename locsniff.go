package locsniff

import (
	"context"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/conform"
	"locsniff/drive"
	"locsniff/internal/anomaly"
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
	// Spans says, for every second that a user was on duty, whether they were located, lost or unobserved. They are ordered as Findings is.
	Spans []audit.Span
	// Deliveries are the locations that a server passed on to dispatchers and other users, ordered by time.
	Deliveries []*timeline.Delivery
	// Summaries sums up each user and service, ordered by user. One with no Unobserved time was fully audited.
	Summaries []audit.Summary
	// Sheets has the conformance of each client version and server, if Options.Conformance is set.
	Sheets []conform.Sheet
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
	a, err := Open(ctx, options)
	if err != nil {
		return nil, err
	}
	pass := a.Pass()
	pass.Audit = a.Audit()
	c, err := a.Collect(ctx, pass, Keep{Fixes: true, Firings: true, Spans: true, Deliveries: true})
	if ctx.Err() != nil { // a part of the capture must not pass for the whole
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	result := a.resultOf(c.Outcome)
	result.Fixes, result.Findings, result.Firings, result.Incidents = c.Fixes, c.Findings, c.Firings, c.Incidents
	result.Spans, result.Deliveries = c.Spans, c.Deliveries
	if c.Tracks != nil {
		result.Drives = c.Tracks.Compare(c.Fixes, c.DriveScope())
		result.Warnings = append(result.Warnings, c.Tracks.Warnings...)
	}
	return result, nil
}

// resultOf returns the parts of a Result that are known only at the end.
func (a *Analysis) resultOf(o *Outcome) *Result {
	result := &Result{Summaries: o.Summaries, Capture: o.Capture, Warnings: a.Keys.Warnings()}
	if o.Conformance != nil {
		result.Sheets = o.Conformance.Sheets(conform.Selection{})
	}
	for _, e := range o.Anomalies {
		result.Anomalies = append(result.Anomalies, Anomaly{
			Name: e.Kind.Name, Summary: e.Kind.Summary, Detail: e.Particulars(), Hint: e.Kind.Hint,
			Lossy: e.Kind.Impact == anomaly.Lossy, Count: e.Count, First: capture.Frame(e.First),
		})
	}
	return result
}
