package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/watch"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
	"locsniff/internal/tree"
)

func (a *app) watchCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "watch [flags] CAPTURE... | -i NAME",
		Short: "The fleet in a terminal, live or from a file",
		Long: `Lists every user with their state, the age of their last fix, their cell, last trigger and findings.
Emergencies and lost users come first. A refusal or an overdue report shows at once, as not yet judged.

Enter opens a user's story and ladder, and on a message its decrypted tree. / filters, Esc goes back,
space pauses the view, s saves the user's extract, ? lists the keys, and q quits.`,
		Example: `  locsniff watch -k keys.csv -i eth1
  locsniff watch -k keys.csv --roster crews.xlsx drive.pcapng
  ssh tap dumpcap -q -i eth1 -w - | locsniff watch -k keys.csv -`,
		RunE: func(c *cobra.Command, args []string) error {
			if !isTerminal(os.Stdout) {
				return hint.With(errors.New("watch needs a terminal, and standard output is none"),
					`use "locsniff audit --stream" for findings as they come, or "locsniff timeline --stream" for fixes; with ssh, add -t`)
			}
			a.flags.stream = true
			return a.runJob(args, nil, func(j *job) error { return j.watch(c) })
		},
	}
	a.flags.addSource(c)
	a.flags.addFilters(c)
	a.flags.directory.addAgency(c)
	a.flags.addAudit(c)
	return c
}

// watch reads the capture beside the screen. Quitting ends the reading, but the reading's end leaves the screen up.
func (j *job) watch(command *cobra.Command) error {
	board := watch.NewBoard(j.boardOptions())
	pass := j.options()
	pass.Audit, pass.OnAnomaly, pass.Capture.Progress = j.flags.auditOptions(), nil, nil
	board.Attach(&pass)
	if j.record != nil {
		publish := sync.OnceValue(j.record.publish)
		pass.OnIdle = func() { j.check(publish()) }
	}
	saver := &extractSaver{job: j, command: command, board: board, fromHistory: j.endless}
	return j.reading(func(ctx context.Context) error {
		if err := j.meetUsers(ctx); err != nil {
			return err
		}
		j.endless = true // a signal is now a normal way to stop, with files too
		ctx, quit := context.WithCancel(ctx)
		screen := watch.NewScreen(board, func(x watch.Extract) (string, error) { return saver.save(ctx, x) }, os.Stdout)
		j.leftovers.add(screen.Abandon)
		readErr := make(chan error)
		go func() {
			outcome, err := j.readForBoard(ctx, pass, board)
			if err != nil {
				quit()
			}
			<-ctx.Done()
			j.outcome = outcome
			readErr <- err
		}()
		err := screen.Run(ctx)
		quit()
		err = errors.Join(<-readErr, err)
		saver.finish()
		return err
	})
}

func (j *job) boardOptions() watch.Options {
	source := j.flags.iface
	switch {
	case len(j.captures) > 1:
		source = export.Count(len(j.captures), "capture", "captures")
	case slices.Contains(j.captures, "-"):
		source = "standard input"
	case len(j.captures) == 1:
		source = filepath.Base(j.captures[0])
	}
	style, narrowing := j.style, j.narrowing()
	style.Narrowing = func() string { return narrowing }
	room := int64(watch.Room)
	if j.memory > 0 {
		room = min(room, int64(j.memory)/8)
	}
	return watch.Options{
		Source: source, Endless: j.endless, Room: room, User: j.filter.user, Finding: j.filter.finding,
		Story: explain.Options{
			Style: style, Service: j.filter.service, Given: len(j.flags.configs) > 0,
			Span: func() (since, until time.Time) { return j.filter.since.at, j.filter.until.at },
		},
		Tree: func(p *capture.Payload) *tree.Node {
			return explainFrame(style, dissect.NewDecoder(j.store.Searcher()), p)
		},
	}
}

// readForBoard reads files a second time where a key came only after its use, as the other commands do.
func (j *job) readForBoard(ctx context.Context, pass locsniff.Pass, board *watch.Board) (*locsniff.Outcome, error) {
	outcome, err := j.flags.analysis.Run(ctx, pass)
	if err == nil && outcome.LateKeys && ctx.Err() == nil && pipeline.CanReadAgain(pass.Capture) {
		board.Paused(j.store.Rewind)
		outcome, err = j.flags.analysis.Run(ctx, pass)
	}
	if err == nil {
		board.End(outcome)
	}
	return outcome, err
}
