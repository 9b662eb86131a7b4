package drive

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff/drive/internal/gpslog"
	"locsniff/internal/hint"
	"locsniff/timeline"
)

const day = 24 * time.Hour

// placement is one way to put a log's points in time: "03/04" has two, and a log with no date has one for each day.
type placement struct {
	track *Track
	// shift is still to be added to the track's times.
	shift time.Duration
	// name tells it from the log's other placements.
	name string
}

// settle returns the log's track, with its dates read in the one way that covers the fixes. They are in time order.
func (l *Log) settle(fixes []*timeline.Fix) (_ *Track, warnings []error, _ error) {
	all := l.placements(fixes)
	covering := slices.DeleteFunc(slices.Clone(all), func(p placement) bool { return !p.covers(fixes) })
	if len(covering) == 0 {
		return nil, nil, l.coversNone(all, fixes)
	}
	best := slices.MaxFunc(covering, func(a, b placement) int { return a.fit(fixes).count - b.fit(fixes).count })
	for _, other := range covering {
		if other != best && !best.includes(other, fixes) {
			return nil, nil, hint.With(fmt.Errorf("its dates are ambiguous: it covers fixes both %s and %s", best.name, other.name),
				"write the dates as 2026-05-28, or give only the captures of the drive")
		}
	}
	warnings = slices.Clone(l.content.Warnings)
	if l.content.Undated {
		warnings = append(warnings, fmt.Errorf("it has no date, and was read %s, as the capture suggests", best.name))
	}
	if doubt := l.doubt(best, fixes); doubt != nil {
		warnings = append(warnings, doubt)
	}
	return best.shifted(), warnings, nil
}

// placements has one for each order of the dates or, for a log with no date, for each day near a fix.
func (l *Log) placements(fixes []*timeline.Fix) []placement {
	var all []placement
	if !l.content.Undated {
		for _, r := range l.content.Readings {
			all = append(all, placement{&Track{r.Points}, l.options.Offset, "with the " + r.Order.String()})
		}
		return all
	}
	track := &Track{l.content.Readings[0].Points}
	first, last := track.span()
	middle := first.Add(last.Sub(first) / 2)
	for _, f := range fixes {
		shift := l.options.Offset
		if l.content.Local {
			_, seconds := f.Time.In(l.options.Zone).Zone()
			shift -= time.Duration(seconds) * time.Second
		}
		days := f.Time.Sub(middle.Add(shift)).Round(day)
		if len(all) == 0 || all[len(all)-1].shift != shift+days {
			all = append(all, placement{track, shift + days, "as starting on " + first.Add(days).Format(time.DateOnly)})
		}
	}
	return all
}

// covers reports whether the log was running during the fixes, even if its points are too far apart to compare one.
func (p placement) covers(fixes []*timeline.Fix) bool {
	first, last := p.track.span()
	within := func(f *timeline.Fix) bool {
		at := f.Time.Add(-p.shift)
		return !at.Before(first) && !at.After(last)
	}
	for range p.track.Points(fixes[0].Time.Add(-p.shift), fixes[len(fixes)-1].Time.Add(-p.shift)) {
		if slices.ContainsFunc(fixes, within) {
			return true
		}
		break
	}
	return slices.ContainsFunc(fixes, func(f *timeline.Fix) bool {
		_, known := p.track.At(measured(f).Add(-p.shift))
		return known
	})
}

func (p placement) fit(fixes []*timeline.Fix) fit { return fitAt(p.shift, sample(fixes), p.track) }

// includes reports whether this placement agrees with another wherever the other gives a true position.
// Then the choice between them doesn't matter, as for the date 02/02, which is the same day in either order.
func (p placement) includes(other placement, fixes []*timeline.Fix) bool {
	return !slices.ContainsFunc(fixes, func(f *timeline.Fix) bool {
		theirs, known := other.track.At(f.Time.Add(-other.shift))
		ours, _ := p.track.At(f.Time.Add(-p.shift))
		return known && theirs != ours
	})
}

func (p placement) shifted() *Track {
	if p.shift == 0 {
		return p.track
	}
	points := make([]gpslog.Point, len(p.track.points))
	for i, point := range p.track.points {
		points[i] = gpslog.Point{Time: point.Time.Add(p.shift), Point: point.Point}
	}
	return &Track{points}
}

