package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/extract"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
	"locsniff/keys"
)

func (a *app) extractCommand() *cobra.Command {
	var decrypted bool
	c := &cobra.Command{
		Use:   "extract [flags] CAPTURE... --user USER -o FILE.pcapng",
		Short: "The packets behind one user's messages, for a ticket",
		Long: `Writes the original packets behind a user's messages, with all that is needed to read them again: every
fragment and segment, the handshakes, and the registration, key upload, configuration and open dialogs
from before the span. Packet comments show in Wireshark what locsniff read and found.

It says when another user's data or a credential had to come along. --decrypted avoids that: it rebuilds
only the user's messages as plain packets, which need no keys. Neither form holds a key of the key store.`,
		Example: `  locsniff extract -k keys.csv drive.pcapng --user medic12 -o medic12.pcapng
  locsniff extract -k keys.csv shift/ --user medic12 --since 14:10 --until 14:15 --decrypted -o ticket.pcapng`,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("no capture given: name a file or folder, or - for standard input")
			}
			return a.runJob(args, nil, func(j *job) error { return (&extraction{job: j, decrypted: decrypted}).run() })
		},
	}
	f := &a.flags
	f.addKeys(c)
	f.addOutput(c, nil)
	f.addZone(c)
	f.addAudit(c)
	c.Flags().StringArrayVar(&f.users, "user", nil, "the user with `TEXT` in their MC ID or SIP identity; repeatable")
	c.Flags().StringVar(&f.since, "since", "", "start at `TIME`: \"2026-05-28 20:26\", 20:26:40 or RFC 3339")
	c.Flags().StringVar(&f.until, "until", "", "end at `TIME`")
	c.Flags().BoolVar(&decrypted, "decrypted", false, "rebuild the messages as plain packets, with no encryption or credentials")
	return c
}

// extraction is one run of the extract command.
type extraction struct {
	*job
	decrypted bool
	scratch   []*os.File
}

func (e *extraction) run() error {
	defer e.removeScratch()
	if isScreen(e.out.file) {
		return usagef("the extract is a pcapng file; name it with -o FILE.pcapng")
	}
	options := e.options()
	options.Audit = e.flags.auditOptions()
	if err := e.keepPipes(&options.Capture); err != nil {
		return err
	}
	e.endless = false // from here on, Ctrl-C gives up
	request := extract.Request{
		Pipeline: options, Users: e.filter.users, Overlaps: e.filter.span,
		Ended: func(t time.Time) bool { return e.filter.until.set && t.After(e.filter.until.at) },
	}
	if len(request.Users) == 0 {
		request.Users = []string{""} // which will do for a capture with one user
	}
	return e.reading(func(ctx context.Context) error {
		err := e.extract(ctx, request)
		if ctx.Err() != nil {
			return errInterrupted
		}
		return err
	})
}

func (e *extraction) extract(ctx context.Context, request extract.Request) error {
	s, err := extract.Select(ctx, request)
	if ambiguous, ok := errors.AsType[*extract.AmbiguousError](err); ok {
		if ambiguous.Text == "" {
			err = fmt.Errorf("extract needs --user, since the capture has %d users", len(ambiguous.Users))
		}
		return hint.Withf(fmt.Errorf("%w: %s", err, someNames(ambiguous.Users)), "choose one, as in --user %s", ambiguous.Users[0])
	}
	if err != nil {
		return err
	}
	e.outcome = s.Outcome
	if len(s.Users) == 0 {
		e.filter.user(s.Names...) // so that a mistyped name gets its suggestion
	}
	if s.InSpan == 0 {
		e.closingRemarks(s.Outcome)
		return fmt.Errorf("no file was written: %s", e.whyEmpty(s))
	}
	written, err := e.newScratch()
	if err != nil {
		return err
	}
	write := s.WriteOriginal
	if e.decrypted {
		write = s.WriteDecrypted
	}
	result, err := write(ctx, io.MultiWriter(e.out, written), "locsniff "+version())
	if err != nil {
		return err
	}
	if result.Packets == 0 {
		return errors.New("no file was written: the user's messages in the span hold only other users' locations")
	}
	e.remarkOn(s, result)
	return e.readBack(ctx, s, written)
}

func (e *extraction) whyEmpty(s *extract.Selection) string {
	switch {
	case len(s.Everyone) == 0:
		return whyNoFixes(s.Outcome)
	case len(s.Users) == 0:
		return fmt.Sprintf("--user matches none of the capture's %s", export.Count(len(s.Everyone), "user", "users"))
	case s.Total == 0:
		return fmt.Sprintf("no message is from or to %s", someNames(s.Users))
	}
	return fmt.Sprintf("none of the %s of %s is in the span; they are from %s to %s",
		export.Count(s.Total, "message", "messages"), someNames(s.Users), e.style.Stamp(s.First), e.style.Stamp(s.Last))
}

// remarkOn says what was written, and what is in it that the user may not want to hand on.
func (e *extraction) remarkOn(s *extract.Selection, r *extract.Result) {
	e.remarkf("wrote %s with %s and %s of %s", export.Count(r.Packets, "packet", "packets"),
		export.Count(r.Messages, "message", "messages"), export.Count(len(s.Fixes), "fix", "fixes"), someNames(s.Users))
	remedy := "; --decrypted leaves that out"
	if e.decrypted {
		remedy = ", in the same bodies as this user's"
	}
	if len(r.Others) > 0 {
		e.remarkf("data of other users came along: %s%s", someNames(r.Others), remedy)
	}
	if len(r.Named) > 0 {
		e.remarkf("the messages also name %s", someNames(r.Named))
	}
	if len(r.Credentials) > 0 {
		e.remarkf("the packets carry credentials in clear: %s%s", strings.Join(r.Credentials, "; "), remedy)
	}
	if r.EarlierTLS {
		e.remarkf("a TLS or WebSocket connection is there from its start, since it can't be read otherwise%s", remedy)
	}
	if r.Locked > 0 {
		e.remarkf("%s could not be decrypted, and stayed encrypted", export.Count(r.Locked, "message", "messages"))
	}
	if extension := strings.ToLower(filepath.Ext(e.flags.output)); extension != "" && extension != ".pcapng" {
		e.remarkf("the file is uncompressed pcapng, whatever its name")
	}
}

// readBack reads the extract as its receiver would, and says if that gives fewer rows.
func (e *extraction) readBack(ctx context.Context, s *extract.Selection, written *os.File) error {
	var paths []string
	if !e.decrypted {
		paths = e.store.Files()
	}
	store, err := keys.Load(paths...)
	if err != nil {
		return nil //nolint:nilerr // keys that came from a pipe can't be loaded again
	}
	missing, err := s.MissingRows(ctx, pipeline.Options{Keys: store, Capture: capture.Options{Readers: []capture.Reader{{Name: "extract", Reader: written}}}})
	if missing > 0 {
		why := "they need keys from a secrets block, which is not copied, or from another user's messages; --decrypted needs no key"
		if e.decrypted {
			why = "they rest on another user's messages"
		}
		e.remarkf("%d of the %s can't be read again from the extract: %s", missing, export.Count(len(s.Fixes), "fix", "fixes"), why)
	}
	return err
}

func someNames(names []dissect.Identity) string {
	const mostShown = 20
	var shown []string
	for _, name := range names[:min(len(names), mostShown)] {
		shown = append(shown, string(name))
	}
	if len(names) > mostShown {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-mostShown))
	}
	return strings.Join(shown, ", ")
}
