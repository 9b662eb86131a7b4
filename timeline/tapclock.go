package timeline

import (
	"fmt"
	"time"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
)

// What all handsets seem to do at once is the tap's doing. A report's lag is its arrival less its timestamp.
// If three handsets have the same large lag, the tap's clock is off. If their lags jump alike, it has stepped.
const (
	minVoters = 3
	// minStep is the smallest step that is looked for. Lags within lagNoise agree, since timestamps may be whole seconds.
	minStep, lagNoise = 2 * time.Second, 1200 * time.Millisecond
	// maxRewind is the largest step forward that is taken out of later times. After a larger one the audit's
	// timers have run out already, so it stays in the times and counts as loss.
	maxRewind = 10 * time.Second
	// A position may be some seconds old, but never from the future. So a tap is off with a lag outside these.
	minLag, maxLag = -3 * time.Second, 15 * time.Second
)

// ownClock is what a handset's timestamps have shown.
type ownClock struct {
	// lag is that of its latest report, which arrived at a time. Both are by the tap's own clock, uncorrected.
	lag time.Duration
	at  instant.Time
	tap *tap
	// steady counts its latest reports whose lag was that of the one before.
	steady uint8
}

// votes is what the handsets say of one tap's clock.
type votes struct {
	// lags holds the lag of the first report of the latest handsets.
	lags []time.Duration
	// count handsets in a row have jumped by step, from began on. lastSound is the latest report that hadn't.
	count            int
	step             time.Duration
	began, lastSound instant.Time
	// unrest is the share of recent reports whose lag has jumped. Needed is how many must agree on the step in hand.
	unrest float64
	needed int
	// steppedAt is when the latest step was found, by the tap's own clock.
	steppedAt instant.Time
	// hurried counts the reports that came far faster than their timestamps advanced, until paced shows the tap's clock to run.
	hurried int
	// lastHurried is the handset of the latest of them.
	lastHurried *ownClock
	paced       bool
}

// compareWithHandset takes a handset's own report.
func (c *clocks) compareWithHandset(m *dissect.Message, f *Fix, own *ownClock) {
	if !f.Known.Has(dissect.MeasuredAt) {
		return
	}
	tap := c.tap(m.Tap)
	arrival := m.Time.Add(tap.offset)
	before := *own
	*own = ownClock{lag: arrival.Sub(f.MeasuredAt), at: instant.Of(arrival), tap: tap}
	jump := own.lag - before.lag
	if before.tap == tap {
		tap.votes.notePace(own, own.at.Sub(before.at), jump, own.at.Sub(tap.first.Add(tap.offset)))
		defer tap.votes.noteJump(jump)
	}
	switch {
	case tap.votes.hurried >= minVoters:
		c.stampedAtExport(m, tap, own.lag)
	case before.tap != tap:
		c.voteOnOffset(m, tap, own.lag-tap.offset)
	case jump.Abs() <= lagNoise:
		own.steady = min(before.steady+1, minVoters)
		if before.at < tap.votes.began || tap.votes.count == 0 { // else it has voted for the step, and stands by it
			tap.votes.count, tap.votes.lastSound = 0, own.at
		}
	case before.at < tap.votes.steppedAt && (jump-tap.votes.step).Abs() <= lagNoise:
		own.steady = before.steady // the step that is known
	case before.steady == 0 || jump.Abs() < minStep:
		tap.votes.count = 0
	default:
		c.voteOnStep(m, tap, jump, own.at)
	}
}

// notePace takes the time between two reports of a handset, how its lag changed, and for how long the tap has run.
// Reports that the radio held up come in a hurry too, but the tap then ran for as long as they waited.
func (v *votes) notePace(own *ownClock, apart, jump, tapAge time.Duration) {
	const haste, longestApart = 5, 2 * time.Second
	switch measured := apart - jump; {
	case v.paced:
	case apart > lagNoise && measured > 0 && measured < 2*apart:
		v.hurried, v.lastHurried, v.paced = 0, nil, true
	case apart < longestApart && measured >= time.Second && measured > haste*apart && (v.hurried > 0 || measured > tapAge):
		v.hurried++
		if v.lastHurried != nil && v.lastHurried != own { // a second handset says more than one more report of the first
			v.hurried++
		}
		v.lastHurried = own
	}
}

// stampedAtExport takes each report on a tap whose packets all bear the moment at which a tool exported them.
func (c *clocks) stampedAtExport(m *dissect.Message, tap *tap, lag time.Duration) {
	tap.skew = lag
	c.out.note(m.Frame, anomaly.Note{Kind: anomaly.StampedAtExport})
	since := tap.first.UTC()
	c.out.emit(stampOf(m), nil, Event{Kind: ClockOff, Since: since, Offset: lag, Exported: true})
	c.out.emit(stampOf(m), nil, Event{Kind: LostFrom, Since: since, Reason: "time stamps that are those of an export"})
}

func (v *votes) noteJump(jump time.Duration) {
	const memory = 32 // reports
	v.unrest -= v.unrest / memory
	if jump.Abs() > lagNoise {
		v.unrest += 1.0 / memory
	}
}

func (c *clocks) voteOnOffset(m *dissect.Message, tap *tap, lag time.Duration) {
	const slack = 5 * time.Second // their positions differ in age
	v := &tap.votes
	v.lags = append(v.lags[max(0, len(v.lags)-maxSamples+1):], lag)
	skew, agreed := steadyOffset(v.lags, slack)
	if skew >= minLag && skew <= maxLag {
		skew = 0
	}
	if !agreed || (skew-tap.skew).Abs() <= slack && (skew == 0) == (tap.skew == 0) {
		return
	}
	tap.skew = skew
	if skew != 0 {
		c.clockOff(m, tap, tap.first, skew, "is")
	}
}

func (c *clocks) voteOnStep(m *dissect.Message, tap *tap, jump time.Duration, now instant.Time) {
	v := &tap.votes
	if v.count == 0 || (jump-v.step).Abs() > lagNoise {
		v.count, v.step, v.began, v.steppedAt = 0, jump, now, 0
		v.needed = minVoters + int(10*v.unrest) // on a rough radio link, three lags jump alike by chance
	}
	v.count++
	// Reports that were held up together are late alike too, but they arrive together.
	if v.count < v.needed || now.Sub(v.began) <= lagNoise {
		return
	}
	since := instant.Earliest(v.lastSound, v.began).Add(-tap.offset)
	v.count, v.steppedAt, v.lags = 0, now, nil
	c.clockOff(m, tap, since, v.step, "has stepped")
	if v.step > maxRewind {
		tap.skew += v.step
		c.out.emit(stampOf(m), nil, Event{Kind: LostFrom, Since: since.UTC(), Reason: "a step of the tap's clock"})
		return
	}
	tap.offset, tap.last, tap.said = tap.offset+v.step, tap.last.Add(-v.step), tap.said.Add(-v.step)
	for _, l := range c.legs {
		if l.tap == tap {
			l.offset += v.step
		}
	}
}

func (c *clocks) clockOff(m *dissect.Message, tap *tap, since instant.Time, offset time.Duration, verb string) {
	way := "ahead of"
	if offset < 0 {
		way = "behind"
	}
	detail := fmt.Sprintf("the clock of %s %s %v %s the handsets'", m.Frame.File, verb, offset.Abs().Round(100*time.Millisecond), way)
	c.out.note(m.Frame, anomaly.Note{Kind: anomaly.TapClock, Detail: detail})
	c.out.emit(stamp{instant.Of(m.Time), m.Frame, tap.id}, nil, Event{Kind: ClockOff, Since: since.UTC(), Offset: offset})
}
