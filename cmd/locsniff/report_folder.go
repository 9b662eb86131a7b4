package main

import (
	"locsniff/cmd/locsniff/internal/report"
	"locsniff/dissect"
	"locsniff/internal/availability"
)

// writeFolder writes the page on availability alone, from the rows in monitors' folders.
func (v *reportView) writeFolder(j *job, source archivedSpans, dirs []string) error {
	switch {
	case isTerminal(j.out.file):
		return errReportOnTerminal
	case j.gps.given():
		return usagef("--gps needs the captures of the drive, and not a monitor's folder")
	}
	reporter := availability.NewReporter(j.style.Zone)
	source.shown = map[dissect.Identity]bool{}
	err := source.read(true, func(s *availability.Span, chosen bool) {
		if chosen {
			reporter.Add(s)
			source.shown[s.User] = true
		}
	})
	if err != nil {
		return err
	}
	sums := reporter.Report()
	err = source.countPasses(sums.Holes)
	if err != nil {
		return err
	}
	data := &report.Data{
		Captures: dirs, Version: version(), Zone: j.style.Zone, Sums: sums, Roster: j.style.Roster, Sites: j.style.Sites, Tiles: v.tiles,
		Narrowing:         j.reportNarrowing(),
		AvailabilityTests: j.testAvailability(v.bounds, []availability.By{availability.ByUser}, sums.Users),
	}
	if sums.Total.OnDuty() == 0 {
		data.Empty = source.whyEmpty()
		j.remarkf("no time on duty: %s", data.Empty)
	}
	data.Basemap, err = v.aroundPoints(j, placesOf(sums, j))
	if err != nil {
		return err
	}
	remarkOnReportName(j)
	return report.Write(j.out, data)
}

// placesOf returns the holes, and the sites of the cells that users were in.
func placesOf(sums *availability.Report, j *job) (places []dissect.Point) {
	for _, h := range sums.Holes {
		places = append(places, h.Entry)
	}
	for _, g := range sums.Cells {
		site := j.style.Sites.Of(g.Cell)
		if site.Placed {
			places = append(places, site.Point)
		}
	}
	return places
}
