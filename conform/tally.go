package conform

import (
	"slices"

	"locsniff/capture"
)

const (
	// maxFailures bounds the different ways to break one rule that a row lists, and maxFrames the frames of each.
	maxFailures = 12
	maxFrames   = 5
)

// tally counts one check for one client.
type tally struct {
	passed, failed, users int
	// locked counts the messages that needed a missing key, and excused the findings that had another cause.
	locked, excused int
	firstPass       capture.Frame
	failures        []failure
	// hasMore is set once a way to fail has been left out of failures.
	hasMore bool
}

// failure is one way in which a rule was broken, with the text of its first occurrence.
type failure struct {
	// kind is the same for its repeats, whose values may differ.
	kind, text string
	advice     bool
	count      int
	frames     []capture.Frame
}

func (t *tally) pass(frame capture.Frame) {
	if t.passed == 0 {
		t.firstPass = frame
	}
	t.passed++
}

// keep lists failures before advice, so that the bound never hides that there was one.
func (t *tally) keep(f failure) {
	for i := range t.failures {
		if known := &t.failures[i]; known.kind == f.kind && known.advice == f.advice {
			known.count += f.count
			known.frames = addFrames(known.frames, f.frames)
			return
		}
	}
	at := slices.IndexFunc(t.failures, func(known failure) bool { return known.advice && !f.advice })
	if at < 0 {
		at = len(t.failures)
	}
	f.frames = addFrames(nil, f.frames)
	t.failures = slices.Insert(t.failures, at, f)
	if len(t.failures) > maxFailures {
		t.failures, t.hasMore = t.failures[:maxFailures], true
	}
}

func addFrames(frames, more []capture.Frame) []capture.Frame {
	for _, frame := range more {
		if len(frames) < maxFrames && !slices.Contains(frames, frame) {
			frames = append(frames, frame)
		}
	}
	return frames
}

func (t *tally) add(o *tally) {
	if t.passed == 0 {
		t.firstPass = o.firstPass
	}
	t.passed, t.failed, t.locked, t.excused = t.passed+o.passed, t.failed+o.failed, t.locked+o.locked, t.excused+o.excused
	t.hasMore = t.hasMore || o.hasMore
	for _, f := range o.failures {
		t.keep(f)
	}
}
