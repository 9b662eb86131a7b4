package audit

import (
	"time"

	"locsniff/internal/instant"
	"locsniff/internal/spare"
	"locsniff/timeline"
)

// subject is the state of one handset and service. Every list in it has a cap.
type subject struct {
	Subject
	auditor *Auditor
	handset *handset
	tally   *tally
	rare    *rareState

	// plan is the configuration in force, or nil. It is settled with the offers applied.
	plan, settled *plan

	last report
	// series is the number of the first report in the current unbroken series.
	series sequence
	// lastTriggered is the time of the last triggered report, which named all that had fired.
	lastTriggered instant.Time
	// leastAge is how old its fixes are when the link is quick, and spare how far ahead of the minimum interval it may yet get.
	leastAge, spare time.Duration

	silence silence
	rhythm  rhythm
	// alarm is when it is next looked at, or 0.
	alarm instant.Time
	// cell is where it was last seen, and server where it last reported to. Either may be nil.
	cell   *cell
	server *server

	// transit is nil unless a report awaits its response, or the last one failed.
	transit *transit
	// delivered is the last report that the server accepted, or nil.
	delivered *timeline.Fix
	content   content
	flags
	// expected is set while it counts among those who are reporting on time, and active from its first report until it is closed.
	expected, active bool
	// borrowed is set while all that it has is inherited from another handset.
	borrowed bool
}

type flags struct {
	// acknowledges is set once the capture has shown a response to a configuration.
	acknowledges bool
	loggedOff    bool
	// planLost is set where the configuration has changed unseen or has ended, so that a given one doesn't hold either.
	planLost         bool
	saidUnconfigured bool
}

// rareState is what a subject needs only while something is under way.
type rareState struct {
	offers   []offer
	requests requests
	// undecided holds the findings about reports that a later report may take back.
	undecided []*pending
	withheld  []withheld
	// beforeCall is the last report that was not inside a call, while the last one was.
	beforeCall *report
	// located is the last report with a coordinate, while the last one had none.
	located *report
	// overtaker is the report that arrived ahead of the last one, while that was out of order.
	overtaker madeAt
	// closed is its latest silence that has ended, which a burst may still explain.
	closed *lapse
	drive  *drive
}

func (s *subject) extra() *rareState {
	if s.rare == nil {
		s.rare = spare.TakeOrNew(&s.auditor.spareStates)
	}
	return s.rare
}

// shed lets go of the rare state once it is empty again, as after a configuration has been accepted.
func (s *subject) shed() {
	r := s.rare
	if len(r.offers)+len(r.requests.list)+len(r.undecided)+len(r.withheld) == 0 &&
		r.beforeCall == nil && r.located == nil && !s.last.outOfOrder && r.requests.stray.seq == 0 && r.closed == nil && r.drive == nil {
		*r, s.rare = rareState{}, nil
		s.auditor.spareStates.Put(r)
	}
}

func (s *subject) tolerance() time.Duration { return s.auditor.options.Tolerance }

// signalled takes an event that may concern any service of the handset.
func (s *subject) signalled(e *timeline.Event, at moment) {
	concerned := e.Service == 0 || e.Service == s.Service
	switch {
	case e.Kind == timeline.LoggedOn && concerned:
		s.loggedOff, s.planLost = false, s.planLost && !s.loggedOff
	case e.Kind == timeline.LoggedOff && concerned:
		s.logOff(at)
	case e.Kind == timeline.Called:
		s.watch() // an emergency changes what is due
	case e.Transaction != 0:
		s.reportOutcome(e, at)
		if s.rare != nil {
			s.requestOutcome(e, at)
			s.offerOutcome(e, at)
		}
	}
}

func (s *subject) logOff(at moment) {
	s.close(at, "until the handset logged off")
	if s.rare != nil {
		s.withholdRequests(doubt{at, "the handset logged off"})
		s.rare.offers = nil
	}
	s.plan, s.settled = nil, nil
	s.last, s.rhythm, s.silence = report{}, rhythm{}, silence{}
	s.loggedOff, s.planLost = true, true // a report that the log-off overtook followed the old one
}

// close ends all that waits for the subject's next report.
func (s *subject) close(at moment, until string) {
	s.presumeOffers()
	s.driveTo(at.time)
	s.checkDrive(nil)
	s.endSilence(at, nil, until)
	s.updateTally()
	s.stopWatching()
	s.silence = silence{}
	s.enterCell(nil)
}

// updateTally notes what the summary says of the subject's state.
func (s *subject) updateTally() {
	t := s.tally
	if usual := s.rhythm.usual(); usual != 0 {
		t.usual = usual
	}
	if len(t.rows) == 0 && t.reports == 0 && s.plan == nil {
		t.limits |= noConfiguration
	}
	if s.lostUnseen().holds() {
		t.limits |= captureLoss
	}
	t.limits |= s.lossLimits(towards, span{s.auditor.began - 1, never})
}

func refusal(status int) bool { return status >= 300 }

func challenge(status int) bool { return status == 401 || status == 407 }
