package main

import (
	"context"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/conform"
)

// conformView is what the conform command checks, and how it writes that.
type conformView struct {
	by                              string
	clients, checks, skips, earlier []string
	strict                          bool
}

var conformFormats = append(slices.Clip(rowFormats), export.JUnit)

func (a *app) conformCommand() *cobra.Command {
	var view conformView
	c := &cobra.Command{
		Use:   "conform [flags] CAPTURE...",
		Short: "Pass, fail or not exercised, for each check and client version",
		Long: `Says which rules of the specifications each client version and server kept, which it broke, and which
the capture never put to the test. A client is a User-Agent. A failure gives the element, what was
expected and found, the clause and the first frames. This is no certification under TS 36.579.

The exit status is 1 if a check fails. With --strict it is 3 if none fails, but one wasn't exercised.`,
		Example: `  locsniff conform --keys keys.csv lab.pcapng
  locsniff conform -k keys.csv --client Acme/2.2 --baseline last-release.pcapng lab.pcapng
  locsniff conform -k keys.csv --strict --check 'trigger-*,report-schema' --client Acme lab.pcapng -o junit.xml
  locsniff conform -k keys.csv fleet/ -o sheets.xlsx`,
		RunE: func(_ *cobra.Command, args []string) error {
			if err := view.check(&a.flags); err != nil {
				return err
			}
			return a.runJob(args, conformFormats, view.write)
		},
	}
	a.flags.addSource(c)
	a.flags.addOutput(c, conformFormats)
	a.flags.addFilters(c)
	a.flags.directory.addAgency(c)
	a.flags.addAudit(c)
	c.Flags().BoolVar(&a.flags.stream, "stream", false, "read the captures only once, even where a key comes after its use")
	c.Flags().StringVar(&view.by, "by", "client", "write a sheet for each `GROUP`: client or user")
	c.Flags().StringArrayVar(&view.clients, "client", nil, "show only clients with `TEXT` in their name; repeatable")
	c.Flags().StringSliceVar(&view.checks, "check", nil, "run only the check `NAME`, which may have a *; a list, or repeatable")
	c.Flags().StringSliceVar(&view.skips, "skip", nil, "leave out the check `NAME`, which may have a *; a list, or repeatable")
	c.Flags().StringArrayVar(&view.earlier, "baseline", nil, "set the results of an earlier `CAPTURE` beside these; repeatable for its further files")
	c.Flags().BoolVar(&view.strict, "strict", false, "exit with 3 if a check wasn't exercised")
	complete(c, "by", "client", "user")
	complete(c, "check", checkNames()...)
	complete(c, "skip", checkNames()...)
	return c
}

func checkNames() (names []string) {
	for _, check := range conform.Checks() {
		names = append(names, string(check.Name))
	}
	return names
}

func namesCheck(pattern, name string) bool {
	matches, _ := path.Match(strings.ToLower(strings.TrimSpace(pattern)), name) // a bad pattern matches nothing, and is refused for that
	return matches
}

func (v *conformView) check(f *flags) error {
	v.by = strings.ToLower(strings.TrimSpace(v.by))
	if v.by != "client" && v.by != "user" {
		return usagef("--by takes client or user, not %q", v.by)
	}
	for _, pattern := range slices.Concat(v.checks, v.skips) {
		if !slices.ContainsFunc(checkNames(), func(name string) bool { return namesCheck(pattern, name) }) {
			return usagef("there is no check %q; the checks are %s", pattern, strings.Join(checkNames(), ", "))
		}
	}
	if !slices.ContainsFunc(conform.Checks(), v.choosesCheck) {
		return usagef("--skip leaves no check to run")
	}
	if slices.Contains(v.earlier, "-") {
		return usagef("--baseline needs a file or a folder")
	}
	if f.format == "" && strings.EqualFold(filepath.Ext(f.output), ".xml") {
		f.format = string(export.JUnit)
	}
	files, err := capture.Files(v.earlier)
	f.otherInputs = slices.Concat(f.otherInputs, v.earlier, files)
	return err
}

func (v *conformView) choosesCheck(c *conform.Check) bool {
	isNamed := func(pattern string) bool { return namesCheck(pattern, string(c.Name)) }
	return (len(v.checks) == 0 || slices.ContainsFunc(v.checks, isNamed)) && !slices.ContainsFunc(v.skips, isNamed)
}

// conformOptions turns the conformance checks on, within the job's filters.
func (j *job) conformOptions() *conform.Options {
	return &conform.Options{PerUser: j.filter.choosesUsers(), Services: j.filter.services, Time: j.filter.time}
}

func (j *job) selection() conform.Selection {
	if j.filter.choosesUsers() {
		return conform.Selection{Handset: j.filter.handset}
	}
	return conform.Selection{}
}

