package main

import (
	"github.com/spf13/cobra"

	"locsniff/cmd/locsniff/internal/report"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

func (a *app) reportCommand() *cobra.Command {
	var tiles string
	c := &cobra.Command{
		Use:   "report [flags] CAPTURE... -o FILE",
		Short: "One self-contained HTML file with a map, time lanes and the findings",
		Long: `Writes one HTML file that works offline and can be attached to a ticket. It makes no network
request unless --tiles is given, because tile requests reveal where responders were.`,
		Example: `  locsniff report --keys keys.csv drive.pcapng -o report.html
  locsniff report -k keys.csv --tz Europe/Paris --tiles 'https://tiles.example.org/{z}/{x}/{y}.png' drive.pcapng -o report.html`,
		RunE: func(_ *cobra.Command, args []string) error {
			if err := report.CheckTiles(tiles); err != nil {
				return usageError{err}
			}
			return a.runJob(args, nil, func(j *job) error { return writeReport(j, tiles) })
		},
	}
	a.flags.addSource(c)
	a.flags.addOutput(c, nil)
	a.flags.addFilters(c)
	a.flags.addAudit(c)
	c.Flags().StringVar(&tiles, "tiles", "", "draw a base map from this tile `URL`, which has {z}, {x} and {y}")
	return c
}

func writeReport(j *job, tiles string) error {
	if isTerminal(j.out.file) {
		return usagef("the report is an HTML file; name it with -o report.html")
	}
	options := j.options()
	options.Audit = j.flags.auditOptions()
	c, err := j.collect(options, pipeline.Keep{Fixes: true, Firings: true, Events: true})
	if err != nil {
		return err
	}
	data := &report.Data{
		Captures: c.Capture.Files, Start: c.Capture.Start, End: c.Capture.End, Packets: c.Capture.Packets,
		Version: version(), Zone: j.style.Zone, Tiles: tiles, Anomalies: c.Anomalies,
		Fixes: keep(c.Fixes, j.filter.fix), Findings: keep(c.Findings, j.filter.finding),
		Firings: keep(c.Firings, j.filter.firing), Summaries: j.filter.summaries(c.Summaries),
		Events: keep(c.Events, func(e timeline.Event) bool {
			// An earlier configuration is still in force, and its areas belong on the map.
			inTime := j.filter.time(e.Time) || e.Kind == timeline.Configured && e.Time.Before(j.filter.since.at)
			return inTime && (e.Handset == nil || j.filter.handset(e.Handset)) && (e.Service == 0 || j.filter.service(e.Service))
		}),
	}
	if len(data.Fixes) == 0 {
		data.Empty = whyNoFixes(c.Outcome)
		j.remarkf("no fixes: %s", data.Empty)
	}
	return report.Write(j.out, data)
}
