package main

import (
	"errors"

	"github.com/spf13/cobra"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/pipeline"
)

// auditView is which of the audit's results are written.
type auditView struct{ firings, summary bool }

func (a *app) auditCommand() *cobra.Command {
	var view auditView
	c := &cobra.Command{
		Use:   "audit [flags] CAPTURE...",
		Short: "Check that each handset reported as it was configured to",
		Long: `Replays the location configuration that each handset was sent, and judges its reports against it.
An error holds under every fair reading of the specification, on evidence that is in the capture.
The exit status is 1 if an error is among the findings that the filters keep.`,
		Example: `  locsniff audit --keys keys.csv drive.pcapng
  locsniff audit -k keys.csv --firings --user medic12 drive.pcapng
  locsniff audit -k keys.csv lab-run/ -o findings.csv || echo "regression"`,
		RunE: func(_ *cobra.Command, args []string) error {
			if view.firings && view.summary {
				return usagef("give either --firings or --summary, not both")
			}
			return a.runJob(args, rowFormats, view.write)
		},
	}
	a.flags.addAll(c, rowFormats)
	a.flags.addAudit(c)
	c.Flags().BoolVar(&view.firings, "firings", false, "list every firing with its verdict, in place of the findings")
	c.Flags().BoolVar(&view.summary, "summary", false, "list only the counts for each user and trigger, and the request latency")
	return c
}

func (v *auditView) write(j *job) error {
	findings, firings := export.NewFindings(j.out, j.style), export.NewFirings(j.out, j.style)
	// The table folds repeats and begins with the summary, so it waits for the end unless this is a stream.
	folding := j.style.Format == export.Table && !j.style.Stream
	var (
		tally export.Tally
		held  []audit.Finding
		fired int
	)
	options := j.options()
	options.Audit = j.flags.auditOptions()
	options.Audit.OnFinding = func(f audit.Finding) {
		if !j.filter.finding(f) {
			return
		}
		tally[f.Severity]++
		switch j.auditFailed = tally[audit.Error] > 0; {
		case v.firings || v.summary:
		case folding:
			held = append(held, f)
		default:
			j.check(findings.Write(f))
		}
	}
	if v.firings {
		options.Audit.OnFiring = func(f audit.Firing) {
			if j.filter.firing(f) {
				fired++
				j.check(firings.Write(f))
			}
		}
	}
	o, err := j.deliver(options, pipeline.Keep{Firings: v.firings})
	if err != nil {
		return err
	}
	summaries := j.filter.summaries(o.Summaries)
	v.explain(j, o, len(summaries), tally, fired)
	switch {
	case v.firings:
		return firings.Close()
	case v.summary:
		return export.WriteSummaries(j.out, j.style, summaries)
	case folding:
		return export.WriteAudit(j.out, j.style, summaries, held)
	case j.style.Format == export.Table:
		return errors.Join(j.out.WriteByte('\n'), export.WriteSummaries(j.out, j.style, summaries))
	}
	return findings.Close()
}

// explain says why there is no row, or why the exit status is 1 though no finding is shown.
func (v *auditView) explain(j *job, o *pipeline.Outcome, subjects int, tally export.Tally, fired int) {
	switch {
	case subjects == 0 && o.Counts.Fixes > 0 && len(j.flags.users)+len(j.flags.services) == 0:
		j.remarkf("nothing to audit: the capture's fixes are relayed copies, SDS or floor control, and not handsets' own reports")
	case subjects == 0:
		j.remarkf("nothing to audit: %s", whyNoFixes(o))
	case v.firings && fired == 0:
		j.remarkf("no firings: no report that was chosen names a trigger")
	case tally == export.Tally{} && j.style.Format != export.Table && !v.firings && !v.summary:
		j.remarkf("no findings for %s", export.Count(subjects, "user and service", "users and services"))
	}
	if j.auditFailed && (v.firings || v.summary) {
		j.remarkf("the audit found %s; run it without --firings or --summary to see them", tally)
	}
	if j.auditFailed && j.style.Stream && o.Capture.Dropped > 0 && j.flags.iface == "" {
		j.remarkf("the capture's drop count came after these findings; run without --stream to have the doubtful ones withheld")
	}
}
