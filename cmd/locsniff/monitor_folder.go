package main

import (
	"path/filepath"
	"slices"

	"locsniff/capture"
	"locsniff/internal/evidence"
)

// noteMonitorFolder prepares a job whose capture is the monitor's folder. Times of day are dated now,
// by the oldest file, since they decide what is read.
func (j *job) noteMonitorFolder() {
	if len(j.captures) != 1 {
		return
	}
	dir, found := evidence.Find(j.captures[0])
	if files := dir.Files(); found && len(files) > 0 {
		j.style.NameFiles = true // as the monitor's rows do
		j.kept = files
		j.filter.begin(files[0].Start)
	}
}

// narrowReading passes --since and --until on, so that no more of the monitor's folder is read than they need.
func (j *job) narrowReading(source *capture.Options) {
	if since := j.filter.since; since.isDated() {
		source.Since = since.at
	}
	if until := j.filter.until; until.isDated() {
		source.Until = until.at
	}
}

// narrowToFrames has no more of the monitor's folder read than the files of some frames need.
func (j *job) narrowToFrames(source *capture.Options, frames []*wantedFrame) {
	first, last := len(j.kept), 0
	for _, frame := range frames {
		i := slices.IndexFunc(j.kept, func(f evidence.File) bool { return filepath.Base(f.Packets()) == filepath.Base(frame.File) })
		if i < 0 {
			return
		}
		first, last = min(first, i), max(last, i)
	}
	source.Since, source.Until = j.kept[first].Start, j.kept[last].End
}
