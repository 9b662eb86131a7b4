package state

import (
	"cmp"
	"slices"
	"time"

	"locsniff/internal/instant"
	"locsniff/timeline"
)

// livePatience is how long a live audit lets a silence go on before it raises it, for evidence of its cause.
const livePatience = time.Minute

// Ending says what ended a silence.
type Ending uint8

// The endings.
const (
	StillGoing Ending = iota
	NextReport
	SentAgain
	Reconfigured
	LoggedOff
	CaptureEnded
	EmergencyOver
)

// Silence is a time in which a handset's report is late. It is a finding if it lasts until Overdue.
type Silence struct {
	Service *Service
	// Start is the last report or configuration. End has a zero time while the silence lasts.
	Start, End Moment
	Allowed    Allowance
	// Due is when the report was late, and Overdue when that is a finding. They differ only for a rhythm.
	Due, Overdue instant.Time
	// Raised is how far it had got when it was passed on as too long, and Ending what had ended it by then.
	Raised Moment
	Ending Ending
	// RaisedAt is when a live audit passed it on.
	RaisedAt instant.Time
	// CalledOff is set where it turned out to be no finding.
	CalledOff bool
	// Gap is its time from when the report was due.
	Gap *Gap

	// Before is the last report, and After the one that ended it. Either may be nil.
	Before, After *timeline.Fix
	// MadeInTime is set where After's timestamp shows that it was.
	MadeInTime bool
	// HeldUp is a report that was made in it, as its timestamp shows, and was long on its way.
	HeldUp Moment
	// Burst is a report that came right behind After.
	Burst Moment
	// Heard holds some of what else the handset sent while it was overdue: the first, and the latest few.
	Heard   []Moment
	Traffic Traffic
	// Registration is how that stood at its end. Its Restart is zero unless that lies within the silence.
	Registration Registration
	// LastFailed is what became of Before, if it failed.
	LastFailed *FailedReport
	// Blackout is the time with no packet in which the report was expected, or nil.
	Blackout *Blackout
	// Unwatched is set where the report was expected in a time that was left out, as between two runs of the monitor.
	Unwatched bool
	Around    Neighbourhood
	Follower  Follower

	// lastSign is the latest sign of life in it, and longestQuiet the longest time with none before that.
	lastSign     instant.Time
	longestQuiet time.Duration
	// delay is that of After.
	delay time.Duration
	// counted is set while it is among the fleet's Silent.
	counted bool
	// mayBeRadio is set once it has ended, unless the handset is to blame.
	mayBeRadio bool
}

// HasEnded reports whether the silence is over.
func (s *Silence) HasEnded() bool { return s.End.Time != 0 }

// Run counts the handset as silent and, in a live audit, raises the silence while it lasts.
func (s *Silence) Run(due instant.Time) {
	service, f := s.Service, s.Service.Fleet()
	if s.HasEnded() {
		return
	}
	if !s.counted {
		s.counted = true
		f.Silent++
	}
	if !f.Clock.IsLive() || f.Clock.Postpones(s, due, s.Overdue.Add(max(livePatience, f.Lag()))) {
		return
	}
	if s.Blackout != nil {
		s.Blackout.confirmEarly()
	}
	service.Config.presumeDelivered()
	_, allowed := service.Timer.expectation(nil)
	end := min(due, s.watchedUntil(false))
	switch {
	case service.Timer.Silence != s:
	case allowed.Limit == 0: // its configuration was refused meanwhile
		s.callOff(Moment{Time: f.Clock.Now})
	case end.Sub(s.Start.Time) > allowed.Limit+f.Tolerance:
		s.Allowed, s.RaisedAt = allowed, due
		s.gather()
		s.raise(Moment{Time: end}, StillGoing)
	default:
		f.Clock.At(due.Add(EvidenceWait), s)
	}
}

// WholeReport is how much later than due a report must be to count as missed, and not merely delayed.
const WholeReport = 8 * time.Second

