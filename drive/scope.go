package drive

import (
	"cmp"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Scope says which part of a log is the drive: the part in which the user was on duty and the capture ran.
// So a handset that stops for good has a gap until the drive's end, and the way home after a log-off doesn't count.
type Scope struct {
	// Spans are the audit's account of every user's time on duty.
	Spans []audit.Span
	// End is that of the capture. A user with no span, whom only SDS or a server's copies show,
	// counts as on duty from their first fix until then.
	End time.Time
	// Since and Until narrow the drive further. Either may be zero.
	Since, Until time.Time
	// Recipient, if set, is the dispatcher whose map is measured, in place of what the server knew.
	// It showed what was sent to them among the Deliveries, which are in time order.
	Recipient  dissect.Identity
	Deliveries []*timeline.Delivery
}

// Stretch is a span of a drive.
type Stretch struct{ From, To time.Time }

// within returns the part of a stretch that lies in another. It may end before it starts.
func (s Stretch) within(limits Stretch) Stretch {
	return Stretch{latest(s.From, limits.From), earliest(s.To, limits.To)}
}

func (s Stretch) length() time.Duration { return s.To.Sub(s.From) }

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }
func latest(times ...time.Time) time.Time   { return slices.MaxFunc(times, time.Time.Compare) }

func (s Scope) includes(at time.Time) bool {
	return !at.Before(s.Since) && (s.Until.IsZero() || !at.After(s.Until))
}

// limits returns the part of a track that Since and Until leave.
func (s Scope) limits(track *Track) Stretch {
	first, last := track.span()
	return Stretch{first, last}.within(Stretch{s.Since, cmp.Or(s.Until, last)})
}

// duty is a user's time on duty: while a tap ran, and while none did.
type duty struct{ tapped, untapped []Stretch }

// duties returns the duty of each user who has a track.
func (s Scope) duties(tracks map[dissect.Identity]*Track) map[dissect.Identity]duty {
	all := map[dissect.Identity]duty{}
	for _, span := range s.Spans {
		// A handset may have another MC ID for each service, and its spans name only one of them.
		for _, name := range append([]dissect.Identity{span.User()}, span.Handset.IDs[:]...) {
			if tracks[name] == nil {
				continue
			}
			d := all[name]
			if span.Limit == audit.LimitNoTap {
				d.untapped = append(d.untapped, Stretch{span.Start, span.End})
			} else {
				d.tapped = append(d.tapped, Stretch{span.Start, span.End})
			}
			all[name] = d
		}
	}
	for name, d := range all {
		all[name] = duty{joined(d.tapped), joined(d.untapped)}
	}
	return all
}

// delivered returns, for each user, the positions that the Recipient took.
func (s Scope) delivered() map[dissect.Identity][]position {
	all := map[dissect.Identity][]position{}
	for _, d := range s.Deliveries {
		if d.Recipient == s.Recipient && !d.Failed() && hasPosition(&d.Report) {
			age, _ := d.Age()
			all[d.User] = append(all[d.User], newPosition(&d.Report, d.Time, d.Time.Add(-age)))
		}
	}
	return all
}

// joined puts stretches in order, and makes one of those that touch.
func joined(stretches []Stretch) (whole []Stretch) {
	slices.SortFunc(stretches, func(a, b Stretch) int { return a.From.Compare(b.From) })
	for _, s := range stretches {
		last := len(whole) - 1
		if last >= 0 && !s.From.After(whole[last].To) {
			whole[last].To = latest(whole[last].To, s.To)
		} else {
			whole = append(whole, s)
		}
	}
	return whole
}
