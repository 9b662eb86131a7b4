package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/extract"
	"locsniff/cmd/locsniff/internal/watch"
	"locsniff/dissect"
	"locsniff/internal/manifest"
)

// extractSaver saves extracts for watch by running "locsniff extract". The file then has every safeguard
// of that command, and its readings of the capture share neither keys nor memory with the live one.
type extractSaver struct {
	*job
	command *cobra.Command
	board   *watch.Board
	// fromHistory is set for an interface or a pipe, whose packets can't be read again.
	fromHistory bool

	// mu is held while an extract is being saved. Said holds what each run of extract has said.
	mu   sync.Mutex
	said []string
}

func (s *extractSaver) save(ctx context.Context, x watch.Extract) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	name := freeName(x.User, x.At.In(s.style.Zone))
	run := exec.CommandContext(ctx, self, "extract", "--output="+name)
	run.Cancel, run.WaitDelay = func() error { return run.Process.Signal(os.Interrupt) }, time.Second // so that it leaves nothing
	if x.Decrypted || s.fromHistory {
		run.Args = append(run.Args, "--decrypted")
	}
	if s.fromHistory {
		err = s.giveHistory(run, x)
	} else {
		run.Args = append(append(append(run.Args, s.sharedFlags()...), "--user="+string(x.User), "--"), s.captures...)
	}
	if err != nil {
		return "", err
	}
	output, err := run.CombinedOutput()
	said := strings.TrimSpace(strings.ReplaceAll(string(output), "locsniff: ", ""))
	if err != nil {
		return "", errors.New(strings.ReplaceAll(cmp.Or(said, err.Error()), "--decrypted", "the key d"))
	}
	text := fmt.Sprintf("saved %s: %s", name, strings.ReplaceAll(said, "\n", "; "))
	if s.fromHistory {
		text = strings.Replace(text, ":", ", decrypted:", 1)
	}
	s.said = append(s.said, text)
	return text, nil
}

// giveHistory has extract read the messages that the board has kept. They are decrypted here, where the uploaded keys are known.
func (s *extractSaver) giveHistory(run *exec.Cmd, x watch.Extract) error {
	if len(x.Messages) == 0 {
		return errors.New("no message from or to this user has been kept")
	}
	for _, id := range x.Identities {
		run.Args = append(run.Args, "--user="+string(id))
	}
	// The manifest keeps what was dropped from being taken for a silence, and lets one that still lasts be found.
	whole := manifest.Manifest{From: x.Messages[0].Time, Until: x.At}
	if !x.WholeAfter.IsZero() {
		whole.From = x.WholeAfter
	}
	var plain []capture.Payload
	decoder, afterCut := dissect.NewDecoder(s.store.Searcher()), !x.WholeAfter.IsZero()
	for _, kept := range x.Messages {
		p, m := *kept, dissect.Message{}
		s.board.Paused(func() { p.Data = decoder.AppendPlain(nil, kept, &m, dissect.PlainOptions{}) })
		if afterCut && p.Time.After(x.WholeAfter) {
			if m.Status != 0 { // its request is gone
				continue
			}
			whole.From, afterCut = p.Time, false
		}
		if p.Time.After(whole.Until) {
			whole.Until = p.Time
		}
		plain = append(plain, p)
	}
	var packets bytes.Buffer
	run.Stdin, run.Args = &packets, append(run.Args, "--since="+whole.From.Format(time.RFC3339Nano), "-")
	return extract.WritePackets(&packets, plain, whole.Comments()...)
}

// sharedFlags returns the flags that were given, of those that extract has too. The user is chosen on the screen.
func (s *extractSaver) sharedFlags() (args []string) {
	known := new(app).extractCommand().Flags()
	s.command.Flags().Visit(func(f *pflag.Flag) {
		if known.Lookup(f.Name) == nil || f.Name == "user" {
			return
		}
		values := []string{f.Value.String()}
		if list, isList := f.Value.(pflag.SliceValue); isList {
			values = list.GetSlice()
		}
		for _, value := range values {
			args = append(args, "--"+f.Name+"="+value)
		}
	})
	return args
}

// finish waits for an extract that is being given up, and names those that were saved, now that the screen is gone.
func (s *extractSaver) finish() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, text := range s.said {
		s.sayf("%s", text)
	}
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9]+`)

// freeName returns a name that no file has: "medic12-20260528-202651.pcapng".
func freeName(user dissect.Identity, at time.Time) string {
	const longest = 60
	local, _, _ := strings.Cut(strings.TrimPrefix(string(user), "sip:"), "@")
	local = cmp.Or(strings.Trim(unsafeInName.ReplaceAllString(local, "-"), "-"), "user")
	stem := local[:min(len(local), longest)] + at.Format("-20060102-150405")
	name := stem + ".pcapng"
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("%s-%d.pcapng", stem, n)
	}
}