// Lag is how long after a report was due every silence that began before then is known.
// A live audit doesn't let one handset with a very long period hold up every finding.
func (f *Fleet) Lag() time.Duration {
	if f.Clock.IsLive() {
		return min(f.LongestAllowed+WholeReport, LongestWait)
	}
	return f.LongestAllowed + WholeReport
}

// RetryWait is how much longer than other findings a refused report waits, because it may be sent again. A live audit can't wait.
func (f *Fleet) RetryWait() time.Duration {
	if f.Clock.IsLive() {
		return 0
	}
	return LongestWait - EvidenceWait
}

// watchedUntil is how far a tap that carried the handset has been running. The silence is measured no further.
func (s *Silence) watchedUntil(byReport bool) instant.Time {
	if b := s.Blackout; b == nil || !b.Lasts() || byReport && s.Service.Handset.tap == b.tap {
		return Never
	}
	return s.Service.WatchedUntil()
}

func (s *Silence) raise(upTo Moment, why Ending) {
	if s.Raised.Time == 0 {
		s.Raised, s.Ending = upTo, why
		s.Service.reach.silenceRaised(s)
		s.Service.observer.Silent(s)
		s.Gap.Release()
	}
}

func (s *Silence) openGap() {
	s.Gap = s.Service.OpenGap(s.Start.Time.Add(s.Allowed.Period), CaptureLoss)
	s.Gap.Hold()
}

// BlindLosses takes out of the gap the times in which the capture may lack a report, and as long as that would have lasted.
func (s *Silence) BlindLosses() {
	within := Interval{s.Start.Time, s.Raised.Time}
	s.Service.Losses().each(From, within, func(l *loss) {
		s.Service.blind(Interval{max(l.From, s.Gap.From), min(l.Until.Add(s.Allowed.Period), within.Until)}, l.limit())
	})
}

func (s *Silence) stop(end Moment) {
	s.End, s.Service.Timer.Silence = end, nil
	s.Gap.End(end.Time, s.After)
	if s.counted {
		s.counted = false
		s.Service.Fleet().Silent--
	}
	s.Follower.SilenceEnded()
	if s.Blackout != nil {
		s.Blackout.silenceEnded(s)
	}
}

// callOff ends a silence that is no finding, unless it has been raised already.
func (s *Silence) callOff(end Moment) {
	s.CalledOff = s.Raised.Time == 0
	if s.CalledOff {
		s.Gap.Dismiss()
		s.Gap.Release()
	}
	s.stop(end)
}

// close ends a silence that was too long. Closing is the report that ends it, or nil.
func (s *Silence) close(allowed Allowance, end Moment, closing *Report, why Ending) {
	if s.Raised.Time == 0 {
		s.Gap.From = s.Start.Time.Add(allowed.Period)
	}
	s.Allowed = allowed
	s.Overdue = s.Start.Time.Add(allowed.Limit + s.Service.Tolerance())
	if closing != nil {
		s.After, s.delay, s.MadeInTime = closing.Fix, closing.Delay, s.wasMadeInTime(closing)
	}
	s.gather()
	s.Registration.Restart = s.restart()
	s.stop(end)
	s.raise(end, why)
	s.mayBeRadio = !s.SignOfLife().Happened()
	if s.mayBeRadio && end.Happened() && !s.Registration.Restart.Happened() {
		s.Service.Handset.noteOutOfReach(end)
	}
}

// showsBreak reports whether the handset was evidently cut off, and not just slower than usual:
// the report that ends the silence was held up, or the handset had to log on afresh. Closing may be nil.
func (s *Silence) showsBreak(closing *Report) bool {
	return closing != nil && closing.Delay > WholeReport || s.restart().Happened()
}

// restart returns a log-on afresh since the silence began.
func (s *Silence) restart() Moment {
	restart := s.Service.RestartIn(Interval{s.Start.Time, Never})
	if restart.Seq <= s.Start.Seq {
		return Moment{}
	}
	return restart
}