func (v *conformView) prepare(j *job, pass *locsniff.Pass) {
	pass.Audit, pass.Conform = j.flags.analysis.Audit(), j.conformOptions()
	pass.Conform.PerUser = pass.Conform.PerUser || v.by == "user"
	pass.Audit.OnSummary = j.noteUngiven // with a callback, the audit keeps none
}

func (v *conformView) sheetsOf(j *job, o *locsniff.Outcome) []conform.Sheet {
	chosen := j.selection()
	chosen.ByUser, chosen.Check = v.by == "user", v.choosesCheck
	return o.Conformance.Sheets(chosen)
}

func (v *conformView) write(j *job) error {
	baseline, err := v.readBaseline(j)
	if err != nil {
		return err
	}
	pass := j.options()
	v.prepare(j, &pass)
	if j.style.Stream {
		_, err = j.stream(pass)
	} else {
		_, err = j.collect(pass, locsniff.Keep{NoFindings: true})
	}
	if err != nil {
		return err
	}
	all := v.sheetsOf(j, j.outcome)
	if baseline != nil {
		v.compare(j, all, v.sheetsOf(j, baseline))
	}
	sheets := v.chooseClients(j, all)
	v.judge(j, sheets, len(all))
	return export.WriteConformance(j.out, j.style, export.Conformance{Sheets: sheets, ByUser: v.by == "user", Compared: baseline != nil, Strict: v.strict})
}

// readBaseline returns nil where there is none. It is read first, so that a mistake in it doesn't cost a live run.
func (v *conformView) readBaseline(j *job) (*locsniff.Outcome, error) {
	if len(v.earlier) == 0 {
		return nil, nil
	}
	pass := j.flags.analysis.Pass()
	pass.Capture = capture.Options{Paths: v.earlier, Zone: j.style.Zone}
	v.prepare(j, &pass)
	pass.Conform.Time, pass.Audit.OnSummary = nil, func(audit.Summary) {}
	c, err := j.flags.analysis.Collect(context.Background(), pass, locsniff.Keep{NoFindings: true})
	if err != nil {
		return nil, fmt.Errorf("--baseline: %w", err)
	}
	j.store.Rewind()
	var lossy []string
	for _, e := range c.Anomalies {
		if !j.isIrrelevant(e) && !slices.Contains(lossy, e.Kind.Name) {
			lossy = append(lossy, e.Kind.Name)
		}
	}
	if lossy != nil {
		j.remarkf("the baseline couldn't be read in full (%s); run conform on it alone for the details", strings.Join(lossy, ", "))
	}
	return c.Outcome, nil
}

func (v *conformView) compare(j *job, sheets, earlier []conform.Sheet) {
	unmatched := conform.Compare(sheets, earlier)
	switch {
	case len(earlier) == 0:
		j.remarkf("the baseline has no client to compare with")
	case len(unmatched) > 0 && len(v.clients) == 0:
		j.remarkf("only in the baseline: %s", export.SomeSheets(unmatched))
	}
}

// chooseClients applies --client. A whole name wins over the names that only contain it.
func (v *conformView) chooseClients(j *job, all []conform.Sheet) []conform.Sheet {
	if len(v.clients) == 0 {
		return all
	}
	var tests []func(conform.Sheet) bool
	for _, text := range v.clients {
		text = strings.ToLower(strings.TrimSpace(text))
		test := func(s conform.Sheet) bool { return strings.ToLower(string(s.Client)) == text }
		if !slices.ContainsFunc(all, test) {
			test = func(s conform.Sheet) bool { return strings.Contains(strings.ToLower(string(s.Client)), text) }
		}
		if len(all) > 0 && !slices.ContainsFunc(all, test) {
			j.remarkf("--client %q matches none of %s", text, export.SomeSheets(all))
			j.auditIncomplete = v.strict
		}
		tests = append(tests, test)
	}
	return keep(slices.Clone(all), func(s conform.Sheet) bool {
		return slices.ContainsFunc(tests, func(test func(conform.Sheet) bool) bool { return test(s) })
	})
}

// judge sets the exit status, and says why there is no sheet.
func (v *conformView) judge(j *job, sheets []conform.Sheet, unfiltered int) {
	failed, idle := 0, 0
	for i := range sheets {
		failed, idle = failed+sheets[i].Count(conform.Fail), idle+sheets[i].Count(conform.NotExercised)
	}
	j.auditFailed = failed > 0
	j.auditIncomplete = j.auditIncomplete || v.strict && (idle > 0 || len(sheets) == 0)
	switch {
	case unfiltered == 0:
		j.remarkf("nothing to check: %s", whyNoFixes(j.outcome))
	case v.strict && failed == 0 && idle > 0:
		j.remarkf("%s not exercised; --skip leaves out those that the lab can't show", export.Count(idle, "check was", "checks were"))
	}
}
