package input

import (
	"math"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/manifest"
)

// PulseEvery is the least capture time between two pulses of a tap.
const PulseEvery = 250 * time.Millisecond

// Harmless is disorder too small to mislead any rule about time.
const Harmless = 100 * time.Millisecond

// LongestPause is the longest silence that is taken as real.
const LongestPause = 12 * time.Hour

// Clock passes the packets of one tap to a Sink, and tells it how the tap's time goes.
type Clock struct {
	manifest  *manifest.Manifest
	tap       Tap
	sink      Sink
	latest    Time // 0 before the first packet
	last      anomaly.Place
	nextPulse Time
	behind    bool // time has gone back since the last Pulse
	lastLoss  Time
}

// NewClock returns the Clock of a tap that has had no packet.
func NewClock(tap Tap, sink Sink) Clock {
	return Clock{tap: tap, sink: sink, nextPulse: math.MinInt64}
}

// Tap returns the tap's number.
func (c *Clock) Tap() Tap { return c.tap }

// Latest returns the latest time so far, or 0 before the first packet.
func (c *Clock) Latest() Time { return c.latest }

// Pass delivers a packet, after a Pulse if one is due, and after a Loss if time has jumped.
func (c *Clock) Pass(p *Packet) {
	p.Tap = c.tap
	if p.Time >= c.nextPulse {
		c.pulse(p)
	} else if p.Time < c.latest.Add(-Harmless) {
		c.fallBehind(p)
	}
	c.latest, c.last = max(c.latest, p.Time), p.Place
	c.sink.Packet(p)
}

func (c *Clock) pulse(p *Packet) {
	if c.last.File == p.File && c.last.Number == p.Number-1 && c.last.Number > 0 && Distance(p.Time, c.latest) > LongestPause {
		note := anomaly.Note{Kind: anomaly.TimeJump, Detail: "by " + Distance(p.Time, c.latest).Round(time.Second).String()}
		c.sink.Missed(Loss{Place: p.Place, Tap: c.tap, Since: c.latest, Time: p.Time, Note: note})
	}
	c.manifest = p.Manifest
	c.sink.Pulse(Pulse{Place: p.Place, Tap: c.tap, Time: p.Time, Previous: c.latest, Manifest: c.manifest})
	c.nextPulse = p.Time.Add(PulseEvery)
	c.behind = false
}

// fallBehind reports a packet that is earlier than one before it. Nothing is certain until time has caught up,
// so the loss is repeated as often as a Pulse would be.
func (c *Clock) fallBehind(p *Packet) {
	if c.behind && Distance(p.Time, c.lastLoss) < PulseEvery {
		return
	}
	loss := Loss{Place: p.Place, Tap: c.tap, Since: p.Time, Time: c.latest}
	if !c.behind {
		loss.Note = anomaly.Note{Kind: anomaly.TimeOrder, Detail: "by " + Distance(c.latest, p.Time).Round(time.Millisecond).String()}
	}
	c.behind, c.lastLoss = true, p.Time
	c.sink.Missed(loss)
}

// Stop gives the Pulse that follows the last packet of a file.
func (c *Clock) Stop() {
	if c.last.Number > 0 {
		c.sink.Pulse(Pulse{Place: c.last, Tap: c.tap, Time: c.latest, Previous: c.latest, Manifest: c.manifest})
	}
}

// Drops returns the Loss for packets that were counted as dropped, at the place of p.
func Drops(p *Packet, since, until Time, count int64) Loss {
	return Loss{Place: p.Place, Tap: p.Tap, Since: since, Time: until, Dropped: count, Note: anomaly.Note{Kind: anomaly.PacketsDropped}}
}
