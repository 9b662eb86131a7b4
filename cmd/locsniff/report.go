package main

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/spf13/cobra"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/archive"
	"locsniff/cmd/locsniff/internal/basemap"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/cmd/locsniff/internal/report"
	"locsniff/dissect"
	"locsniff/internal/availability"
	"locsniff/internal/pipeline"
	"locsniff/internal/require"
	"locsniff/timeline"
)

// reportMap is what the report's tracks are drawn on: --tiles, --basemap or neither.
type reportMap struct {
	tiles, path string
	source      *basemap.Source
}

// reportView is the report's own flags.
type reportView struct {
	reportMap
	recipient recipientFlag
	required  []string
	// bounds are the requirements on availability. Those on a drive go to the GPS logs.
	bounds []require.Bound
}

func (a *app) reportCommand() *cobra.Command {
	var v reportView
	c := &cobra.Command{
		Use:   "report [flags] CAPTURE... | DIR -o FILE",
		Short: "One self-contained HTML file with the incidents, the findings, a map and time lanes",
		Long: `Writes one HTML file that works offline, prints well and can be attached to a ticket. With --user,
it holds nothing of other users; with --gps alone, nothing of users with no log. --basemap embeds the
streets around the tracks. The page makes no network request unless --tiles is given, because tile
requests reveal where responders were. The exit status is 1 if a user misses a --require.
Of a monitor's folder, the page shows the availability.`,
		Example: `  locsniff report --keys keys.csv drive.pcapng -o report.html
  locsniff report -k keys.csv --user medic12 --basemap city.osm.pbf drive.pcapng -o ticket.html
  locsniff report -k keys.csv --gps medic12=van.gpx --tz Europe/Paris drive.pcapng -o drive.html`,
		RunE: func(_ *cobra.Command, args []string) error {
			err := v.open()
			if err != nil {
				return err
			}
			v.bounds, a.gps.required, err = splitRequirements(v.required)
			if err != nil {
				return err
			}
			a.flags.otherInputs = append(a.flags.otherInputs, v.path)
			folder := archive.Open(args)
			if folder != nil && a.flags.iface == "" {
				return a.runOnFolder(folder, nil, func(j *job, source archivedSpans) error { return v.writeFolder(j, source, args) })
			}
			return a.runJob(args, nil, v.write)
		},
	}
	a.flags.addSource(c)
	a.flags.addOutput(c, nil)
	a.flags.addFilters(c)
	a.flags.directory.addAgency(c)
	a.flags.directory.addCell(c)
	a.flags.addAudit(c)
	a.gps.addFlags(c)
	c.Flags().StringArrayVar(&v.required, "require", nil,
		"show pass or fail for `TEST`, such as 'error_p95_m<=50' or 'availability_pct>=99', and exit with 1 if a user misses it; repeatable")
	v.recipient.add(c, "show the positions that the dispatcher `NAME` had beside the true ones")
	c.Flags().StringVar(&v.path, "basemap", "", "embed the map around the tracks from `FILE`: .osm.pbf, .osm or GeoJSON")
	c.Flags().StringVar(&v.tiles, "tiles", "", "draw a base map from this tile `URL`, which has {z}, {x} and {y}")
	return c
}

var errReportOnTerminal = usagef("the report is an HTML file; name it with -o report.html")

func (v *reportView) write(j *job) error {
	if isTerminal(j.out.file) {
		return errReportOnTerminal
	}
	var messages explain.Log
	options := j.options()
	options.Audit = j.flags.auditOptions()
	messages.Attach(&options)
	var frames handsetFrames
	options.Conform = j.conformOptions()
	if j.filter.choosesUsers() || j.gps.given() {
		options.Conform.PerUser = true
		frames.attach(&options)
	}
	c, err := j.collect(options, pipeline.Keep{Fixes: true, Firings: true, Events: true, Spans: true, Deliveries: true})
	if err != nil {
		return err
	}
	recipient, err := v.recipient.choose(j, c)
	if err != nil {
		return err
	}
	data := reportData(j, c, frames, recipient)
	teller := explain.NewTeller(j.style, &messages, data.Incidents)
	teller.SetHoles(availability.Holes(c.Spans, c.Fixes))
	data.Tiles, data.Explain = v.tiles, teller.Episode
	data.AvailabilityTests = v.testAvailability(j, data.Spans)
	if len(data.Fixes) == 0 {
		data.Empty = whyNoFixes(c.Outcome)
		j.remarkf("no fixes: %s", data.Empty)
	}
	if data.Basemap, err = v.around(j, data.Fixes); err != nil {
		return err
	}
	remarkOnReportName(j)
	return report.Write(j.out, data)
}

func (v *reportView) testAvailability(j *job, spans []audit.Span) []report.AvailabilityTest {
	if len(v.bounds) == 0 {
		return nil
	}
	sums := availability.NewSums(availability.Options{Zone: j.style.Zone}, availability.ByUser)
	for _, s := range spans {
		sums.Add(new(availability.FromAudit(s)))
	}
	return j.testAvailability(v.bounds, []availability.By{availability.ByUser}, sums.Groups())
}

// remarkOnReportName speaks up where the output's name promises another format.
func remarkOnReportName(j *job) {
	name := j.flags.output
	extension := filepath.Ext(name)
	if !slices.Contains([]string{"", ".html", ".htm"}, strings.ToLower(extension)) {
		j.remarkf(`%s is an HTML file, whatever its name; for a PDF, rename it to %s, open it in a browser, and print it with "Save as PDF"`,
			name, strings.TrimSuffix(name, extension)+".html")
	}
}

// open checks the map's flags before the capture is read.
func (m *reportMap) open() (err error) {
	if err := report.CheckTiles(m.tiles); err != nil {
		return usageError{err}
	}
	switch {
	case m.path == "":
		return nil
	case m.tiles != "":
		return usagef("give either --basemap or --tiles, not both")
	}
	m.source, err = basemap.Open(m.path)
	return err
}

// around returns the base map around some fixes, or nil. What is wrong with the map file doesn't cost the report.
func (m *reportMap) around(j *job, fixes []*timeline.Fix) (*report.Basemap, error) {
	var places []dissect.Point
	for _, f := range fixes {
		if m.source != nil && f.Known.Has(dissect.Coordinate) {
			places = append(places, f.Point)
		}
	}
	return m.aroundPoints(j, places)
}

func (m *reportMap) aroundPoints(j *job, places []dissect.Point) (*report.Basemap, error) {
	if m.source == nil {
		return nil, nil
	}
	tracks := make([]orb.Point, len(places))
	for i, p := range places {
		tracks[i] = orb.Point{p.Longitude, p.Latitude}
	}
	var cut *basemap.Map
	err := j.reading(func(ctx context.Context) error {
		cut = m.source.Around(ctx, tracks)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, warning := range cut.Warnings {
		j.report(warning)
	}
	if cut.Empty() {
		return nil, nil
	}
	packed, err := report.NewBasemap(cut)
	if err == nil && len(packed.LeftOut) > 0 {
		j.remarkf("to stay within 3 MB, the base map is without %s", strings.Join(packed.LeftOut, ", "))
	}
	return packed, err
}
