// Package instant is a capture time in 8 bytes, for state that is kept for every user or message.
package instant

import "time"

// Time counts nanoseconds since 1970. Zero stands for no time.
type Time int64

// Of converts t, and gives 0 for the zero time.
func Of(t time.Time) Time {
	if t.IsZero() {
		return 0
	}
	return Time(t.UnixNano())
}

// UTC converts t back.
func (t Time) UTC() time.Time { return time.Unix(0, int64(t)).UTC() }

// Add returns the time d later.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns the time from u to t.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Earliest returns the earlier of two deadlines, where zero means none.
func Earliest(a, b Time) Time {
	if a == 0 || b != 0 && b < a {
		return b
	}
	return a
}
