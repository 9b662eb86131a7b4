package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"locsniff"
	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/archive"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/availability"
	"locsniff/internal/hint"
	"locsniff/internal/username"
	"locsniff/timeline"
)

// spanSource is where spans come from: the audit of some captures, or a monitor's folder.
type spanSource interface {
	// read passes on everyone's spans, cut to --since and --until, and says whether the other filters keep each.
	// A hole is a place, so it is found among all users. WithPasses prepares for countPasses.
	read(withPasses bool, use func(s *availability.Span, chosen bool)) error
	countPasses([]availability.Hole) error
	whyEmpty() string
}

// runOnSpans runs a command that takes captures or monitors' folders.
func (a *app) runOnSpans(args []string, formats []export.Format, work func(*job, spanSource) error) error {
	folder := archive.Open(args)
	if folder == nil || a.flags.iface != "" {
		return a.runJob(args, formats, func(j *job) error { return work(j, &auditedSpans{job: j}) })
	}
	return a.runOnFolder(folder, formats, func(j *job, source archivedSpans) error { return work(j, source) })
}

func (a *app) runOnFolder(folder *archive.Archive, formats []export.Format, work func(*job, archivedSpans) error) error {
	if len(folder.Covered()) == 0 {
		return hint.With(errors.New("the monitor's folder has no files of spans"),
			"a monitor writes them to DIR/spans from this release on; for earlier days, give the captures")
	}
	folder.Warn = a.report
	a.flags.otherInputs = append(a.flags.otherInputs, folder.Paths()...)
	return a.runWithInputs(nil, formats, func(j *job) error {
		err := work(j, archivedSpans{job: j, folder: folder})
		if err != nil {
			return err
		}
		_ = j.out.Flush() // so that a table's heading is known to be written; the error comes again
		if formats != nil {
			j.sayNarrowing()
		}
		for _, remark := range j.remarks {
			j.sayf("%s", remark)
		}
		j.suggestUsers()
		return nil
	})
}

// clip cuts a span to --since and --until, and reports whether anything is left.
func (f *filter) clip(s *availability.Span) bool { return s.Clip(f.since.at, f.until.at) }

func (f *filter) keepsSpan(s *availability.Span) bool {
	return f.service(s.Service) && f.directory.cell(s.Cell) && (!f.choosesUsers() || f.user(s.User, s.SIPIdentity))
}

// hole keeps a hole in which a chosen user fell silent.
func (f *filter) hole(h availability.Hole) bool {
	return slices.ContainsFunc(h.Silences, func(s availability.Silence) bool {
		return f.service(s.Service) && f.directory.cell(s.Cell) && f.user(s.User, s.SIPIdentity)
	})
}

// auditedSpans takes the spans from the audit.
type auditedSpans struct {
	*job
	fixes []*timeline.Fix
	seen  bool
}

func (a *auditedSpans) read(withPasses bool, use func(*availability.Span, bool)) error {
	options := a.options()
	options.Audit = a.flags.auditOptions()
	options.Audit.OnSpan = func(s audit.Span) {
		a.seen = true
		span := availability.FromAudit(s)
		if a.filter.clip(&span) {
			use(&span, a.filter.keepsSpan(&span))
		}
	}
	if withPasses {
		options.OnFix = func(f *timeline.Fix) {
			if a.filter.time(f.Time) {
				a.fixes = append(a.fixes, f)
			}
		}
	}
	_, err := a.deliver(options, locsniff.Keep{Spans: true, Fixes: withPasses})
	return err
}

func (a *auditedSpans) countPasses(holes []availability.Hole) error {
	availability.CountPasses(holes, a.fixes)
	return nil
}

func (a *auditedSpans) whyEmpty() string {
	switch {
	case a.seen:
		return "the filters match none of it"
	case a.outcome.Counts.Fixes > 0:
		return "the capture's fixes are relayed copies, SDS or floor control, and not handsets' own reports"
	}
	return whyNoFixes(a.outcome)
}

// archivedSpans takes the spans from the rows that a monitor wrote.
type archivedSpans struct {
	*job
	folder *archive.Archive
	// shown holds the users whose passes count. With nil, everyone's do.
	shown map[dissect.Identity]bool
}

func (a archivedSpans) read(_ bool, use func(*availability.Span, bool)) error {
	covered := a.folder.Covered()
	a.filter.begin(covered[0].Start)
	a.remarkOnGaps(covered)
	return a.reading(func(ctx context.Context) error {
		if len(a.filter.terms) > 0 { // a whole name wins, so --user must meet everyone first
			a.meetUsers(ctx)
		}
		return a.folder.Spans(ctx, a.period(), func(s *availability.Span) {
			s.User = a.paired(s.User)
			if a.filter.clip(s) {
				use(s, a.filter.keepsSpan(s))
			}
		})
	})
}

// meetUsers reads ahead until each value of --user has met its whole name.
func (a archivedSpans) meetUsers(ctx context.Context) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	met := map[dissect.Identity]bool{}
	_ = a.folder.Users(ctx, a.period(), func(user, sipIdentity dissect.Identity) { // which fails only by being stopped
		if met[user] {
			return
		}
		met[user] = true
		a.filter.user(a.paired(user), sipIdentity)
		if !slices.ContainsFunc(a.filter.terms, func(t *userTerm) bool { return t.best < username.Whole }) {
			stop()
		}
	})
}

// paired gives a user whom the monitor knew only by SIP identity their MC ID from the roster.
func (a archivedSpans) paired(user dissect.Identity) dissect.Identity {
	if a.style.Roster == nil {
		return user
	}
	return cmp.Or(a.style.Roster.Pairing(user), user)
}

func (a archivedSpans) period() archive.Period {
	return archive.Period{Start: a.filter.since.at, End: a.filter.until.at}
}

// remarkOnGaps names the time for which there are no files, since a figure for a month might otherwise be one for a day.
func (a archivedSpans) remarkOnGaps(covered []archive.Period) {
	gaps := archive.Gaps(covered, a.period())
	if len(gaps) == 0 {
		return
	}
	var total time.Duration
	for _, gap := range gaps {
		total += gap.End.Sub(gap.Start)
	}
	a.remarkf("the folder has no spans for %s, which is in no figure: %s, the first from %s to %s",
		export.Length(availability.Seconds(total.Seconds())), export.Count(len(gaps), "gap", "gaps"), a.style.Stamp(gaps[0].Start), a.style.Stamp(gaps[0].End))
}

func (a archivedSpans) countPasses(holes []availability.Hole) error {
	switch {
	case len(holes) == 0:
		return nil
	case !a.folder.HasFixes():
		a.remarkf("passes are unknown, because the folder has no files of fixes")
		return nil
	}
	counter := availability.NewPassCounter(holes)
	return a.reading(func(ctx context.Context) error {
		return a.folder.Positions(ctx, a.period(), func(user dissect.Identity, s availability.Sighting) {
			user = a.paired(user)
			if a.filter.time(s.Time) && (a.shown == nil || a.shown[user]) {
				counter.Add(user, s)
			}
		})
	})
}

func (a archivedSpans) whyEmpty() string {
	covered := a.folder.Covered()
	return "nothing that was chosen is in the folder, which runs from " + a.style.Stamp(covered[0].Start) + " to " + a.style.Stamp(covered[len(covered)-1].End)
}
