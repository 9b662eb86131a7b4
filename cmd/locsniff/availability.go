package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/availability"
	"locsniff/internal/require"
)

// availabilityView is what the availability command writes and tests.
type availabilityView struct {
	spans, holes      bool
	grouped, required []string

	by     []availability.By
	bounds []require.Bound
}

func (a *app) availabilityCommand() *cobra.Command {
	var view availabilityView
	c := &cobra.Command{
		Use:   "availability [flags] CAPTURE... | DIR",
		Short: "For how long users were located, and where they get lost",
		Long: `Sums each user's time on duty: located, lost, or unobserved where the capture doesn't show which.
Availability is the located share of located and lost time. DIR is a monitor's folder, which is
summed from its rows, with no packets. The exit status is 1 if a row misses a --require.`,
		Example: `  locsniff availability -k keys.csv shift/
  locsniff availability /var/lib/locsniff --since 2026-05-01 --until 2026-05-31 --by agency,day --roster roster.xlsx
  locsniff availability /var/lib/locsniff --holes --sites sites.csv -o holes.kml
  locsniff availability -k keys.csv shift/ --require 'availability_pct>=99'`,
		RunE: func(_ *cobra.Command, args []string) error {
			err := view.check(&a.flags)
			if err != nil {
				return err
			}
			return a.runOnSpans(args, placeFormats, view.write)
		},
	}
	a.flags.addAll(c, placeFormats)
	a.flags.addAudit(c)
	a.flags.directory.addCell(c)
	c.Flags().StringSliceVar(&view.grouped, "by", []string{"user"}, "write a row for each `GROUP`: "+strings.Join(groupingNames(), ", ")+"; a list, or repeatable")
	c.Flags().BoolVar(&view.spans, "spans", false, "list each stretch of time that was lost or unobserved, with its place and cause")
	c.Flags().BoolVar(&view.holes, "holes", false, "list the places where silences keep beginning")
	c.Flags().StringArrayVar(&view.required, "require", nil, "exit with 1 unless every row of --by meets `TEST`, such as 'availability_pct>=99'; repeatable")
	complete(c, "by", groupingNames()...)
	return c
}

func groupingNames() (names []string) {
	for _, by := range availability.Groupings {
		names = append(names, string(by))
	}
	return names
}

func (v *availabilityView) check(f *flags) error {
	for _, text := range v.grouped {
		by := availability.By(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "serving_"))
		if !slices.Contains(availability.Groupings, by) {
			return usagef("--by takes %s, not %q", strings.Join(groupingNames(), ", "), text)
		}
		if !slices.Contains(v.by, by) {
			v.by = append(v.by, by)
		}
	}
	for _, text := range v.required {
		bound, err := parseAvailabilityBound(text)
		if err != nil {
			return usageError{err}
		}
		v.bounds = append(v.bounds, bound)
	}
	format, err := f.chooseFormat(placeFormats)
	switch {
	case err != nil:
		return err
	case len(v.by) == 0:
		return usagef("--by takes %s", strings.Join(groupingNames(), ", "))
	case v.spans && v.holes:
		return usagef("give either --spans or --holes")
	case format.IsMap() && !v.spans && !v.holes:
		return usagef("sums have no places to draw as %s; add --holes or --spans", format)
	case slices.Contains(v.by, availability.ByAgency) && f.directory.roster == "":
		return usagef("--by agency needs a --roster with a column of agencies")
	}
	return nil
}

func (v *availabilityView) write(j *job, source spanSource) error {
	options := availability.Options{Zone: j.style.Zone, Agency: func(s *availability.Span) string {
		return j.style.Roster.Of(s.User, s.SIPIdentity).Agency
	}}
	var (
		sums   = availability.NewSums(options, v.by...)
		finder availability.HoleFinder
		rows   export.Writer[availability.Span]
	)
	if v.spans {
		rows = export.NewSpans(j.out, j.style)
	}
	err := source.read(v.holes, func(s *availability.Span, chosen bool) {
		if v.holes {
			finder.Add(s)
		}
		if chosen {
			sums.Add(s)
		}
		if chosen && v.spans && s.State != audit.Located {
			j.check(rows.Write(*s))
		}
	})
	if err != nil {
		return err
	}
	groups, total := sums.Groups(), sums.Total()
	j.testAvailability(v.bounds, v.by, groups)
	v.explain(j, source, &total)
	switch {
	case v.spans:
		return rows.Close()
	case v.holes:
		return writeHoles(j, source, finder.Holes())
	}
	return export.WriteAvailability(j.out, j.style, v.by, groups, &total)
}

// explain says why there is no row, and what the figures leave out.
func (v *availabilityView) explain(j *job, source spanSource, total *availability.Totals) {
	switch {
	case total.OnDuty() == 0:
		j.remarkf("no time on duty: %s", source.whyEmpty())
	case v.spans && total.Located == total.OnDuty():
		j.remarkf("no spans: all %s on duty was located", export.Length(total.OnDuty()))
	case total.Unobserved > 0:
		j.remarkf("%s of %s on duty was unobserved, and counts as neither located nor lost; --spans says why",
			export.Length(total.Unobserved), export.Length(total.OnDuty()))
	}
}

func writeHoles(j *job, source spanSource, holes []availability.Hole) error {
	holes = keep(holes, j.filter.hole)
	if len(holes) == 0 {
		j.remarkf("no holes: nowhere did three silences, of two or more users, begin within %d m of each other at different times", availability.HoleRadius)
	}
	err := source.countPasses(holes)
	if err != nil {
		return err
	}
	return export.WriteHoles(j.out, j.style, holes)
}
