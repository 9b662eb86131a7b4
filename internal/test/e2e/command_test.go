package e2e

import (
	"context"
	"encoding/csv"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience is how long anything may take on a loaded machine before it counts as hung.
const patience = 2 * time.Minute

// A folder is where a test keeps its files and runs locsniff.
type folder struct {
	t    testing.TB
	root string
}

func newFolder(t testing.TB) folder { return folder{t, t.TempDir()} }

// in returns the same folder for a subtest.
func (f folder) in(t testing.TB) folder { return folder{t, f.root} }

func (f folder) path(name string) string { return filepath.Join(f.root, name) }

func (f folder) write(name, content string) {
	f.t.Helper()
	must(f.t, os.MkdirAll(filepath.Dir(f.path(name)), 0o700))
	must(f.t, os.WriteFile(f.path(name), []byte(content), 0o600))
}

func (f folder) read(name string) string {
	f.t.Helper()
	content, err := os.ReadFile(f.path(name))
	must(f.t, err)
	return string(content)
}

func (f folder) mode(name string) fs.FileMode {
	f.t.Helper()
	info, err := os.Stat(f.path(name))
	must(f.t, err)
	return info.Mode()
}

// files returns the content of every file, hidden ones too.
func (f folder) files() map[string]string {
	f.t.Helper()
	found := map[string]string{}
	must(f.t, fs.WalkDir(os.DirFS(f.root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			found[name] = f.read(name)
		}
		return err
	}))
	return found
}

func (f folder) wantFiles(want map[string]string) {
	f.t.Helper()
	got := f.files()
	for name := range want {
		if content, ok := got[name]; !ok || content != want[name] {
			f.t.Errorf("%s was changed or removed", name)
		}
		delete(got, name)
	}
	for name := range got {
		f.t.Errorf("%s was left behind", name)
	}
}

// A process is one run of a program. Its fields may be changed before it is started.
type process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr transcript
	ended          chan struct{}
}

func (f folder) program(path string, args ...string) *process {
	ctx, cancel := context.WithTimeout(f.t.Context(), patience)
	f.t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, path, args...), t: f.t, ended: make(chan struct{})}
	p.Dir, p.Stdout, p.Stderr, p.WaitDelay = f.root, &p.stdout, &p.stderr, patience
	p.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains([]string{"LOCSNIFF_KEYS", "NO_COLOR", "GOGC", "GOMEMLIMIT"}, name)
	})
	return p
}

func (f folder) locsniff(args ...string) *process { return f.program(executable(), args...) }

func (p *process) withEnv(settings ...string) *process {
	p.Env = append(p.Env, settings...)
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	must(p.t, p.Start())
	go func() {
		defer close(p.ended)
		if err := ignoreExit(p.Wait()); err != nil && p.t.Context().Err() == nil {
			p.t.Errorf("%v: %v", p.Args, err)
		}
	}()
	p.t.Cleanup(func() { <-p.ended })
	return p
}

// finish starts the process if need be, and waits for its end.
func (p *process) finish() *process {
	p.t.Helper()
	if p.Process == nil {
		p.start()
	}
	<-p.ended
	return p
}

func (p *process) wantExit(code int) *process {
	p.t.Helper()
	if p.finish().ProcessState.ExitCode() != code {
		p.t.Fatalf("want exit status %d, got %v from %s", code, p.ProcessState, p.describe())
	}
	return p
}

func (p *process) wantStderr(texts ...string) *process {
	p.t.Helper()
	for _, text := range texts {
		if !strings.Contains(p.stderr.String(), text) {
			p.t.Errorf("stderr lacks %q in %s", text, p.describe())
		}
	}
	return p
}

// wantQuiet requires success with no warning.
func (p *process) wantQuiet() *process {
	p.t.Helper()
	if p.wantExit(0).stderr.String() != "" {
		p.t.Errorf("want nothing on stderr from %s", p.describe())
	}
	return p
}

// await returns once something has happened, and fails if the process ends first.
func (p *process) await(what string, happened func() bool) {
	p.t.Helper()
	for !happened() {
		select {
		case <-p.ended:
			p.t.Fatalf("%v while waiting for %s from %s", p.ProcessState, what, p.describe())
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// awaitRows waits for a CSV header and so many rows.
func (p *process) awaitRows(n int) {
	p.t.Helper()
	p.await("rows", func() bool { return strings.Count(p.stdout.String(), "\n") > n })
}

func (p *process) describe() string {
	return strings.Join(p.Args, " ") + "\nstdout:\n" + clip(p.stdout.String()) + "\nstderr:\n" + clip(p.stderr.String())
}

func clip(text string) string { return text[:min(len(text), 3000)] }

// transcript is output that can be read while it is being written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (t *transcript) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(b)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// everyView returns the commands that show a whole capture, in every format.
func everyView() (commands [][]string) {
	for _, command := range []string{"", "timeline", "timeline --stream", "messages", "audit", "audit --stream", "audit --firings", "audit --summary", "keys list", "keys needed"} {
		for _, format := range []string{"table", "csv", "jsonl"} {
			commands = append(commands, append(strings.Fields(command), "-f", format))
		}
	}
	return append(commands, []string{"timeline", "-f", "geojson"}, []string{"timeline", "-f", "kml"}, []string{"timeline", "-f", "gpx"})
}

// A row is a CSV record by column name.
type row map[string]string

func (p *process) rows() []row {
	p.t.Helper()
	records, err := csv.NewReader(strings.NewReader(p.stdout.String())).ReadAll()
	if err != nil || len(records) == 0 {
		p.t.Fatalf("no CSV (%v) from %s", err, p.describe())
	}
	return byColumn(records)
}

// byColumn takes the first record as the header.
func byColumn(records [][]string) []row {
	rows := make([]row, len(records)-1)
	for i := range rows {
		rows[i] = row{}
		for column, name := range records[0] {
			rows[i][name] = records[i+1][column]
		}
	}
	return rows
}

func without(rows []row, columns ...string) (rest []row) {
	for _, r := range rows {
		r = maps.Clone(r)
		maps.DeleteFunc(r, func(column, _ string) bool { return slices.Contains(columns, column) })
		rest = append(rest, r)
	}
	return rest
}

// wantRows compares the columns that want has. Rows are matched by report_id, in any order.
func wantRows(t testing.TB, got, want []row) {
	t.Helper()
	byID := func(a, b row) int { return strings.Compare(a["report_id"], b["report_id"]) }
	got, want = slices.SortedFunc(slices.Values(got), byID), slices.SortedFunc(slices.Values(want), byID)
	for i := range min(len(got), len(want)) {
		for column, value := range want[i] {
			if have, ok := got[i][column]; !ok || have != value {
				t.Fatalf("%s is %q, want %q, among %d rows of %d\n got %v\nwant %v", column, have, value, len(got), len(want), got[i], want[i])
			}
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
}
