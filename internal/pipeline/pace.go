package pipeline

import "time"

// pace tells a source that brings packets as they happen from a pipe that brings a stored capture. When the
// first is silent, so is the network. When the second is, no capture time passes, and no report can be late.
type pace struct {
	// live is set once the source has shown itself to be so, and stays set.
	live bool

	// A remote tap's clock may be wrong, but it stays the same way behind ours, where a stored capture's races on.
	// Lag is how far behind it was at the packet of since, and steady counts the packets that have kept to that.
	lag    time.Duration
	since  time.Time
	steady int
}

// pulse takes the time of a packet, and the wall clock's.
func (p *pace) pulse(at, wall time.Time) {
	const jitter, proofSpan, proofPackets = time.Second, 5 * time.Second, 3
	if lag := wall.Sub(at); p.steady == 0 || (lag-p.lag).Abs() > jitter {
		p.lag, p.since, p.steady = lag, at, 0
	}
	p.steady++
	p.live = p.live || p.steady >= proofPackets && at.Sub(p.since) >= proofSpan
}

// tick takes the time that a source claims to have reached, and the wall clock's.
func (p *pace) tick(reached, wall time.Time) {
	const recent = 5 * time.Second
	p.live = p.live || wall.Sub(reached).Abs() <= recent
}
