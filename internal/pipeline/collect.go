package pipeline

import (
	"cmp"
	"context"
	"os"
	"slices"

	"locsniff/audit"
	"locsniff/drive"
	"locsniff/timeline"
)

// Keep says which results Collect gathers.
type Keep struct {
	Fixes, Firings, Events, Spans, Deliveries bool
	// NoFindings leaves out all the audit's results, of which findings and incidents are otherwise gathered whenever it runs.
	NoFindings bool
}

// Collection is the results of a whole capture, with every user under their best name.
type Collection struct {
	*Outcome
	// Fixes, Findings, Firings and Spans are ordered by user, then time.
	Fixes    []*timeline.Fix
	Findings []audit.Finding
	Firings  []audit.Firing
	Spans    []audit.Span
	// Deliveries are ordered by time.
	Deliveries []*timeline.Delivery
	// Incidents are ordered by their start.
	Incidents []audit.Incident
	// Events holds those that tell a handset's story beside its fixes, in capture order.
	// A configuration that was refused is left out, since it never took effect.
	Events []timeline.Event
	// Tracks says which GPS log is whose. It is nil unless logs were given.
	Tracks *drive.Tracks
}

// Collect runs the pipeline and gathers its results; findings too if options.Audit is set.
// Where a key came only after its use, it reads the files a second time.
func Collect(ctx context.Context, options Options, keep Keep) (*Collection, error) {
	options.gathered = true
	c, err := collectOnce(ctx, options, keep)
	if err == nil && c.LateKeys && ctx.Err() == nil && CanReadAgain(options.Capture) {
		options.Keys.Rewind()
		c, err = collectOnce(ctx, options, keep)
	}
	if err != nil {
		return nil, err
	}
	c.Fixes = timeline.Order(c.Fixes)
	slices.SortStableFunc(c.Findings, func(a, b audit.Finding) int {
		return cmp.Or(cmp.Compare(a.User(), b.User()), a.Time.Compare(b.Time))
	})
	slices.SortStableFunc(c.Firings, func(a, b audit.Firing) int {
		return cmp.Or(cmp.Compare(a.User(), b.User()), a.Time.Compare(b.Time))
	})
	slices.SortStableFunc(c.Spans, func(a, b audit.Span) int {
		return cmp.Or(cmp.Compare(a.User(), b.User()), a.Start.Compare(b.Start))
	})
	timeline.OrderDeliveries(c.Deliveries)
	slices.SortStableFunc(c.Incidents, func(a, b audit.Incident) int { return a.Start.Compare(b.Start) })
	return c, nil
}

func collectOnce(ctx context.Context, options Options, keep Keep) (*Collection, error) {
	c, refused := &Collection{}, map[timeline.Transaction]bool{}
	if keep.Fixes {
		options.OnFix = func(f *timeline.Fix) { c.Fixes = append(c.Fixes, f) }
	}
	if keep.Deliveries {
		options.OnDelivery = func(d *timeline.Delivery) { c.Deliveries = append(c.Deliveries, d) }
	}
	if keep.Events {
		onEvent := options.OnEvent
		options.OnEvent = func(e *timeline.Event) {
			if onEvent != nil {
				onEvent(e)
			}
			switch {
			case e.Kind == timeline.Answered && e.Status >= 300:
				refused[e.Transaction] = true
			case e.Kind == timeline.Resent:
				delete(refused, e.Transaction)
			case e.Kind <= timeline.LostTowards && e.Kind != timeline.Reported && e.Kind != timeline.Answered:
				c.Events = append(c.Events, *e)
			}
		}
	}
	if options.Audit != nil && !keep.NoFindings {
		judging := *options.Audit
		judging.OnFinding = func(f audit.Finding) { c.Findings = append(c.Findings, f) }
		judging.OnIncident = func(i audit.Incident) { c.Incidents = append(c.Incidents, i) }
		if keep.Firings {
			judging.OnFiring = func(f audit.Firing) { c.Firings = append(c.Firings, f) }
		}
		if keep.Spans {
			judging.OnSpan = func(s audit.Span) { c.Spans = append(c.Spans, s) }
		}
		options.Audit = &judging
	}
	outcome, err := Run(ctx, options)
	c.Outcome = outcome
	c.Events = slices.DeleteFunc(c.Events, func(e timeline.Event) bool { return e.Kind == timeline.Configured && refused[e.Transaction] })
	return c, err
}

// DriveScope returns what a drive test needs to know of the whole capture. It needs Keep.Spans.
func (c *Collection) DriveScope() drive.Scope {
	return drive.Scope{Spans: c.Spans, End: c.Capture.End}
}

// IsPipe reports whether a capture path is standard input or a named pipe, which can be read only once.
func IsPipe(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}
