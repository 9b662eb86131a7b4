// Package locsniff gets location fixes and audit findings out of packet captures of 3GPP Mission
// Critical services. Analyze does the whole job; the packages beside it are its stages.
package locsniff

import (
	"context"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/internal/pipeline"
	"locsniff/keys"
	"locsniff/timeline"
)

// Options says what to analyse.
type Options struct {
	// Captures lists capture files and folders of them. They are merged by time.
	Captures []string
	// Keys lists key files and folders of them. Each file's kind is told by its content.
	Keys []string
}

// Result is what a capture shows.
type Result struct {
	// Fixes and Findings are ordered by user, then time.
	Fixes    []*timeline.Fix
	Findings []audit.Finding
	// Anomalies explains whatever was skipped, repaired or unreadable.
	Anomalies []Anomaly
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

// Analyze reads the captures to their end and audits them with the default tolerances. It fails only
// if an input can't be used at all, or if ctx is cancelled; damage within a capture becomes an Anomaly.
func Analyze(ctx context.Context, options Options) (*Result, error) {
	store, err := keys.Load(options.Keys...)
	if err != nil {
		return nil, err
	}
	c, err := pipeline.Collect(ctx, pipeline.Options{
		Capture: capture.Options{Paths: options.Captures},
		Keys:    store,
		Audit:   &audit.Options{Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout},
	}, pipeline.Keep{Fixes: true})
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	result := &Result{Fixes: c.Fixes, Findings: c.Findings}
	for _, e := range c.Anomalies {
		result.Anomalies = append(result.Anomalies, Anomaly{
			Name: e.Kind.Name, Summary: e.Kind.Summary, Detail: e.Particulars(), Hint: e.Kind.Hint,
			Lossy: e.Kind.Impact == anomaly.Lossy, Count: e.Count, First: capture.Frame(e.First),
		})
	}
	return result, nil
}
