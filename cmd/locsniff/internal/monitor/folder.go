package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/evidence"
	"locsniff/internal/hint"
)

// The files say where people were, so they are not for every account on the machine.
const (
	folderMode = 0o750
	fileMode   = 0o640
)

const (
	stampLayout = evidence.StampLayout
	datePrefix  = "date="
	// partialSuffix ends the name of a Parquet file that has no footer yet. The name also starts
	// with a dot: DuckDB's *.parquet goes by the end of a name, and Spark and Trino by its start.
	partialSuffix = ".partial"
	journalSuffix = ".journal"
)

// period is the span of capture time that a file is for.
type period struct{ start, end time.Time }

// periodOf counts periods from midnight UTC, and ends the day's last one at midnight, so that each has one date.
func periodOf(t time.Time, length time.Duration) period {
	const day = 24 * time.Hour
	midnight := t.UTC().Truncate(day)
	start := midnight.Add(t.Sub(midnight).Truncate(length))
	return period{start, earlier(start.Add(length), midnight.Add(day))}
}

// folder knows the names of the files of one kind of row.
type folder struct {
	path, kind string
	format     record.Format
	// ownName matches the name of a file of this kind in any format, and gives the end of its period.
	ownName *regexp.Regexp
}

func newFolder(dir, kind string, format record.Format) folder {
	const stamp = `\d{8}T\d{6}Z`
	name := kind + "-" + stamp + "-(" + stamp + `)(?:_\d+)?`
	return folder{filepath.Join(dir, kind), kind, format,
		regexp.MustCompile(`^(?:` + name + `\.(?:csv|jsonl|parquet)|\.` + name + `\.parquet(?:\` + partialSuffix + `|\` + journalSuffix + `))$`)}
}

// name returns the path of a period's file. After a restart the period has a second, and so on.
func (f *folder) name(p period, number int) string {
	name := f.kind + "-" + p.start.Format(stampLayout) + "-" + p.end.Format(stampLayout)
	if number > 1 {
		name += fmt.Sprintf("_%03d", number)
	}
	name += "." + string(f.format)
	if f.format == record.Parquet {
		return filepath.Join(f.path, datePrefix+p.start.Format(time.DateOnly), name)
	}
	return filepath.Join(f.path, name)
}

func partialName(path string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+partialSuffix)
}

// create makes an empty file for a period, under a name that nothing has. It returns where it is now, and where it is to end up.
func (f *folder) create(p period) (path, final string, err error) {
	for number := 1; ; number++ {
		final = f.name(p, number)
		if err := os.MkdirAll(filepath.Dir(final), folderMode); err != nil {
			return "", "", err
		}
		if _, err := os.Lstat(final); err == nil {
			continue
		}
		path = final
		if f.format == record.Parquet {
			path = partialName(final)
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
		if err == nil {
			return path, final, file.Close()
		}
		if !errors.Is(err, fs.ErrExist) {
			return "", "", err
		}
	}
}

// prepare checks that files can be made. A full disk is no reason not to start, since Keep may make room.
func (f *folder) prepare() error {
	err := os.MkdirAll(f.path, folderMode)
	if err == nil {
		err = probe(f.path)
	}
	if err != nil && !isDiskFull(err) {
		return fmt.Errorf("can't write in %s: %w", f.path, withoutPath(err))
	}
	return nil
}

// finishFromJournals finishes the Parquet files that a kill has left open. One with no journal is an older release's.
func (f *folder) finishFromJournals(rows string, columns []record.Value, warn func(error)) {
	f.visit(func(path string, _ time.Time) {
		if !strings.HasSuffix(path, journalSuffix) {
			return
		}
		final, count, err := finishFromJournal(path, rows, columns)
		switch {
		case err != nil:
			warn(hint.With(fmt.Errorf("the rows in %s can't be put into their Parquet file: %w", path, err), "the next start tries again"))
		case count > 0:
			warn(fmt.Errorf("finished %s, which a kill had left open, with %s", final, export.Count(count, "row", "rows")))
		}
	})
	f.visit(func(path string, _ time.Time) {
		if strings.HasSuffix(path, partialSuffix) {
			warn(fmt.Errorf("%s was never finished, so its rows can't be read", path))
		}
	})
}

func probe(dir string) error {
	file, err := os.CreateTemp(dir, ".locsniff-*.tmp")
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

// visit finds the monitor's own files: regular ones with its names, in the folder or a date= folder. It follows no link.
func (f *folder) visit(found func(path string, end time.Time)) {
	dirs := []string{f.path}
	for i := 0; i < len(dirs); i++ {
		entries, _ := os.ReadDir(dirs[i]) // a folder that can't be read shows when it is written to
		for _, entry := range entries {
			path := filepath.Join(dirs[i], entry.Name())
			if i == 0 && entry.IsDir() && isDateFolder(entry.Name()) {
				dirs = append(dirs, path)
			}
			match := f.ownName.FindStringSubmatch(entry.Name())
			if match == nil || !entry.Type().IsRegular() {
				continue
			}
			if end, err := time.Parse(stampLayout, match[1]+match[2]); err == nil {
				found(path, end)
			}
		}
	}
}

func isDateFolder(name string) bool {
	_, err := time.Parse(datePrefix+time.DateOnly, name)
	return err == nil
}

// prune removes the files whose period ended by a time, and the date= folders that this leaves empty.
func (f *folder) prune(expired time.Time, gone *removal) {
	f.visit(func(path string, end time.Time) {
		if end.After(expired) {
			return
		}
		gone.remove(path, end)
		if dir := filepath.Dir(path); dir != f.path {
			_ = os.Remove(dir) // fails unless it is empty
		}
	})
}

// removal removes files, and keeps count so that the operator can be told.
type removal struct {
	files int
	// last is the end of the latest period.
	last time.Time
	// partly is set where a later file of that period stays.
	partly  bool
	failure error
}

func (r *removal) remove(path string, end time.Time) {
	err := os.Remove(path)
	if err != nil {
		if !errors.Is(err, fs.ErrNotExist) {
			r.failure = err
		}
		return
	}
	r.files++
	if end.After(r.last) {
		r.last = end
	}
}

// tell names the flag that asked for the removal.
func (r *removal) tell(flag string, options *Options) {
	if r.files > 0 {
		until := r.last.In(cmp.Or(options.Style.Zone, time.UTC)).Format(time.DateTime + " MST")
		reach := "everything up to"
		if r.partly {
			reach = "the older part of the period that ends at"
		}
		options.Warn(fmt.Errorf("%s removed %s from %s, with %s %s", flag, export.Count(r.files, "file", "files"), options.Dir, reach, until))
	}
	if r.failure != nil {
		options.Warn(fmt.Errorf("%s can't remove an old file: %w", flag, r.failure))
	}
}
