package main

import (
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
