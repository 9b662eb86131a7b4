package main

import (
	"sync/atomic"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/timeline"
)

func (a *app) timelineCommand() *cobra.Command {
	var pointsOnly bool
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
		RunE: func(_ *cobra.Command, args []string) error {
			return a.runJob(args, fixFormats, func(j *job) error {
				if pointsOnly && j.style.Format != export.GeoJSON {
					return usagef("--points is for GeoJSON; add -f geojson")
				}
				j.style.PointsOnly = pointsOnly
				return writeTimeline(j)
			})
		},
	}
	a.flags.addAll(c, fixFormats)
	a.flags.addConfig(c)
	a.flags.directory.addCell(c)
	c.Flags().BoolVar(&pointsOnly, "points", false, "leave the tracks out of GeoJSON, so that it is one layer of points")
	return c
}

func writeTimeline(j *job) error {
	var shown atomic.Bool
	var placeless atomic.Int64
	wanted := func(f *timeline.Fix) bool {
		if !j.filter.fix(f) {
			return false
		}
		if !shown.Load() {
			shown.Store(true)
		}
		if !f.Known.Has(dissect.Coordinate) {
			placeless.Add(1)
		}
		return true
	}
	write := writeOrdered
	if j.style.Stream {
		write = writeAsTheyHappen
	}
	if err := write(j, wanted); err != nil {
		return err
	}
	if !shown.Load() {
		j.remarkf("no fixes: %s", whyNoFixes(j.outcome))
	} else if placeless.Load() > 0 && (j.style.Format == export.KML || j.style.Format == export.GPX) {
		j.remarkf("left out %s with no position; CSV has every row", export.Count(placeless.Load(), "fix", "fixes"))
	}
	return nil
}

func writeOrdered(j *job, wanted func(*timeline.Fix) bool) error {
	c, err := j.collect(j.options(), locsniff.Keep{Fixes: true})
	if err != nil {
		return err
	}
	return export.WriteFixes(j.out, j.style, c.Fixes, wanted)
}

func writeAsTheyHappen(j *job, wanted func(*timeline.Fix) bool) error {
	rows := export.NewFixes(j.out, j.style)
	odometer := export.NewOdometer(j.style)
	options := j.options()
	options.OnFix = func(f *timeline.Fix) {
		step := odometer.Next(f)
		if wanted(f) {
			j.check(rows.Write(step))
		}
	}
	if _, err := j.stream(options); err != nil {
		return err
	}
	return rows.Close()
}
