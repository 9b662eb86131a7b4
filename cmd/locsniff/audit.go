package main

import (
	"strings"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/timeline"
)

// auditFlags says which of the audit's results are written, and how strict the exit status is.
type auditFlags struct{ firings, summary, incidents, deliveries, strict bool }

// showsFindings reports whether no flag has put something else in their place.
func (f auditFlags) showsFindings() bool { return len(f.replacements()) == 0 }

// replacements returns the flags that were given, of those that list something other than the findings.
func (f auditFlags) replacements() (names []string) {
	for name, given := range map[string]bool{"--firings": f.firings, "--summary": f.summary, "--incidents": f.incidents, "--deliveries": f.deliveries} {
		if given {
			names = append(names, name)
		}
	}
	return names
}

// formats returns those of the chosen result. Only findings and deliveries have a place.
func (f auditFlags) formats() []export.Format {
	if f.showsFindings() || f.deliveries {
		return placeFormats
	}
	return rowFormats
}

func (a *app) auditCommand() *cobra.Command {
	var chosen auditFlags
	c := &cobra.Command{
		Use:   "audit [flags] CAPTURE...",
		Short: "Check that each handset reported as it was configured to, and say whose fault a silence was",
		Long: `Replays the location configuration that each handset was sent, and judges its reports against it.
An error holds under every fair reading of the specification, on evidence that is in the capture.
Each finding has a cause, and findings that share a server, console, network or cell are one incident.

The exit status is 1 if an error is among the findings that the filters keep. With --strict it is
3 if there is no error, but nothing was audited or some user wasn't fully.`,
		Example: `  locsniff audit --keys keys.csv drive.pcapng
  locsniff audit -k keys.csv --firings --user medic12 drive.pcapng
  locsniff audit -k keys.csv --config morning.pcapng --incidents afternoon.pcapng
  locsniff audit -k keys.csv --deliveries --user dispatch core.pcapng
  locsniff audit -k keys.csv drive.pcapng -o findings.kml
  locsniff audit -k keys.csv --gps medic12=medic12.gpx drive.pcapng
  locsniff audit -k keys.csv --strict lab-run/ -o findings.csv || echo "regression"`,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(chosen.replacements()) > 1 {
				return usagef("give only one of --firings, --summary, --incidents and --deliveries")
			}
			if len(a.flags.directory.cells) > 0 && !chosen.showsFindings() && !chosen.incidents {
				return usagef("--cell chooses findings and incidents, so it can't go with --firings, --summary or --deliveries")
			}
			return a.runJob(args, chosen.formats(), func(j *job) error { return newAuditRun(j, chosen).run() })
		},
	}
	a.flags.addAll(c, placeFormats)
	a.flags.addAudit(c)
	a.flags.directory.addCell(c)
	a.gps.addFlags(c)
	c.Flags().BoolVar(&chosen.firings, "firings", false, "list every firing with its verdict, in place of the findings")
	c.Flags().BoolVar(&chosen.summary, "summary", false, "list only the counts for each user and trigger, and the request latency")
	c.Flags().BoolVar(&chosen.incidents, "incidents", false, "list only the incidents, one row for each")
	c.Flags().BoolVar(&chosen.deliveries, "deliveries", false, "list only the locations that the server passed on: whose, to whom and how late")
	c.Flags().BoolVar(&chosen.strict, "strict", false, "exit with 3 if nothing was audited, or some user wasn't fully")
	return c
}

// auditRun is one run of the audit command. It has one output: the writer that is not nil, or else the summaries.
type auditRun struct {
	*job
	chosen auditFlags

	table      *export.AuditTable
	findings   export.Writer[audit.Finding]
	firings    export.Writer[audit.Firing]
	incidents  export.Writer[audit.Incident]
	deliveries export.Writer[*timeline.Delivery]

	tally export.Tally
	rows  int // of firings, incidents or deliveries
	// placeless counts the rows that have no position.
	placeless int
	// seenOtherwise holds the users with a fix that the audit doesn't judge.
	seenOtherwise map[dissect.Identity]bool
	// sawRelayed is set by a server's copy of a report, or a finding about one.
	sawRelayed bool
	// underWay holds the incidents that a live run has told of, and that are not over.
	underWay map[audit.IncidentID]bool
}

func newAuditRun(j *job, chosen auditFlags) *auditRun {
	r := &auditRun{job: j, chosen: chosen, seenOtherwise: map[dissect.Identity]bool{}, underWay: map[audit.IncidentID]bool{}}
	switch {
	case chosen.summary:
	case chosen.firings:
		r.firings = export.NewFirings(j.out, j.style)
	case chosen.incidents:
		r.incidents = export.NewIncidents(j.out, j.style)
	case chosen.deliveries:
		r.deliveries = export.NewDeliveries(j.out, j.style)
	case j.style.Format == export.Table:
		r.table = export.NewAuditTable(j.out, j.style)
	default:
		r.findings = export.NewFindings(j.out, j.style)
	}
	return r
}

