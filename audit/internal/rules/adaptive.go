package rules

import (
	"fmt"

	"locsniff/audit/internal/words"
)

// checkAdaptiveFiring confirms a firing at the trigger's deadline, or one after the user has moved far enough.
// It contradicts none: a capture doesn't show the radio's state, which chooses between two sets of operands.
func checkAdaptiveFiring(c Check, f *firing) {
	if f.baseline == nil {
		f.unverifiable(f.phrase("there is no baseline: ", f.noBaseline))
		return
	}
	operands, tolerance := f.trigger.Adaptive, c.service.Tolerance()
	elapsed, earliest := f.Time.Sub(f.baseline.Time), operands.MinPeriod+operands.Persistence
	reason := fmt.Sprintf("%s after the report of frame %d", words.Seconds(elapsed), f.baseline.Frame.Number())
	hasMoved := f.HasPosition() && f.baseline.HasPosition() && f.DistanceTo(f.baseline)+f.Margin() >= operands.MinDistance
	switch {
	case elapsed+tolerance >= earliest+operands.Additional:
		f.decide(Confirmed, reason+", which is its deadline or later", f.baseline.Moment)
	case elapsed+tolerance >= earliest && hasMoved:
		f.decide(Confirmed, reason+", and "+words.Metres(f.DistanceTo(f.baseline))+" from there", f.baseline.Moment)
	default:
		f.decide(Unverifiable, reason+", and the reports show neither its deadline nor its distance", f.baseline.Moment)
	}
}
