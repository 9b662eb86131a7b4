package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/availability"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
)

func (a *app) explainCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "explain [flags] CAPTURE... --user USER",
		Short: "What happened to one user, and why, with a ladder of messages",
		Long: `Tells one user's story in plain sentences: how long they were located, what was passed on to the
dispatcher, the log-on, the configuration and the rhythm, and for each silence the last position, what
was sent and heard, what the neighbours did, the cause and what to check next. A ladder of the messages
around each finding follows, with frame numbers. For a console, it tells what that asked for and got.

A whole name, or its part before the @, wins over names that only contain it. A live run names each
finding as it comes, and tells the story when it is stopped.`,
		Example: `  locsniff explain --keys keys.csv drive.pcapng --user medic12
  locsniff explain -k keys.csv shift/ --user medic12 --since 14:10 --until 14:15 --tz Europe/Madrid`,
		RunE: func(_ *cobra.Command, args []string) error { return a.runJob(args, nil, explainUsers) },
	}
	a.flags.addSource(c)
	a.flags.addOutput(c, nil)
	a.flags.addFilters(c)
	a.flags.addAudit(c)
	a.gps.addFlags(c)
	c.Flags().BoolVar(&a.flags.stream, "stream", false, "read once, in bounded memory (live capture implies it)")
	c.Flags().Lookup("user").Usage = "tell of the user with `TEXT` in their MC ID, SIP identity, call sign or functional alias; repeatable"
	return c
}

func explainUsers(j *job) error {
	j.warnIfNotNamedAsText()
	j.filter.quiet = true
	names := j.filter.users
	if len(names) == 0 {
		names = []string{""} // which will do for a capture with one user
	}
	recorder := explain.NewRecorder(explain.Options{
		Names: names, Style: j.style, Service: j.filter.service, Given: len(j.flags.configs) > 0,
		Span: func() (since, until time.Time) { return j.filter.since.at, j.filter.until.at },
	})
	users, err := j.readStories(recorder, names)
	if err != nil {
		return err
	}
	lacking := keep(slices.Clone(users), recorder.Insist)
	if len(lacking) > 0 && !j.style.Stream && !j.endless {
		j.store.Rewind()
		users, err = j.readStories(recorder, names)
		if err != nil {
			return err
		}
	}
	for i, u := range users {
		if i > 0 {
			_ = j.out.WriteByte('\n') // the next write fails too
		}
		if err := explain.Write(j.out, j.style, recorder.Story(u, j.outcome)); err != nil {
			return j.out.failed(err)
		}
	}
	return nil
}

// readStories reads the capture into the recorder, and returns the user that each name stands for.
func (j *job) readStories(recorder *explain.Recorder, names []string) ([]explain.User, error) {
	options := j.options()
	options.Audit = j.flags.auditOptions()
	recorder.Attach(&options)
	if err := j.feed(recorder, options); err != nil {
		return nil, err
	}
	var chosen []explain.User
	for _, name := range names {
		matching := recorder.Matching(name)
		switch {
		case len(matching) > 1:
			return nil, severalUsers(name, matching)
		case len(matching) == 0:
			j.remarkf("%s", whyNoStory(name, recorder.Matching(""), j.outcome))
		case !slices.ContainsFunc(chosen, func(u explain.User) bool { return u.Name == matching[0].Name }):
			chosen = append(chosen, matching[0])
		}
	}
	return chosen, nil
}

// feed runs the pipeline, and gives the recorder the findings, incidents and spans.
func (j *job) feed(recorder *explain.Recorder, options pipeline.Options) error {
	if j.style.Stream {
		options.Audit.OnIncident, options.Audit.OnSpan = recorder.AddIncident, recorder.AddSpan
		options.Audit.OnFinding = func(f audit.Finding) {
			isTold := recorder.AddFinding(f)
			if isTold && j.endless {
				j.sayf("%s %s: %s: %s", j.style.Stamp(f.Time), f.User(), f.Name, f.Detail)
			}
		}
		_, err := j.stream(options)
		return err
	}
	c, err := j.collect(options, pipeline.Keep{Fixes: true, Spans: true})
	if err != nil {
		return err
	}
	recorder.SetDrives(j.gps.results(j, c, ""))
	recorder.SetHoles(availability.Holes(c.Spans, c.Fixes))
	passOn(c.Fixes, recorder.AddFix)
	passOn(c.Spans, recorder.AddSpan)
	passOn(c.Incidents, recorder.AddIncident)
	for _, f := range c.Findings {
		recorder.AddFinding(f)
	}
	return nil
}

func severalUsers(name string, matching []explain.User) error {
	err := fmt.Errorf("--user %q matches %d users: %s", name, len(matching), explain.Choices(matching))
	if name == "" {
		err = fmt.Errorf("explain tells of one user, and the capture has %d: %s", len(matching), explain.Choices(matching))
	}
	return hint.Withf(err, "choose one, as in --user %s", hint.Quote(string(matching[0].Name)))
}

func whyNoStory(name string, everyone []explain.User, o *pipeline.Outcome) string {
	if len(everyone) == 0 {
		return "nothing to explain: " + whyNoFixes(o)
	}
	term := newUserTerm(name)
	for _, u := range everyone {
		term.matches(u.Name)
	}
	if suggestion := term.suggestion(); suggestion != "" {
		return fmt.Sprintf("no user matches %q; %s", name, suggestion)
	}
	return fmt.Sprintf("no user matches %q; the capture has %s: %s",
		name, export.Count(len(everyone), "user", "users"), explain.Choices(everyone))
}
