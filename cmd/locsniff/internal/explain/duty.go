package explain

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"locsniff/audit"
)

// maxStretches is how many lost stretches, and how many unobserved ones, a story lists. The longest are kept.
const maxStretches = 6

// duty sums up the audit's spans within the time that is told of.
type duty struct {
	total [audit.Unobserved + 1]time.Duration
	// stretches holds the longest that were not located, and counts how many there were of each state.
	stretches []stretch
	counts    [audit.Unobserved + 1]int
	// open is the latest, which the next span may continue.
	open stretch
	// until is the end of the latest span.
	until time.Time
}

// stretch is the spans in a row that have one state for one reason.
type stretch struct {
	start, end time.Time
	reason
}

type reason struct {
	state   audit.State
	finding audit.Name
	cause   audit.Cause
	limit   audit.Limit
}

func (s stretch) length() time.Duration { return s.end.Sub(s.start) }

func (d *duty) add(s audit.Span) {
	d.total[s.State] += s.Duration()
	d.until = later(d.until, s.End)
	next := stretch{s.Start, s.End, reason{s.State, s.Finding, s.Cause, s.Limit}}
	if next.reason == d.open.reason && next.start.Equal(d.open.end) {
		d.open.end = next.end
		return
	}
	d.close()
	d.open = next
}

func (d *duty) close() {
	if d.open.state != audit.Located {
		d.counts[d.open.state]++
		d.keep(d.open)
	}
	d.open = stretch{}
}

func (d *duty) keep(s stretch) {
	d.stretches = append(d.stretches, s)
	if same := d.in(s.state); len(same) > maxStretches {
		shortest := slices.MinFunc(same, func(a, b stretch) int { return cmp.Compare(a.length(), b.length()) })
		d.stretches = slices.DeleteFunc(d.stretches, func(other stretch) bool { return other == shortest })
	}
}

// in returns the stretches of a state, in the order of time.
func (d *duty) in(state audit.State) []stretch {
	some := slices.DeleteFunc(slices.Clone(d.stretches), func(s stretch) bool { return s.state != state })
	slices.SortFunc(some, func(a, b stretch) int { return a.start.Compare(b.start) })
	return some
}

// dutyOf adds up a user's handsets, whose spans never overlap.
func dutyOf(u User) *duty {
	sum := &duty{}
	for _, h := range u.histories {
		for state := range sum.total {
			sum.total[state] += h.duty.total[state]
			sum.counts[state] += h.duty.counts[state]
		}
		for _, s := range h.duty.stretches {
			sum.keep(s)
		}
		sum.open, sum.until = h.duty.open, later(sum.until, h.duty.until)
		sum.close()
	}
	return sum
}

func (d *duty) whole() time.Duration {
	return d.total[audit.Located] + d.total[audit.Lost] + d.total[audit.Unobserved]
}

// soFar says up to when a story in mid-run is judged, since spans wait for their evidence.
func (n *narrator) soFar() string {
	if !n.isLive || n.duty.whole() == 0 || !n.duty.until.Before(n.end) {
		return ""
	}
	return " up to " + n.clock(n.duty.until)
}

// onDuty accounts for every second.
func (n *narrator) onDuty() []Paragraph {
	var shares []string
	for state, total := range n.duty.total {
		if total > 0 {
			shares = append(shares, audit.State(state).String()+" for "+lasting(total))
		}
	}
	switch whole := n.duty.whole(); whole {
	case 0:
		return nil
	case n.duty.total[audit.Located]:
		return paragraph("On duty", "It was located for all of its "+lasting(whole)+" on duty"+n.soFar()+".")
	default:
		return slices.Concat(paragraph("On duty", "Of its "+lasting(whole)+" on duty"+n.soFar()+", it was "+list(shares)+"."),
			paragraph("Lost", n.stretches(audit.Lost)...), paragraph("Unobserved", n.stretches(audit.Unobserved)...))
	}
}

func (n *narrator) stretches(state audit.State) (sentences []string) {
	listed := n.duty.in(state)
	for _, s := range listed {
		why := string(s.limit)
		if state == audit.Lost {
			why = fmt.Sprintf("%s, cause %s", s.finding, s.cause)
		}
		sentences = append(sentences, fmt.Sprintf("%s (%s; %s).", n.during(s.start, s.end), lasting(s.length()), why))
	}
	if more := n.duty.counts[state] - len(listed); more > 0 {
		sentences = append(sentences, fmt.Sprintf(`And %d shorter; "locsniff availability --spans" lists them all.`, more))
	}
	return sentences
}
