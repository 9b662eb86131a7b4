package timeline

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
)

// Each tap has its own clock, and a merged file may hold several. Where copies of the same messages turn up
// on two legs at a steady offset, the later leg's times are corrected to the earlier one's.
const (
	// maxTapOffset is the largest offset that is found between files or HEP agents. Within one file it is copySpan.
	maxTapOffset = 2 * time.Minute
	// An offset is steady when at least minSamples of the last maxSamples, and most of them, are within offsetSlack
	// of their median. One below offsetSlack is the time in transit, and is left alone.
	offsetSlack            = 500 * time.Millisecond
	minSamples, maxSamples = 3, 9
	// runningEvery is how often a tap is said to be running, for a caller who passes on no pulses.
	runningEvery = 250 * time.Millisecond
	maxLegs      = 4096
)

// tap is what is known of one capture.Tap.
type tap struct {
	id     capture.Tap
	offset time.Duration
	// first and last are its packets so far, and said the last one that gave a Running event. All are corrected.
	first, last, said instant.Time
	// pulsed is set once it has had a capture.Pulse, and carries once it has had a message.
	pulsed, carries bool
	halves          halves
	// holeEnd is the end of its latest hole between files.
	holeEnd instant.Time
	// skew is how far its corrected times are ahead of the handsets' clocks. See compareWithHandset.
	skew  time.Duration
	votes votes
}

// stamp corrects the time of one of the tap's packets.
func (t *tap) stamp(at time.Time, frame capture.Frame) stamp {
	return stamp{instant.Of(at).Add(-t.offset), frame, t.id}
}

// leg is where one tap sees the traffic of one server or proxy with whatever is nearer the handsets.
type leg struct {
	tap    *tap
	server netip.Addr
	// bit marks the leg in an exchange's set of them. Legs may share one, which can only miss a copy.
	bit uint64
	// answers is set once a response has been seen on it.
	answers bool

	samples []time.Duration
	steady  bool
	offset  time.Duration
}

type legKey struct {
	tap capture.Tap
	far host
}

// hop is the way that one message went. Near is the handset's end of it, and far the server's.
type hop struct {
	leg       *leg
	near, far host
	port      uint16
	uplink    bool
	// proxied is set where the near host is a proxy that passes a handset's request on.
	proxied bool
}

func (h hop) link() Link { return linkOf(h.near, h.far) }

// clocks keeps the capture's time, and each tap's offset from it.
type clocks struct {
	out *output
	// now is the latest time that the capture has reached, and heard the time of its latest packet. Messages age by
	// heard, because a stalled pipe goes on ticking and may still bring their copies.
	now, heard instant.Time

	taps map[capture.Tap]*tap
	legs map[legKey]*leg
	// serverHosts holds the hosts that a handset's own report or log-on was sent to.
	serverHosts map[host]bool
	// carrying counts the taps that have had a message.
	carrying      int
	largestOffset time.Duration
	// twoLegs is set once a message has been seen on two legs.
	twoLegs bool
	// lastTap and lastLeg spare most messages a look-up.
	lastTap *tap
	lastLeg *leg
}

func newClocks(out *output) clocks {
	return clocks{out: out, taps: map[capture.Tap]*tap{}, legs: map[legKey]*leg{}, serverHosts: map[host]bool{}}
}

func (c *clocks) tap(id capture.Tap) *tap {
	if c.lastTap == nil || c.lastTap.id != id {
		if c.taps[id] == nil {
			c.taps[id] = &tap{id: id}
		}
		c.lastTap = c.taps[id]
	}
	return c.lastTap
}

func (c *clocks) leg(id capture.Tap, server netip.Addr) *leg {
	if l := c.lastLeg; l != nil && l.server == server && l.tap.id == id {
		return l
	}
	key := legKey{id, hostOf(server)}
	if c.legs[key] == nil {
		if len(c.legs) == maxLegs { // no network has so many servers
			clear(c.legs)
			clear(c.serverHosts)
		}
		c.legs[key] = &leg{tap: c.tap(id), server: server, bit: 1 << (len(c.legs) % 64)}
	}
	c.lastLeg = c.legs[key]
	return c.lastLeg
}

// isServerHost reports whether a handset's own report or log-on has been sent to that host.
func (c *clocks) isServerHost(h host) bool { return c.serverHosts[h] }

// copyWindow is how far apart two legs may see one message before their offset is known.
func (c *clocks) copyWindow() time.Duration {
	if c.carrying > 1 {
		return maxTapOffset
	}
	return copySpan
}

