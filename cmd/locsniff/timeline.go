package main

import (
	"github.com/spf13/cobra"

	"locsniff/dissect"
	"locsniff/internal/export"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

func (a *app) timelineCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "timeline [flags] CAPTURE...",
		Short: "One row for each location fix",
		Long: `Lists each user's location fixes, from location reports, SDS and floor control, ordered by user and time.
A report has one row however often it was seen, and keeps its row if it can't be decrypted.`,
		Example: `  locsniff timeline --keys keys.csv drive.pcapng
  locsniff timeline -k keys.csv --user medic12 --since 08:05 --until 08:15 drive.pcapng
  locsniff timeline -k keys.csv drive.pcapng -o fixes.csv
  locsniff timeline -k keys.csv drive.pcapng -o tracks.gpx
  dumpcap -i eth0 -w - | locsniff timeline --stream -`,
		RunE: func(_ *cobra.Command, args []string) error { return a.runJob(args, fixFormats, writeTimeline) },
	}
	a.flags.addAll(c, fixFormats)
	return c
}

func writeTimeline(j *job) error {
	rows := export.NewFixes(j.out, j.style)
	var odometer export.Odometer
	shown, placeless := 0, 0
	options := j.options()
	options.OnFix = func(f *timeline.Fix) {
		if step := odometer.Step(f); j.filter.fix(f) {
			if shown++; !f.Known.Has(dissect.Coordinate) {
				placeless++
			}
			j.check(rows.Write(step))
		}
	}
	o, err := j.deliver(options, pipeline.Keep{Fixes: true})
	if err != nil {
		return err
	}
	if shown == 0 {
		j.remarkf("no fixes: %s", whyNoFixes(o))
	} else if placeless > 0 && (j.style.Format == export.KML || j.style.Format == export.GPX) {
		j.remarkf("left out %s with no position; CSV has every row", export.Count(placeless, "fix", "fixes"))
	}
	return rows.Close()
}
