package audit

import (
	"time"

	"locsniff/audit/internal/state"
)

// Rhythm finds the silences among one user's fixes, by the rule that the audit uses where it knows no configuration.
type Rhythm struct {
	rhythm    state.Rhythm
	last      time.Time
	emergency bool
}

// Add takes the next fix. It returns how long the user had been silent, or 0 if the fix came in the usual time.
func (r *Rhythm) Add(at time.Time, emergency bool) time.Duration {
	if r.last.IsZero() || emergency != r.emergency {
		*r = Rhythm{last: at, emergency: emergency}
		return 0
	}
	gap := at.Sub(r.last)
	r.last = at
	if longest := r.rhythm.Longest(); longest == 0 || gap <= longest {
		r.rhythm.AddInterval(gap)
		return 0
	}
	r.rhythm.AddSilence(gap)
	return gap
}
