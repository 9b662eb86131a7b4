package state

// Limits has a bit for each reason why some of a user's reporting could not be judged.
type Limits uint8

// The limits.
const (
	NoConfiguration Limits = 1 << iota
	PartialConfiguration
	EncryptedReports
	CaptureLoss
	OwnMemory
)

func (s *Service) noteLimits(r *Report) {
	switch rules := s.Config.InForce; {
	case rules == nil && s.Handset.WasForgotten():
		s.Tally.Limits |= NoConfiguration | OwnMemory
	case rules == nil:
		s.Tally.Limits |= NoConfiguration
	case rules.Partial().Holds():
		s.Tally.Limits |= PartialConfiguration
	}
	if r.IsSealed() {
		s.Tally.Limits |= EncryptedReports
	}
}

func (s *Service) updateTally() {
	t := s.Tally
	if usual := s.Timer.rhythm.Usual(); usual != 0 {
		t.UsualInterval = usual
	}
	if len(t.Rows) == 0 && t.Reports == 0 && s.Config.InForce == nil {
		t.Limits |= NoConfiguration
	}
	if s.Losses().Traceless().Holds() {
		t.Limits |= CaptureLoss
	}
	t.Limits |= s.Losses().Limits(Towards, Interval{s.Fleet().Clock.Began - 1, Never})
}
