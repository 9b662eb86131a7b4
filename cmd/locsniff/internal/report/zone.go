package report

import "time"

// zone is a time zone's rules around the capture, so that the page needs nothing of the browser's.
type zone struct {
	Name    string   `json:"name"`
	Periods []period `json:"periods"`
}

// period lasts until the next. The first and last also serve for all times beyond them.
type period struct {
	From         int64  `json:"from"`
	Offset       int    `json:"offset"` // seconds east of UTC
	Abbreviation string `json:"abbreviation"`
}

const (
	// zoneMargin covers positions that were measured before the capture began.
	zoneMargin = 48 * time.Hour
	// maxZoneSteps bounds the work where a damaged time stamp stretches the capture over centuries.
	maxZoneSteps = 1000
)

func newZone(location *time.Location, start, end time.Time) zone {
	z := zone{Name: location.String()}
	t := start.Add(-zoneMargin).In(location)
	for range maxZoneSteps {
		abbreviation, offset := t.Zone()
		if n := len(z.Periods); n == 0 || z.Periods[n-1].Offset != offset || z.Periods[n-1].Abbreviation != abbreviation {
			z.Periods = append(z.Periods, period{t.UnixMicro(), offset, abbreviation})
		}
		_, next := t.ZoneBounds()
		if next.IsZero() || next.After(end.Add(zoneMargin)) {
			break
		}
		if !next.After(t) { // ZoneBounds can stand still on the last day of a leap year
			next = t.Add(24 * time.Hour)
		}
		t = next
	}
	return z
}
