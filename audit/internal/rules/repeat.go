package rules

import (
	"slices"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/internal/instant"
)

// An error needs more than one lost exchange could explain. Over UDP a tap can lose a message and its
// response and leave no trace, so such a fault is a warning unless the handset shows it again.

// againWithin is how close together two faults of one kind must be to count as the same fault again.
const againWithin = 15 * time.Minute

// repeat is a handset's latest faults of one kind.
type repeat struct {
	name   Name
	last   instant.Time
	streak *state.Streak
	// betweenFiles holds where the streak began as a configuration that fell between two files would have begun it.
	betweenFiles state.Doubt
}

// countFault counts the draft among the handset's faults of its kind. Where oneLossExplains it, it needs a second to stay an error.
func (d *Draft) countFault(oneLossExplains bool) *state.Streak {
	repeats := &d.judge.memory.repeats
	i := slices.IndexFunc(*repeats, func(r repeat) bool { return r.name == d.Name })
	if i < 0 {
		i, *repeats = len(*repeats), append(*repeats, repeat{name: d.Name})
	}
	r := &(*repeats)[i]
	if d.Time.Sub(r.last) > max(againWithin, 4*d.Service.Timer.Period()) {
		r.streak, r.betweenFiles = nil, d.beganWithFile()
	}
	if d.Time != r.last { // one loss can explain several findings against the same report
		r.streak = r.streak.Extend()
	}
	r.last = d.Time
	if d.restsOn != nil && r.betweenFiles.Seq > d.restsOn.Origin.Seq {
		d.betweenFiles = r.betweenFiles
	}
	if oneLossExplains && !d.Service.Handset.Reliable {
		d.faults = r.streak
	}
	return r.streak
}

// beganWithFile takes the first fault of a streak. A new period or interval shows at once, but a new trigger only when it fires.
func (d *Draft) beganWithFile() state.Doubt {
	if d.restsOn == nil {
		return state.Doubt{}
	}
	doubt := d.Service.Config.BetweenFiles(d.restsOn)
	soon := doubt.Time.Add(2*d.Service.Timer.Period() + state.TransactionTimeout)
	if d.Since > soon {
		return state.Doubt{}
	}
	return doubt
}

// tracelessLoss holds where one exchange that the capture lacks would explain a draft that has its cause.
func (d *Draft) tracelessLoss() state.Doubt {
	neverCameBack := d.Failure != nil && d.Failure.Silence != nil && d.Failure.Silence.After == nil
	switch {
	case d.Severity != Error:
	case d.faults.IsLone():
		return state.Doubt{Reason: "it happened only once, and over UDP a tap can lose a message and its response without a trace"}
	case !neverCameBack && (d.Cause == CauseHandset || d.Cause == CauseUnknown):
		return d.betweenFiles
	}
	return state.Doubt{}
}
