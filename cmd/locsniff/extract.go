package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/extract"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/keys"
)

func (a *app) extractCommand() *cobra.Command {
	var decrypted, unaltered bool
	c := &cobra.Command{
		Use:   "extract [flags] CAPTURE... --user USER -o FILE.pcapng",
		Short: "The packets behind one user's messages, for a ticket",
		Long: `Writes the original packets behind a user's messages, with all that is needed to read them again: every
fragment and segment, the handshakes, and the registration, key upload, configuration and open dialogs
from before the span. Packet comments show in Wireshark what locsniff read and found.

Only what is known to be this user's is written. Other users' data and all credentials are overwritten
in place; where that can't be done, as on a shared TLS connection, nothing is written. --decrypted
rebuilds the messages as plain packets, which need no keys. --unaltered overwrites nothing, and names
what came along. No form holds a key of the key store.`,
		Example: `  locsniff extract -k keys.csv drive.pcapng --user medic12 -o medic12.pcapng
  locsniff extract -k keys.csv shift/ --user medic12 --since 14:10 --until 14:15 --decrypted -o ticket.pcapng`,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("no capture given: name a file or folder, or - for standard input")
			}
			form := extract.Overwritten
			switch {
			case decrypted && unaltered:
				return usagef("--decrypted rebuilds the packets and --unaltered keeps them as they are; give one of the two")
			case decrypted:
				form = extract.Decrypted
			case unaltered:
				form = extract.Unaltered
			}
			return a.runJob(args, nil, func(j *job) error { return (&extraction{job: j, form: form}).run() })
		},
	}
	f := &a.flags
	f.addKeys(c)
	f.addOutput(c, nil)
	f.addZone(c)
	f.directory.addTables(c)
	f.addAudit(c)
	c.Flags().StringArrayVar(&f.users, "user", nil, "the user with `TEXT` in their MC ID, SIP identity or functional alias, or with that call sign; repeatable")
	c.Flags().StringVar(&f.since, "since", "", "start at `TIME`: \"2026-05-28 20:26\", 20:26:40 or RFC 3339")
	c.Flags().StringVar(&f.until, "until", "", "end at `TIME`")
	c.Flags().BoolVar(&decrypted, "decrypted", false, "rebuild the messages as plain packets, with no encryption or credentials")
	c.Flags().BoolVar(&unaltered, "unaltered", false, "write the packets as captured, with any credentials and other users' data in them")
	return c
}

// extraction is one run of the extract command.
type extraction struct {
	*job
	form    extract.Form
	scratch []*os.File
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
		Pipeline: options, Users: e.filter.users, Form: e.form,
		Span: func() (since, until time.Time) { return e.filter.since.at, e.filter.until.at },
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
		return hint.Withf(fmt.Errorf("%w: %s", err, someNames(ambiguous.Users)), "choose one, as in --user %s", hint.Quote(string(ambiguous.Users[0])))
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
	return e.write(ctx, s)
}

// write makes the extract in a scratch file, so that nothing leaves before all of it is known to be fit.
func (e *extraction) write(ctx context.Context, s *extract.Selection) error {
	scratch, err := e.newScratch()
	if err != nil {
		return err
	}
	draft, err := s.Draft(ctx, scratch, "locsniff "+version())
	if _, sealed := errors.AsType[*extract.SealedError](err); sealed {
		return hint.Withf(fmt.Errorf("no file was written: %w", err),
			"--decrypted writes only this user's messages; --unaltered writes the packets as they are, and names what is in them")
	}
	if err != nil {
		return err
	}
	if draft.Packets == 0 {
		return errors.New("no file was written: nothing in the span is known to be this user's")
	}
	shortfall, err := draft.Verify(ctx, e.receiversKeys())
	if err != nil {
		return err
	}
	if _, err := draft.WriteTo(e.out); err != nil {
		return e.out.failed(err)
	}
	e.remarkOn(s, &draft.Result)
	e.remarkOnShortfall(s, shortfall)
	return nil
}

// receiversKeys returns those that whoever gets the extract would read it with.
func (e *extraction) receiversKeys() *keys.Store {
	var paths []string
	if e.form != extract.Decrypted {
		paths = e.store.Files()
	}
	store, err := keys.Load(e.flags.encoding.keySources(paths)...)
	if err != nil { // keys that came from a pipe can't be loaded again
		e.store.Rewind()
		return e.store
	}
	return store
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
	e.filter.quiet = true // this remark names the users
	e.remarkf("wrote %s with %s and %s of %s", export.Count(r.Packets, "packet", "packets"),
		export.Count(r.Messages, "message", "messages"), export.Count(len(s.Fixes), "fix", "fixes"), someNames(s.Users))
	if !s.MovedStart.IsZero() {
		e.remarkf("the span began inside a silence, so the extract starts where that does, at %s", e.style.Stamp(s.MovedStart))
	}
	if r.Overwritten > 0 {
		e.remarkf("overwrote what is not this user's, or is a credential, in %s", export.Count(r.Overwritten, "packet", "packets"))
	}
	if e.form == extract.Unaltered {
		e.remarkOnUnaltered(r)
	}
	if len(r.Named) > 0 {
		e.remarkf("the messages also name %s", someNames(r.Named))
	}
	if r.EarlierTLS {
		e.remarkf("a TLS or WebSocket connection is there from its start, since it can't be read otherwise; --decrypted leaves that out")
	}
	if r.Locked > 0 {
		e.remarkf("%s could not be decrypted, and stayed encrypted", export.Count(r.Locked, "message", "messages"))
	}
	if extension := strings.ToLower(filepath.Ext(e.flags.output)); extension != "" && extension != ".pcapng" {
		e.remarkf("the file is uncompressed pcapng, whatever its name")
	}
}

func (e *extraction) remarkOnUnaltered(r *extract.Result) {
	if len(r.Others) > 0 {
		e.remarkf("data of other users came along: %s", someNames(r.Others))
	}
	if r.Unaccounted > 0 {
		e.remarkf("bytes that are in no whole message came along in %s: they may be other users' names and positions, or credentials",
			export.Count(r.Unaccounted, "packet", "packets"))
	}
	if len(r.Credentials) > 0 {
		e.remarkf("the packets carry credentials: %s", strings.Join(r.Credentials, "; "))
	}
}

func (e *extraction) remarkOnShortfall(s *extract.Selection, short extract.Shortfall) {
	if short.Fixes > 0 {
		why := "they need keys that were overwritten or are in a secrets block, or another user's messages; --decrypted needs no key"
		if e.form == extract.Decrypted {
			why = "they rest on another user's messages"
		}
		e.remarkf("%d of the %s can't be read again from the extract: %s", short.Fixes, export.Count(len(s.Fixes), "fix", "fixes"), why)
	}
	if short.Findings > 0 {
		e.remarkf("an audit of the extract lacks the evidence for %s of the capture's, which the comments give; a wider span may bring it in",
			export.Count(short.Findings, "finding", "findings"))
	}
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
