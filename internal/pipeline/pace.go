package pipeline

import "time"

// pace tells a source that brings packets as they happen from a pipe that brings a stored capture. When the
// first is silent, so is the network. When the second is, no capture time passes, and no report can be late.
type pace struct {
	// live is what the latest tick has shown. An interface is live from the start.
	live, isInterface bool
	// began is when the run began by the wall clock, and first the capture's first time.
	began, first time.Time
}

func newPace(o *Options) pace {
	isInterface := o.Capture.Interface != ""
	return pace{live: isInterface, isInterface: isInterface, began: time.Now()}
}

// pulse takes the time of a packet.
func (p *pace) pulse(at time.Time) {
	if p.first.IsZero() {
		p.first = at
	}
}

// tick takes the time that a source claims to have reached, and the wall clock's.
func (p *pace) tick(reached, wall time.Time) {
	const slack, drift = 5 * time.Second, 1000 // one part in so many
	recent := wall.Sub(reached).Abs() <= slack
	// A remote tap's clock may be wrong, but it doesn't race ahead as a stored capture's does.
	elapsed := wall.Sub(p.began)
	keepsPace := reached.Sub(p.first) <= elapsed+elapsed/drift+slack
	p.live = p.isInterface || recent || keepsPace
}
