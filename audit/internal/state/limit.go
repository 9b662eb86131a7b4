package state

// Limits has a bit for each reason why some of a user's time is unobserved.
type Limits uint8

// The limits.
const (
	NoConfiguration Limits = 1 << iota
	PartialConfiguration
	EncryptedReports
	CaptureLoss
	OwnMemory
	NoTap
	Unjudged
	ExportStamps
)

// unknownRules says why the audit can't tell when the service's next report is due. It is 0 where it can.
func (s *Service) unknownRules() Limits {
	switch rules := s.Config.InForce; {
	case rules != nil && rules.partial == nil, s.Timer.rhythm.Usual() != 0:
		return 0
	case rules != nil:
		return PartialConfiguration
	case s.Handset.WasForgotten():
		return NoConfiguration | OwnMemory
	}
	return NoConfiguration
}

// reviewRules keeps a gap open for as long as no configuration or rhythm is known.
func (s *Service) reviewRules(at Moment) {
	d := s.duty
	if d == nil || d.wait != nil {
		return
	}
	limit := s.unknownRules()
	if d.unknown != nil && d.unknown.Limit != limit {
		d.unknown.End(at.Time, nil)
		d.unknown = nil
	}
	if d.unknown == nil && limit != 0 {
		d.unknown = s.OpenGap(at.Time, limit)
	}
}

// blind marks a time that the capture can't show.
func (s *Service) blind(i Interval, limit Limits) {
	if i.From < i.Until {
		g := s.OpenGap(i.From, limit)
		g.Until, g.Blind = i.Until, true
	}
}