func (s *Silence) wasMadeInTime(closing *Report) bool {
	last := &s.Service.Reports.Last
	if elapsed, known := closing.MeasuredSince(last); known {
		due := max(s.Due, s.Start.Time.Add(s.Allowed.Period+s.Service.Tolerance()))
		return elapsed > 0 && last.Time.Add(elapsed) <= due
	}
	made := closing.Measured()
	return last.Measured() == 0 && s.Start.Time < made && made <= s.Due
}

// gather keeps what the handset's state says of the silence, before later messages change it.
func (s *Silence) gather() {
	h, before := s.Service.Handset, s.Service.Timer.traffic
	s.Traffic = Traffic{To: h.traffic.To - before.To, From: h.traffic.From - before.From}
	s.Registration, s.LastFailed = h.Registration.since(s.Start), s.Service.Outbox.failed
}

// hear notes that the handset sent or answered something, though it doesn't report.
func (s *Silence) hear(at Moment) {
	const maxHeard = 4
	s.longestQuiet, s.lastSign = max(s.longestQuiet, at.Time.Sub(max(s.lastSign, s.Start.Time))), at.Time
	n := len(s.Heard)
	if at.Time <= s.Overdue || n > 0 && at.Time.Sub(s.Heard[n-1].Time) < s.Allowed.Limit {
		return
	}
	if n == maxHeard {
		s.Heard = slices.Delete(s.Heard, 1, 2)
	}
	s.Heard = append(s.Heard, at)
}

// Excuse holds where no stretch of the silence is too long, once capture loss is taken out.
func (s *Silence) Excuse() Doubt {
	losses, whole := s.Service.Losses(), Interval{s.Start.Time, s.Raised.Time}
	for _, stretch := range losses.ClearStretches(whole) {
		if stretch.Until.Sub(stretch.From) > s.limitFrom(stretch.From) {
			return Doubt{}
		}
	}
	return losses.In(From, whole)
}

// IsBeyondLoss reports whether more reports are missing than the capture can have lost.
func (s *Silence) IsBeyondLoss() bool {
	whole := Interval{s.Start.Time, s.Raised.Time}
	missing := (whole.Until.Sub(whole.From) - 1) / s.limitFrom(whole.Until)
	return !s.Service.Losses().CanHold(int(missing), whole)
}

// limitFrom is the longest that a stretch may be. What was lost before it may have been a report of either type.
func (s *Silence) limitFrom(start instant.Time) time.Duration {
	limit := s.Allowed.Limit
	if p := s.Allowed.Rules; p != nil && start > s.Start.Time && p.hasEmergencyTriggers {
		limit = p.normal.LongestSilence + p.emergency.LongestSilence
	}
	return limit + s.Service.Tolerance()
}

// IsHeardThroughout reports whether the signs of life leave no room for an outage of most of the silence.
func (s *Silence) IsHeardThroughout() bool {
	end := cmp.Or(s.End.Time, s.Service.Fleet().Clock.Now)
	quiet := max(s.longestQuiet, end.Sub(s.lastSign))
	return s.SignOfLife().Happened() && 3*quiet <= 2*end.Sub(s.Start.Time)
}

// SignOfLife returns something that the handset sent when its report was overdue, and after which still none came in time.
func (s *Silence) SignOfLife() Moment {
	if len(s.Heard) == 0 {
		return Moment{}
	}
	end, patience := s.End.Time.Add(-s.delay), s.Allowed.Period+s.Service.Tolerance()
	if !s.HasEnded() {
		end = s.Raised.Time
	}
	if s.After != nil && s.After.MeasuredAt.IsZero() && s.Service.Handset.SlowLink(end).Holds() {
		patience += TransactionTimeout
	}
	for _, stretch := range s.Service.Losses().ClearStretches(Interval{s.Start.Time, end}) {
		for _, heard := range s.Heard {
			if heard.Time.Sub(stretch.From) > s.limitFrom(stretch.From) && stretch.Until.Sub(heard.Time) > patience {
				return heard
			}
		}
	}
	return Moment{}
}
