// Package archive reads rows back from the monitor's folder, in any of its formats.
//
// Columns are found by their names, so a folder that an earlier release wrote still opens.
package archive

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"
)

// The kinds of row that are read. Each is also the name of a folder, and starts the names of its files.
const (
	spanRows = "spans"
	fixRows  = "timeline"
)

// Archive is one or more folders that monitors wrote.
type Archive struct {
	dirs []string
	// Warn receives what couldn't be read. Everything else is still delivered.
	Warn func(error)
}

// Open returns the archive in some folders, or nil unless each of them is a monitor's folder or its folder of spans.
func Open(paths []string) *Archive {
	a := &Archive{}
	for _, path := range paths {
		absolute, _ := filepath.Abs(path) // an empty one names no folder of spans
		if filepath.Base(absolute) == spanRows {
			path = filepath.Join(path, "..")
		}
		if len(filesIn(path, spanRows))+len(filesIn(path, fixRows)) == 0 {
			return nil
		}
		a.dirs = append(a.dirs, path)
	}
	if len(a.dirs) == 0 {
		return nil
	}
	return a
}

// file is one period's rows of one kind.
type file struct {
	path string
	Period
}

// Period is a stretch of capture time. A zero bound is none.
type Period struct{ Start, End time.Time }

var fileName = regexp.MustCompile(`^([a-z]+)-(\d{8}T\d{6}Z)-(\d{8}T\d{6}Z)(?:_\d+)?\.(?:(?:csv|jsonl)(?:\.(?:gz|zst|xz|bz2|lz4))?|parquet)$`)

// filesIn finds the files of a kind, which for Parquet are in a folder for each date.
func filesIn(dir, kind string) (files []file) {
	dirs := []string{filepath.Join(dir, kind)}
	for i := 0; i < len(dirs); i++ {
		entries, _ := os.ReadDir(dirs[i]) // a folder that can't be read shows as a gap
		for _, entry := range entries {
			path := filepath.Join(dirs[i], entry.Name())
			if i == 0 && entry.IsDir() {
				dirs = append(dirs, path)
			}
			match := fileName.FindStringSubmatch(entry.Name())
			if match == nil || match[1] != kind {
				continue
			}
			const stamp = "20060102T150405Z"
			start, startErr := time.Parse(stamp, match[2])
			end, endErr := time.Parse(stamp, match[3])
			if startErr == nil && endErr == nil {
				files = append(files, file{path, Period{start, end}})
			}
		}
	}
	return files
}

// files returns those of a kind in the order in which they were written.
func (a *Archive) files(kind string) (files []file) {
	for _, dir := range a.dirs {
		files = append(files, filesIn(dir, kind)...)
	}
	slices.SortFunc(files, func(x, y file) int { return cmp.Or(x.Start.Compare(y.Start), cmp.Compare(x.path, y.path)) })
	return files
}

// Paths returns the files that may be read, which no output may replace.
func (a *Archive) Paths() (paths []string) {
	for _, f := range slices.Concat(a.files(spanRows), a.files(fixRows)) {
		paths = append(paths, f.path)
	}
	return paths
}

// Covered returns the stretches of time that have files of spans, in order. Between them the monitor wasn't running.
func (a *Archive) Covered() (periods []Period) {
	for _, f := range a.files(spanRows) {
		last := len(periods) - 1
		switch {
		case last < 0 || f.Start.After(periods[last].End):
			periods = append(periods, f.Period)
		case f.End.After(periods[last].End):
			periods[last].End = f.End
		}
	}
	return periods
}

// Gaps returns the parts of a period that are not covered. Where it has no bound, the files' first or last time stands in.
func Gaps(covered []Period, within Period) (gaps []Period) {
	from, until := cmp.Or(within.Start, covered[0].Start), cmp.Or(within.End, covered[len(covered)-1].End)
	for _, p := range append(slices.Clip(covered), Period{until, until}) {
		end := p.Start
		if end.After(until) {
			end = until
		}
		if end.Sub(from) >= time.Second {
			gaps = append(gaps, Period{from, end})
		}
		if p.End.After(from) {
			from = p.End
		}
	}
	return gaps
}

// within returns the files of a kind that may tell of a period. A span is written when it is over, which may be much later.
func (a *Archive) within(kind string, p Period) []file {
	return slices.DeleteFunc(a.files(kind), func(f file) bool {
		return f.End.Before(p.Start) || kind == fixRows && !p.End.IsZero() && f.Start.After(p.End.Add(time.Hour))
	})
}