func formatSpan(first, last time.Time) string {
	return first.UTC().Format(time.DateTime) + " to " + last.UTC().Format(time.DateTime) + " UTC"
}

func (l *Log) coversNone(all []placement, fixes []*timeline.Fix) error {
	if l.content.Undated {
		all = all[:1]
	}
	spans := make([]string, len(all))
	for i, p := range all {
		first, last := p.track.span()
		spans[i] = formatSpan(first.Add(p.shift), last.Add(p.shift))
		if len(all) > 1 {
			spans[i] += " " + p.name
		}
	}
	err := fmt.Errorf("it covers none of the fixes of %s: it runs from %s, and they from %s",
		fixes[0].User, strings.Join(spans, " or from "), formatSpan(fixes[0].Time, fixes[len(fixes)-1].Time))
	for _, warning := range l.content.Warnings { // the points that were left out may be the ones that would cover them
		err = fmt.Errorf("%w; %w", err, warning)
	}
	for _, p := range all {
		if shift, _, found := p.bestShift(fixes); found {
			return hint.With(err, l.advice(shift, fixes[0].Time))
		}
	}
	return hint.With(err, "check that the log and the capture are of the same drive; --gps-offset shifts the log's times")
}

// doubt warns of a log that is far from every fix, as that of another vehicle is, or one that is long enough to overlap in the wrong zone.
func (l *Log) doubt(p placement, fixes []*timeline.Fix) error {
	const far, muchBetter = 1000, 10
	now := p.fit(fixes)
	if now.count == 0 || now.miss < far {
		return nil
	}
	err := fmt.Errorf("it is %.1f km from the fixes of %s on average", now.miss/1000, fixes[0].User)
	if shift, then, found := p.bestShift(fixes); found && then.count > 0 && then.miss*muchBetter < now.miss {
		return hint.With(err, l.advice(shift, fixes[0].Time))
	}
	return hint.With(err, "check that it is the log of this user's vehicle")
}

// gpsEra is the 1,024 weeks after which the week number of GPS starts again. Old receivers then give a date so much too early.
const gpsEra = 1024 * 7 * day

// bestShift finds the difference between time zones, or the GPS era, with which the log fits the fixes best.
func (p placement) bestShift(fixes []*timeline.Fix) (shift time.Duration, best fit, found bool) {
	const most = 26 * time.Hour
	try := func(by time.Duration) {
		moved := placement{track: p.track, shift: p.shift + by}
		if by == 0 || !moved.covers(fixes) {
			return
		}
		if f := moved.fit(fixes); !found || f.count > 0 && (best.count == 0 || f.miss < best.miss) {
			shift, best, found = by, f, true
		}
	}
	for by := -most; by <= most; by += time.Hour {
		try(by)
	}
	try(gpsEra)
	// Few zones differ by half hours, so one is offered only where the positions bear it out.
	const near = 1000
	for by := -most + time.Hour/2; by < most; by += time.Hour {
		f := placement{track: p.track, shift: p.shift + by}.fit(fixes)
		if f.count > 0 && f.miss < near && (best.count == 0 || f.miss < best.miss/2) {
			shift, best, found = by, f, true
		}
	}
	return shift, best, found
}

// advice says how to have the log's times shifted.
func (l *Log) advice(shift time.Duration, when time.Time) string {
	offset := fmt.Sprintf("--gps-offset=%gh", (l.options.Offset + shift).Hours())
	if l.options.Offset%(time.Hour/2) != 0 {
		offset = "--gps-offset=" + (l.options.Offset + shift).String()
	}
	if shift == gpsEra {
		return "its dates are 1,024 weeks early, as an old receiver's are; it fits with " + offset
	}
	_, seconds := when.In(l.options.Zone).Zone()
	ahead := time.Duration(seconds)*time.Second - shift
	if !l.content.Local || ahead.Abs() > 14*time.Hour {
		return "it fits with " + offset + "; --tz applies only to times that name no zone"
	}
	zone := when.In(time.FixedZone("", int(ahead.Seconds()))).Format("-07:00")
	return fmt.Sprintf("its times name no zone and were read as %s; it fits with --tz=%s, or that zone's name", l.options.Zone, zone)
}
