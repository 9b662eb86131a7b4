package drive

import (
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

const (
	maxLag = time.Minute
	// fitSample bounds the fixes that a fit looks at. More would not change the first decimal.
	fitSample = 2000
)

// fit is how well fixes match the track as it was some time before they were measured.
type fit struct {
	lag time.Duration
	// miss is the mean distance, over the count of fixes that could be compared.
	miss  dissect.Metres
	count int
}

// sample returns fixes that have a position, evenly spread.
func sample(fixes []*timeline.Fix) []*timeline.Fix {
	var chosen []*timeline.Fix
	for i := 0; i < len(fixes); i += 1 + len(fixes)/fitSample {
		if fixes[i].Known.Has(dissect.Coordinate) {
			chosen = append(chosen, fixes[i])
		}
	}
	return chosen
}

func fitAt(lag time.Duration, fixes []*timeline.Fix, track *Track) fit {
	f := fit{lag: lag}
	for _, fix := range fixes {
		if truth, known := track.At(measured(fix).Add(-lag)); known {
			f.miss += fix.Point.DistanceTo(truth)
			f.count++
		}
	}
	f.miss /= dissect.Metres(max(f.count, 1))
	return f
}

// lag finds Summary.Lag for fixes that were compared: to the second, and then to a tenth.
func lag(compared []*timeline.Fix, track *Track) Figure {
	const (
		leastFixes = 3
		// leastContrast is how much worse the worst lag must fit than the best. With less,
		// the vehicle moved no further in a minute than the noise of the positions.
		leastContrast = 15
	)
	fixes := sample(compared)
	if len(fixes) < leastFixes {
		return Figure{}
	}
	best := fitAt(0, fixes, track)
	worst := best
	try := func(from, to, step time.Duration) {
		for lag := max(from, -maxLag); lag <= min(to, maxLag); lag += step {
			switch f := fitAt(lag, fixes, track); {
			case 2*f.count <= len(fixes): // the few fixes that are left might fit by chance
			case f.miss < best.miss:
				best = f
			case f.miss > worst.miss:
				worst = f
			}
		}
	}
	try(-maxLag, maxLag, time.Second)
	try(best.lag-time.Second, best.lag+time.Second, time.Second/10)
	if worst.miss-best.miss < max(leastContrast, best.miss/4) {
		return Figure{}
	}
	return figure(best.lag.Seconds())
}
