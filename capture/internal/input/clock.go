package input

import (
	"math"
	"time"

	"locsniff/internal/anomaly"
)

// PulseEvery is the least capture time between two pulses of a tap.
const PulseEvery = 250 * time.Millisecond

// Clock passes the packets of one tap to a Sink, and tells it how the tap's time goes.
type Clock struct {
	tap       Tap
	sink      TapSink
	latest    Time // 0 before the first packet
	last      anomaly.Place
	nextPulse Time
}

// NewClock returns the Clock of a tap that has had no packet.
func NewClock(tap Tap, sink TapSink) Clock {
	return Clock{tap: tap, sink: sink, nextPulse: math.MinInt64}
}

// Pass delivers a packet, after a Pulse if one is due.
func (c *Clock) Pass(p *Packet) {
	if p.Time >= c.nextPulse {
		c.sink.Pulse(Pulse{Place: p.Place, Tap: c.tap, Time: p.Time, Previous: c.latest})
		c.nextPulse = p.Time.Add(PulseEvery)
	}
	c.latest, c.last = max(c.latest, p.Time), p.Place
	c.sink.Packet(p)
}

// Stop gives the Pulse that follows the last packet of a file.
func (c *Clock) Stop() {
	if c.last.Number > 0 {
		c.sink.Pulse(Pulse{Place: c.last, Tap: c.tap, Time: c.latest, Previous: c.latest})
	}
}

// Drops returns the Loss for packets that were counted as dropped, at the place of p.
func Drops(p *Packet, since, until Time, count int64) Loss {
	return Loss{Place: p.Place, Tap: p.Tap, Since: since, Time: until, Dropped: count, Note: anomaly.Note{Kind: anomaly.PacketsDropped}}
}