// hop places a message that goes from or to a handset, and corrects its time for the leg.
func (c *clocks) hop(m *dissect.Message, uplink bool) hop {
	near, far := m.Flow.Dst, m.Flow.Src
	if uplink {
		near, far = far, near
	}
	l := c.leg(m.Tap, far.Addr())
	if l.steady && l.offset != l.tap.offset {
		m.Time = m.Time.Add(l.tap.offset - l.offset)
	}
	proxied := uplink && (isProxied(m) || m.Route.ThirdParty)
	return hop{leg: l, near: hostOf(near.Addr()), far: hostOf(far.Addr()), port: near.Port(), uplink: uplink, proxied: proxied}
}

// carried corrects a message's time for its tap.
func (c *clocks) carried(m *dissect.Message) {
	tap := c.tap(m.Tap)
	if !tap.carries {
		tap.carries = true
		c.carrying++
	}
	if tap.offset != 0 {
		m.Time = m.Time.Add(-tap.offset)
	}
	at := stampOf(m)
	if !tap.pulsed && at.time.Sub(tap.said) >= runningEvery {
		c.running(tap, at, tap.last)
	}
	tap.last = max(tap.last, at.time)
}

func (c *clocks) running(tap *tap, at stamp, previous instant.Time) {
	e := Event{Kind: Running, Incomplete: tap.halves.share()}
	if previous != 0 {
		e.Since = previous.UTC()
	}
	tap.first, tap.last, tap.said = instant.Earliest(tap.first, at.time), max(tap.last, at.time), at.time
	c.out.emit(at, nil, e)
}

// reportTaps gives the last word on each tap.
func (c *clocks) reportTaps() {
	for _, id := range slices.Sorted(maps.Keys(c.taps)) {
		if tap := c.taps[id]; tap.last != 0 {
			c.running(tap, stamp{time: tap.last, tap: id}, tap.last)
		}
	}
}

// compareClocks takes the first copy of an exchange on another leg. Each leg gets a sample against the other's corrected time.
func (c *clocks) compareClocks(m *dissect.Message, x *exchange, l *leg) {
	c.twoLegs = true
	later := instant.Of(m.Time).Sub(x.time)
	first, second := x.leg.correction()-later, l.correction()+later
	c.sample(m, x.leg, l, first)
	c.sample(m, l, x.leg, second)
}

func (l *leg) correction() time.Duration {
	if l.steady {
		return l.offset
	}
	return l.tap.offset
}

func (c *clocks) sample(m *dissect.Message, l, reference *leg, offset time.Duration) {
	if len(l.samples) == maxSamples {
		l.samples = slices.Delete(l.samples, 0, 1)
	}
	l.samples = append(l.samples, offset)
	median, steady := steadyOffset(l.samples, offsetSlack)
	if !steady {
		return
	}
	if median < offsetSlack {
		median = 0
	}
	was := l.correction()
	l.steady, l.offset = true, was
	if (median - was).Abs() < offsetSlack {
		return
	}
	l.offset = median
	c.largestOffset = max(c.largestOffset, median)
	if l.tap != reference.tap {
		l.tap.last, l.tap.offset = l.tap.last.Add(l.tap.offset-median), median
		l.tap.said = l.tap.last
	}
	c.out.note(m.Frame, anomaly.Note{Kind: anomaly.ClockOffset, Subject: l.server.String(), Detail: fmt.Sprintf(
		"messages at %v in %s are stamped %v later than their copies at %v", l.server, m.Frame.File, median.Round(10*time.Millisecond), reference.server)})
	// What only this leg saw before the offset was known is out of place among the rest.
	for _, on := range [...]*leg{l, reference} {
		at := stamp{c.now, m.Frame, on.tap.id}
		c.out.emit(at, nil, Event{Kind: LostFrom, Since: c.now.Add(-2 * median).UTC(), Reason: "an offset between two taps' clocks that was not yet known"})
	}
}

// steadyOffset returns the median, and whether enough of the samples are within the slack of it.
func steadyOffset(samples []time.Duration, slack time.Duration) (median time.Duration, steady bool) {
	var buffer [maxSamples]time.Duration
	sorted := append(buffer[:0], samples...)
	slices.Sort(sorted)
	median, agreeing := sorted[len(sorted)/2], 0
	for _, s := range sorted {
		if (s - median).Abs() <= slack {
			agreeing++
		}
	}
	return median, agreeing >= minSamples && 3*agreeing > 2*len(sorted)
}
