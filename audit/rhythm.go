package audit

import (
	"slices"
	"time"
)

// rhythm is how often a user reports, for when the configuration is not known.
type rhythm struct {
	// intervals holds the latest, in milliseconds; 0 where there is none yet.
	intervals [8]uint32
	next      uint8
	// silences counts those in a row that were about as long as silence, in milliseconds.
	silences uint8
	silence  uint32
}

const (
	minIntervals = 3
	// A gap is a silence from silenceFactor times the usual interval on, and from silenceMargin more than it.
	silenceFactor = 3
	silenceMargin = 30 * time.Second
	// likeSilences in a row are a new rhythm.
	likeSilences = 3
)

// usual is the longest of the latest intervals, and 0 until three are known.
func (r *rhythm) usual() time.Duration {
	if r.intervals[minIntervals-1] == 0 {
		return 0
	}
	return time.Duration(slices.Max(r.intervals[:])) * time.Millisecond
}

func silenceAfter(usual time.Duration) time.Duration {
	return max(silenceFactor*usual, usual+silenceMargin)
}

func milliseconds(d time.Duration) uint32 { return uint32(max(min(d, 24*time.Hour).Milliseconds(), 1)) }

func (r *rhythm) add(interval time.Duration) {
	r.intervals[r.next] = milliseconds(interval)
	r.next, r.silences = (r.next+1)%uint8(len(r.intervals)), 0
}

// addSilence takes a gap that broke the rhythm.
func (r *rhythm) addSilence(gap time.Duration) {
	length := milliseconds(gap)
	if r.silences > 0 && 4*max(length, r.silence) <= 5*min(length, r.silence) {
		r.silences++
		r.silence = max(r.silence, length)
	} else {
		r.silences, r.silence = 1, length
	}
	if r.silences == likeSilences {
		*r = rhythm{intervals: [8]uint32{r.silence, r.silence, r.silence}, next: likeSilences}
	}
}
