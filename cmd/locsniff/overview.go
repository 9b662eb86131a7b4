package main

import (
	"locsniff"
	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/timeline"
)

// writeOverview is what locsniff does with no command.
func writeOverview(j *job) error {
	overview := export.NewOverview(j.out, j.style)
	var odometer export.Odometer
	options := j.options()
	options.OnFix = func(f *timeline.Fix) {
		step := export.Step{Fix: f}
		if j.style.Format == export.XLSX { // only a workbook lists the fixes
			step = odometer.Step(f)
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
	o, err := j.deliver(options, locsniff.Keep{Fixes: true})
	if err != nil {
		return err
	}
	if overview.Fixes() == 0 {
		j.remarkf("no fixes: %s", whyNoFixes(o))
	}
	return overview.Finish(export.Run{Capture: o.Capture, Messages: o.Counts.SIP, Anomalies: o.Anomalies, Summaries: j.filter.summaries(o)})
}
