package main

import (
	"time"

	"locsniff/capture"
)

// longestNight is the longest span that two times of day may make across midnight. A longer one is a slip.
const longestNight = 16 * time.Hour

// window is the time from --since to --until.
type window struct{ since, until bound }

func parseWindow(since, until string, zone *time.Location) (w window, err error) {
	w.since, err = parseBound("--since", since, zone)
	if err != nil {
		return w, err
	}
	w.until, err = parseBound("--until", until, zone)
	if err != nil {
		return w, err
	}
	if w.until.wholeDay {
		w.until.at = w.until.at.AddDate(0, 0, 1).Add(-time.Nanosecond)
	}
	if w.since.isDated() {
		w.until.dateAfter(w.since.at)
	}
	if w.isBackwards() {
		return w, usagef("--since is later than --until")
	}
	return w, nil
}

func (w *window) isBackwards() bool {
	if !w.since.set || !w.until.set {
		return false
	}
	early := w.since.at.Sub(w.until.at)
	return early > 0 && (!w.since.undated || 24*time.Hour-early > longestNight)
}

// begin gives a date to the times of day, from the capture's first message.
// Two of them are dated together, or they could fall on days that leave nothing between them.
func (w *window) begin(first time.Time) {
	if w.since.undated && w.until.undated {
		w.until.dateAfter(first)
		w.since.dateBefore(w.until.at)
	}
	w.since.anchor(first)
	w.until.anchor(first)
}

func (w *window) time(t time.Time) bool { return w.span(t, t) }

// span reports whether any part of a span is in the window.
func (w *window) span(start, end time.Time) bool {
	return (!w.since.set || !end.Before(w.since.at)) && (!w.until.set || !start.After(w.until.at))
}

// misses reports whether the whole of a capture is outside the window.
func (w *window) misses(read capture.Summary) bool {
	return read.Packets > 0 && !w.since.undated && !w.until.undated && !w.span(read.Start, read.End)
}
