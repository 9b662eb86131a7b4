package main

import (
	"slices"

	"github.com/spf13/cobra"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/internal/pipeline"
)

// driveView is what the drive command writes.
type driveView struct {
	summary   bool
	recipient recipientFlag
	by        string
}

func (a *app) driveCommand() *cobra.Command {
	var view driveView
	formats := append(slices.Clip(rowFormats), export.GeoJSON, export.KML)
	c := &cobra.Command{
		Use:   "drive [flags] CAPTURE... --gps LOG",
		Short: "Each fix against where the vehicle really was",
		Long: `Compares each reported position with a GPS log: GPX, NMEA, KML or KMZ, a GnssLogger file, or a table with
a time, a latitude and a longitude. Times that name no zone are in --tz.
The exit status is 1 if a user misses a --require.`,
		Example: `  locsniff drive -k keys.csv drive.pcapng --gps car.gpx --summary
  locsniff drive -k keys.csv drive.pcapng --gps medic12=car.nmea --by cell
  locsniff drive -k keys.csv drive.pcapng --gps car.gpx -o errors.kml
  locsniff drive -k keys.csv drive.pcapng --gps medic12,engine7=car.gpx --require 'error_p95_m<=50' -o drive.xlsx`,
		RunE: func(_ *cobra.Command, args []string) error {
			if err := view.check(a, formats); err != nil {
				return err
			}
			return a.runJob(args, formats, view.write)
		},
	}
	a.flags.addKeys(c)
	a.flags.addOutput(c, formats)
	a.flags.addFilters(c)
	a.flags.directory.addAgency(c)
	a.gps.addFlags(c)
	c.Flags().StringArrayVar(&a.gps.required, "require", nil, "exit with 1 unless every user's summary meets `TEST`, such as 'error_p95_m<=50'; repeatable")
	view.recipient.add(c, "measure the shown error by what was delivered to the dispatcher `NAME`")
	c.Flags().BoolVar(&view.summary, "summary", false, "write one row for each user: percentiles of the error, lag and gaps")
	c.Flags().StringVar(&view.by, "by", "", "write the summary for each `GROUP`: user or cell")
	complete(c, "by", "user", "cell")
	return c
}

func (v *driveView) check(a *app, formats []export.Format) error {
	v.summary = v.summary || v.by != ""
	format, err := a.flags.chooseFormat(formats)
	switch {
	case err != nil:
		return err
	case !a.gps.given():
		return usagef("drive needs a GPS log: give --gps LOG, or --gps USER=LOG for each user")
	case v.by != "" && v.by != "user" && v.by != "cell":
		return usagef("--by takes user or cell, not %q", v.by)
	case v.summary && !slices.Contains(rowFormats, format):
		return usagef("a summary has no places to draw as %s; its formats are %s", format, listFormats(rowFormats))
	}
	return nil
}

func (v *driveView) write(j *job) error {
	c, err := j.collect(j.options(), pipeline.Keep{Fixes: true, Deliveries: v.recipient.typed != ""})
	if err != nil {
		return err
	}
	recipient, err := v.recipient.choose(j, c)
	if err != nil {
		return err
	}
	results := j.gps.results(j, c, recipient)
	explainDrive(j, c, results)
	test := export.DriveTest{Results: results, Verdicts: j.gps.judge(j, results)}
	switch {
	case v.by == "cell":
		return test.WriteCells(j.out, j.style)
	case v.summary:
		return test.WriteSummaries(j.out, j.style)
	}
	return test.WriteComparisons(j.out, j.style)
}

// explainDrive says which fixes have no row or no error, and why.
func explainDrive(j *job, c *pipeline.Collection, results []*drive.Result) {
	left := 0
	for _, f := range c.Fixes {
		if j.filter.fix(f) {
			left++
		}
	}
	if left == 0 {
		j.remarkf("no fixes: %s", whyNoFixes(c.Outcome))
	}
	for _, r := range results {
		left -= len(r.Fixes)
		placeless := 0
		for _, f := range r.Fixes {
			if !f.Known.Has(dissect.Coordinate) {
				placeless++
			}
		}
		if placeless > 0 {
			j.remarkf("%s: %s no position to compare", r.User, export.Count(placeless, "fix has", "fixes have"))
		}
		if uncovered := len(r.Fixes) - r.Summary.Compared - placeless; uncovered > 0 {
			j.remarkf("%s: %s not compared: the log has no two points within %g s of each other around the time of measuring",
				r.User, export.Count(uncovered, "fix was", "fixes were"), drive.MaxStep.Seconds())
		}
	}
	if left > 0 {
		j.remarkf("left out %s of users with no GPS log", export.Count(left, "fix", "fixes"))
	}
}
