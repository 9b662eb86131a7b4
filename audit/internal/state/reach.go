package state

import (
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// OutOfReach is a time in which the server can't reach a handset that has no periodic trigger.
// Such a handset may be silent for hours and still be located, so only this shows that it is lost.
type OutOfReach struct {
	// Evidence is what went unanswered. It is zero where the registration ran out.
	Evidence Moment
	Gap      *Gap
	// Refuted is set where the handset went on as if it were registered: the capture lacks the refresh.
	Refuted bool
	// InSilence is set where a silence has been raised for the same time.
	InSilence bool
}

// reach watches a service for which no periodic trigger is known.
type reach struct {
	s *Service
	// out is set while the handset is out of reach.
	out *OutOfReach
	// latest is the last time that it was, or nil.
	latest *OutOfReach
	// alarm is when its registration is next looked at, or 0.
	alarm instant.Time
}

func (r *reach) isWatching() bool {
	s := r.s
	if r.out != nil || s.duty == nil || s.duty.wait != nil && s.duty.wait.LoggedOn {
		return false
	}
	_, allowed := s.Timer.expectation(nil)
	return allowed.Trigger == nil
}

// silenceRaised takes a break of the user's rhythm, which says all that being out of reach in it would.
func (r *reach) silenceRaised(s *Silence) {
	if out := r.latest; out != nil && out.Gap.From >= s.Start.Time {
		out.InSilence = true
	}
}

// watchRegistration sets the alarm for when the registration runs out.
func (r *reach) watchRegistration() {
	until := r.s.Handset.Registration.Until
	if until == 0 || !r.isWatching() {
		return
	}
	if due := until.Add(r.s.Tolerance()); r.alarm == 0 || due < r.alarm {
		r.alarm = due
		r.s.Fleet().Clock.At(due, r)
	}
}

// Run is the alarm.
func (r *reach) Run(due instant.Time) {
	if due != r.alarm {
		return
	}
	r.alarm = 0
	s, until := r.s, r.s.Handset.Registration.Until
	switch {
	case until == 0 || !r.isWatching():
	case until.Add(s.Tolerance()) > due:
		r.watchRegistration()
	case s.Reports.Last.Time <= until && s.Handset.Registration.RanOut(due, s.Losses()):
		r.begin(Moment{}, until)
	}
}

// undelivered takes something that was sent to the handset and never answered.
func (r *reach) undelivered(sent Moment) {
	if h := r.s.Handset; r.isWatching() && (h.LastHeard < sent.Time || h.RefusedSince(h.LastHeard)) {
		r.begin(sent, sent.Time)
	}
}

func (r *reach) begin(evidence Moment, from instant.Time) {
	r.out = &OutOfReach{Evidence: evidence, Gap: r.s.OpenGap(from, CaptureLoss)}
	r.latest, r.out.InSilence = r.out, r.s.Timer.Silence != nil && r.s.Timer.Silence.Raised.Time != 0
	r.s.observer.Unreachable(r.out)
}

// heard takes any message of the handset. Where the registration has run out, only a report counts.
func (r *reach) heard(at Moment, report *timeline.Fix) {
	switch {
	case r.out == nil, r.s.Handset.RefusedSince(at.Time):
	case r.out.Evidence.Happened():
		r.end(at.Time, report)
	case report != nil:
		r.out.Refuted = !r.s.Handset.Registration.Failure.Happened()
		r.end(at.Time, report)
	}
}

func (r *reach) end(at instant.Time, after *timeline.Fix) {
	if r.out != nil {
		r.out.Gap.End(at, after)
		r.out = nil
	}
}
