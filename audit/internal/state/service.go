package state

import (
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// Service is what is known of one MC service of one handset. Each has its own configuration and reports.
// Every list in it has a cap.
type Service struct {
	Handset *Handset
	Kind    dissect.Service
	// Inherited is set while all that it has comes from the user's last handset.
	Inherited bool
	loggedOff bool

	Config  Configurations
	Reports Reports
	Timer   Timer
	Outbox  Outbox
	// Requests is nil until there is one.
	Requests *Requests
	Tally    *Tally
	// Place is where it was last seen.
	Place Place

	// duty is nil off duty.
	duty  *duty
	reach reach
	// cell counts it among those that were last seen there. It may be nil.
	cell     *Cell
	observer Observer
	// reportLink is that of its last report.
	reportLink timeline.Link
}

func (h *Handset) addService(kind dissect.Service, tally *Tally) {
	s := &Service{Handset: h, Kind: kind, Tally: tally}
	s.Config.s, s.Reports.s, s.Timer.s, s.Outbox.s, s.reach.s = s, s, s, s, s
	s.observer = h.Fleet.Observe(s)
	h.services[kind] = s
	tally.Hold()
}

// Fleet returns the fleet that it belongs to.
func (s *Service) Fleet() *Fleet { return s.Handset.Fleet }

// Observer returns what judges it.
func (s *Service) Observer() Observer { return s.observer }

// Tolerance is how early or late a report may be.
func (s *Service) Tolerance() time.Duration { return s.Handset.Fleet.Tolerance }

func (s *Service) isConcernedBy(e *timeline.Event) bool { return e.Service == 0 || e.Service == s.Kind }

func (s *Service) configured(e *timeline.Event, at Moment) {
	s.loggedOff, s.Inherited = false, false
	s.Handset.loggedOffAt = 0
	s.takePart(at, true)
	s.Config.add(e, at)
	s.reviewRules(at)
}

func (s *Service) reported(e *timeline.Event, at Moment) {
	r := &s.Fleet().current
	r.read(e, at)
	s.Tally.Reports++
	s.noteMirror(e.Link)
	s.loggedOff = false
	s.takePart(at, false)
	s.Config.presumeDelivered()
	s.Reports.measureDelay(r)
	s.Timer.reported(r)
	isAnswer := s.answerRequests(r)
	r.Triggered = r.Standalone && len(r.Fix.Triggers) > 0 && r.Fix.ReportID == "" && !isAnswer
	s.Reports.measureStep(r)
	s.Config.assumeGiven(at)
	s.seenAt(r)
	usableUntil := s.rateReport(r)

	s.observer.Reported(r)

	s.Reports.remember(r)
	s.Inherited = false
	s.seenInCell(r)
	s.Handset.followAlert(r, s.Kind)
	s.reviewRules(at)
	s.Timer.restart(r.Moment)
	s.Outbox.add(e, at, usableUntil)
}

func (s *Service) logOn() {
	if s.loggedOff {
		s.loggedOff, s.Config.unknown = false, false
	}
}

func (s *Service) logOff(at Moment) {
	s.close(at, LoggedOff)
	s.endDuty(at.Time)
	s.Requests.excuse(Doubt{at, "the handset logged off"})
	s.Config.end() // so that a report which the log-off overtook isn't held to a given one
	s.Reports.Last, s.Timer.rhythm = Report{}, Rhythm{}
	s.loggedOff = true
}

// close ends all that waits for the next report.
func (s *Service) close(at Moment, why Ending) {
	s.Config.presumeDelivered()
	s.observer.Closed(at)
	s.Timer.endSilence(at, nil, why)
	s.updateTally()
	s.Timer.stop()
	s.Timer.clear()
	s.enterCell(nil)
}

func (s *Service) updateTally() {
	if usual := s.Timer.rhythm.Usual(); usual != 0 {
		s.Tally.UsualInterval = usual
	}
}