func (r *auditRun) run() error {
	options := r.options()
	options.OnFix = r.onFix
	options.Audit = r.flags.auditOptions()
	options.Audit.OnFinding, options.Audit.OnIncident = r.onFinding, r.onIncident
	if r.chosen.firings {
		options.Audit.OnFiring = r.onFiring
	}
	if r.chosen.deliveries {
		options.OnDelivery = r.onDelivery
	}
	var audited export.Audited
	if r.style.Stream && r.table == nil && !r.chosen.summary { // no summary is shown, so none need be kept
		options.Audit.OnSummary = func(s audit.Summary) {
			r.noteUngiven(s)
			if r.filter.handsetService(s.HandsetService) {
				audited.Add(s)
			}
		}
	}
	o, err := r.deliver(options, locsniff.Keep{Firings: r.chosen.firings, Deliveries: r.chosen.deliveries})
	if err != nil {
		return err
	}
	summaries := r.filter.summaries(o)
	for _, s := range summaries {
		audited.Add(s)
	}
	if r.filter.misses(o.Capture) { // a stream has counted its summaries before that was known
		audited = export.Audited{}
	}
	coverage := audited.Coverage(r.seenOtherwise)
	r.auditIncomplete = r.chosen.strict && !coverage.IsFull()
	r.addRemarks(o, audited.Summaries, coverage)
	if audited.Summaries > 0 && (r.table != nil || r.chosen.summary) && (r.filter.since.set || r.filter.until.set) {
		r.remarkf("the counts for each user and trigger are those of the whole capture; --firings lists those in the span")
	}
	switch {
	case r.table != nil:
		return r.table.Finish(summaries, coverage)
	case r.findings != nil:
		return r.findings.Close()
	case r.firings != nil:
		return r.firings.Close()
	case r.incidents != nil:
		return r.incidents.Close()
	case r.deliveries != nil:
		return r.deliveries.Close()
	}
	return export.WriteSummaries(r.out, r.style, summaries)
}

func (r *auditRun) onFix(f *timeline.Fix) {
	if (f.Relayed || f.Source != dissect.FromReport) && r.filter.fix(f) {
		r.seenOtherwise[f.User] = true
		r.sawRelayed = r.sawRelayed || f.Source == dissect.FromReport
	}
}

func (r *auditRun) onFinding(f audit.Finding) {
	if !r.filter.finding(f) && !r.filter.findingFor(f) {
		return
	}
	r.tally[f.Severity]++
	r.sawRelayed = r.sawRelayed || f.Recipient != ""
	r.auditFailed = r.tally[audit.Error] > 0
	switch {
	case r.table != nil:
		r.announce(f)
		r.check(r.table.AddFinding(f))
	case r.findings != nil:
		if f.Place.Fix == nil {
			r.placeless++
		}
		r.check(r.findings.Write(f))
	}
}

// announce tells someone who watches a live table of an incident, which the table shows only once it is over.
func (r *auditRun) announce(f audit.Finding) {
	if r.style.Stream && r.endless && f.Incident != 0 && !r.underWay[f.Incident] {
		r.underWay[f.Incident] = true
		r.sayf("%s: an incident with the cause %s is under way; it is shown when it is over", r.style.Stamp(f.Time), f.Cause)
	}
}

func (r *auditRun) onFiring(f audit.Firing) {
	if r.filter.firing(f) {
		r.rows++
		r.check(r.firings.Write(f))
	}
}

func (r *auditRun) onDelivery(d *timeline.Delivery) {
	if !r.filter.delivery(d) {
		return
	}
	r.rows++
	if !d.Known.Has(dissect.Coordinate) {
		r.placeless++
	}
	r.check(r.deliveries.Write(d))
}

func (r *auditRun) onIncident(i audit.Incident) {
	delete(r.underWay, i.ID)
	switch {
	case !r.filter.incident(i):
	case r.table != nil:
		r.check(r.table.AddIncident(i))
	case r.incidents != nil:
		r.rows++
		r.check(r.incidents.Write(i))
	}
}

// addRemarks says why there is no row, what wasn't judged, and why the exit status is 1 though no finding is shown.
func (r *auditRun) addRemarks(o *locsniff.Outcome, services int, coverage export.Coverage) {
	switch {
	case r.deliveries != nil && r.rows == 0:
		r.remarkf("no deliveries: the capture shows no server passing on a location that was chosen; check that the tap sees the consoles")
	case r.deliveries != nil:
	case services == 0 && r.sawRelayed:
		r.remarkf("no handset's own reports were audited; --deliveries lists what the server passed on, and how old it was")
	case services == 0 && len(r.seenOtherwise) > 0:
		r.remarkf("nothing to audit: the capture's fixes are SDS or floor control, and not handsets' own reports")
	case services == 0:
		r.remarkf("nothing to audit: %s", whyNoFixes(o))
	case r.firings != nil && r.rows == 0:
		r.remarkf("no firings: no report that was chosen names a trigger")
	case r.incidents != nil && r.rows == 0:
		r.remarkf("no incidents: no findings that were chosen share a server, console, network or cell as their cause")
	case r.findings != nil && r.tally == export.Tally{}:
		r.remarkf("no findings for %s", export.Count(services, "user and service", "users and services"))
	}
	if services > 0 && r.table == nil && !coverage.IsFull() {
		r.remarkf("%s: %s", coverage, strings.Join(coverage.Gaps(), "; "))
	}
	if r.placeless > 0 && r.style.Format == export.KML {
		r.remarkf("left out %s with no position; CSV has every row", export.Count(r.placeless, "row", "rows"))
	}
	if r.auditFailed && !r.chosen.showsFindings() {
		r.remarkf("the audit found %s; run it without %s to see them", r.tally, r.chosen.replacements()[0])
	}
}
