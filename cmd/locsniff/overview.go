package main

import (
	"locsniff"
	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/availability"
	"locsniff/timeline"
)

// writeOverview is what locsniff does with no command.
func writeOverview(j *job) error {
	overview := export.NewOverview(j.out, j.style)
	var (
		odometer export.Odometer
		finder   availability.HoleFinder
		// fixes is for counting passes, which a stream does without.
		fixes []*timeline.Fix
	)
	options := j.options()
	options.OnFix = func(f *timeline.Fix) {
		step := export.Step{Fix: f}
		if j.style.Format == export.XLSX { // only a workbook lists the fixes
			step = odometer.Step(f)
		}
		if !j.style.Stream && j.filter.time(f.Time) {
			fixes = append(fixes, f)
		}
		if j.filter.fix(f) {
			j.check(overview.AddFix(step))
		}
	}
	options.Audit = j.flags.auditOptions()
	options.Audit.OnFinding = func(f audit.Finding) {
		if j.filter.finding(f) {
			j.check(overview.AddFinding(f))
		}
	}
	options.Audit.OnIncident = func(i audit.Incident) {
		if j.filter.incident(i) {
			j.check(overview.AddIncident(i))
		}
	}
	options.Audit.OnSpan = func(s audit.Span) {
		span := availability.FromAudit(s)
		if j.filter.clip(&span) {
			finder.Add(&span)
		}
	}
	o, err := j.deliver(options, locsniff.Keep{Fixes: true, Spans: true})
	if err != nil {
		return err
	}
	if overview.Fixes() == 0 {
		j.remarkf("no fixes: %s", whyNoFixes(o))
	}
	holes := keep(finder.Holes(), j.filter.hole)
	if !j.style.Stream {
		availability.CountPasses(holes, fixes)
	}
	return overview.Finish(export.Run{Capture: o.Capture, Messages: o.Counts.SIP, Anomalies: o.Anomalies, Summaries: j.filter.summaries(o), Holes: holes})
}
