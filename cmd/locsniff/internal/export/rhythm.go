package export

import (
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/timeline"
)

// rhythm notices the silences in one user's fixes, for the timeline's table. It goes by the rows alone, as the
// audit does for a user with no configuration: a silence is three times the usual interval, and 30 s more than it.
type rhythm struct {
	last      time.Time
	emergency bool
	// intervals holds the last few that were no silence. The longest of them is the usual one.
	intervals []time.Duration
	// silences holds those that came in a row. Three of them are a new rhythm.
	silences []time.Duration
	// slowest is the longest interval that came twice in a row and was no silence. That is the user's period,
	// which comes back when they stand still, however many quicker reports the drive between has caused.
	slowest time.Duration
}

// silenceBefore returns how long the user had been silent, or 0 if the fix came in the usual time.
func (r *rhythm) silenceBefore(f *timeline.Fix) time.Duration {
	const leastKnown, mostKept, leastExcess = 3, 8, 30 * time.Second
	if r.last.IsZero() || r.emergency && !f.Emergency { // reports slow down when an emergency ends
		*r = rhythm{last: f.Time, emergency: f.Emergency}
		return 0
	}
	interval := f.Time.Sub(r.last)
	r.last, r.emergency = f.Time, f.Emergency
	if len(r.intervals) >= leastKnown {
		usual := slices.Max(r.intervals)
		if interval >= 3*usual && interval >= usual+leastExcess && interval > r.slowest+audit.DefaultTolerance {
			r.silences = append(r.silences, interval)
			if len(r.silences) == leastKnown {
				r.intervals, r.silences = r.silences, nil
			}
			return interval
		}
	}
	if n := len(r.intervals); n > 0 && (interval-r.intervals[n-1]).Abs() <= audit.DefaultTolerance {
		r.slowest = max(r.slowest, interval)
	}
	r.intervals, r.silences = append(r.intervals[max(0, len(r.intervals)-mostKept+1):], interval), nil
	return 0
}
