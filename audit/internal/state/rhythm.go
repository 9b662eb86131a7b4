package state

import (
	"slices"
	"time"
)

// Rhythm is how often a user reports, for when the configuration is not known.
type Rhythm struct {
	// intervals holds the latest; 0 where there is none yet.
	intervals [8]milliseconds
	next      uint8
	// silences counts the latest silences in a row that were about as long as silence.
	silences uint8
	silence  milliseconds
	// standIn is the usual interval until three are known, or 0.
	standIn milliseconds
}

// milliseconds is a duration in half the room.
type milliseconds uint32

func inMilliseconds(d time.Duration) milliseconds {
	return milliseconds(max(min(d, 24*time.Hour).Milliseconds(), 1))
}

const (
	// minIntervals must be known before there is a rhythm.
	minIntervals = 3
	// A gap is a silence if it is silenceFactor times the usual interval, and also silenceMargin more than it.
	silenceFactor = 3
	silenceMargin = 30 * time.Second
	// After this many silences of about one length in a row, that length is the usual interval.
	silencesToAdapt = 3
)

// Restart forgets the intervals, because the ReportType has changed. Nobody reports less often in an emergency,
// so the normal interval stands in until that has its own.
func (r *Rhythm) Restart(emergency bool) {
	usual := r.Usual()
	*r = Rhythm{}
	if emergency && usual != 0 {
		r.standIn = inMilliseconds(usual)
	}
}

// Usual is the longest of the latest intervals, and 0 while none is known.
func (r *Rhythm) Usual() time.Duration {
	if r.intervals[minIntervals-1] == 0 {
		return time.Duration(r.standIn) * time.Millisecond
	}
	return time.Duration(slices.Max(r.intervals[:])) * time.Millisecond
}

// Longest is the longest gap that is no silence, and 0 until there is a rhythm.
func (r *Rhythm) Longest() time.Duration {
	usual := r.Usual()
	if usual == 0 {
		return 0
	}
	return max(silenceFactor*usual, usual+silenceMargin)
}

// AddInterval takes a gap that kept the rhythm.
func (r *Rhythm) AddInterval(gap time.Duration) {
	r.intervals[r.next] = inMilliseconds(gap)
	r.next = (r.next + 1) % uint8(len(r.intervals))
	r.silences = 0
}

// AddSilence takes a gap that broke it.
func (r *Rhythm) AddSilence(gap time.Duration) {
	length := inMilliseconds(gap)
	if alike := 4*max(length, r.silence) <= 5*min(length, r.silence); alike && r.silences > 0 {
		r.silences++
		r.silence = max(r.silence, length)
	} else {
		r.silences, r.silence = 1, length
	}
	if r.silences == silencesToAdapt {
		*r = Rhythm{intervals: [8]milliseconds{r.silence, r.silence, r.silence}, next: minIntervals}
	}
}
