package state

import (
	"time"

	"locsniff/internal/instant"
)

// ConfigureWithin is how soon after a log-on the server has to configure a handset.
const ConfigureWithin = time.Minute

// duty is one service's time on duty, up to a log-off. All of it is located but for its gaps.
type duty struct {
	// From is how far it has become spans. Until is Never while it lasts.
	Interval
	service *Service
	// tally takes the sums of its spans.
	tally  *Tally
	ledger *ledger
	gaps   []*Gap
	// sightings holds each change of cell that is not in a span yet, and the one before.
	sightings []sighting
	// unknown is open while the rules are not known, and unusable while the last report was of no use. Either may be nil.
	unknown, unusable *Gap
	// usableUntil is when the last usable report grows old.
	usableUntil instant.Time
	// wait is set until the first configuration or report.
	wait *Wait
}

type sighting struct {
	Place
	time instant.Time
}

// Wait is a handset's time on duty before its first configuration or report.
type Wait struct {
	// Start is its log-on, if LoggedOn is set, and otherwise its first message.
	Start    Moment
	LoggedOn bool
	// Gap is opened once the wait has lasted ConfigureWithin.
	Gap *Gap
	// asked is the time from when a Request's answer was due, or nil.
	asked *Gap
	duty  *duty
}

func (h *Handset) isOnDuty() bool {
	for s := range h.Services {
		if s.duty != nil {
			return true
		}
	}
	return false
}

// beginDuty starts at the handset's log-on or first message, unless another of its services has covered that time.
func (s *Service) beginDuty(at Moment) {
	h := s.Handset
	overtakenByLogOff := h.loggedOffAt != 0 && at.Time.Sub(h.loggedOffAt) <= TransactionTimeout
	if s.duty != nil || h.Away || overtakenByLogOff {
		return
	}
	if h.firstMessage.Happened() && !h.isOnDuty() {
		at = h.firstMessage
	}
	d := &duty{Interval: Interval{at.Time, Never}, service: s, tally: s.Tally}
	d.wait = &Wait{Start: at, LoggedOn: at.Happened() && at.Seq == h.Registration.Restart.Seq, duty: d}
	s.duty = d
	s.Tally.Hold()
	h.Fleet.ledgers.join(d)
}

// reportForDuty takes a handset that logs on, calls or is asked for its location, and so is a user though it may never report.
func (h *Handset) reportForDuty(s *Service, at Moment) {
	if h.isOnDuty() {
		return
	}
	s.beginDuty(at)
	switch {
	case s.duty == nil:
	case s.startByGiven():
		s.Timer.restart(s.duty.wait.Start)
	default:
		h.Fleet.Clock.At(s.duty.From.Add(ConfigureWithin), s.duty.wait)
	}
}

// waitFromLogOn takes a log-on afresh. A handset that had seemed to be in mid-shift now has to be configured.
// Beside the server, a third-party REGISTER comes first, and doesn't say whether it is a refresh.
func (s *Service) waitFromLogOn(at Moment) {
	d := s.duty
	if d == nil || d.wait == nil || d.wait.LoggedOn || s.Config.InForce != nil {
		return
	}
	d.endWait(at.Time, true)
	d.wait = &Wait{Start: at, LoggedOn: true, duty: d}
	s.Fleet().Clock.At(at.Time.Add(ConfigureWithin), d.wait)
}

// startByGiven holds a handset in mid-shift to a given configuration from its first message on, and reports whether it does.
func (s *Service) startByGiven() bool {
	w := s.duty.wait
	if w == nil || w.LoggedOn || w.Gap != nil || s.Config.InForce != nil {
		return false
	}
	s.Config.assumeGiven(w.Start)
	if s.Config.InForce == nil {
		return false
	}
	s.Timer.restart(w.Start)
	return true
}

// Run opens the gap of a handset that is still waiting.
func (w *Wait) Run(instant.Time) {
	if d := w.duty; d.wait == w {
		w.open()
		d.service.observer.Unconfigured(w)
	}
}

func (w *Wait) open() {
	if s := w.duty.service; w.Gap == nil {
		w.Gap = s.OpenGap(w.Start.Time, s.unknownRules())
	}
}

// GapOfFirstRequest opens the gap of a handset in mid-shift that has never reported, and has now been asked in vain.
// Whatever its configuration, a report is due from then on. It returns nil for any other Request.
func (s *Service) GapOfFirstRequest(r *Request) *Gap {
	if s.duty == nil || s.duty.wait == nil || s.duty.wait.LoggedOn || s.duty.wait.asked != nil || s.Config.InForce != nil || !r.Accepted.Happened() {
		return nil
	}
	s.duty.wait.asked = s.OpenGap(r.Due(), s.unknownRules())
	return s.duty.wait.asked
}

// takePart takes a configuration or a report. It ends the wait of this service, and the duty of one that was only waiting.
func (s *Service) takePart(at Moment, configured bool) {
	if s.duty != nil && s.duty.wait == nil {
		return
	}
	s.beginDuty(at)
	if s.duty == nil {
		return
	}
	if !configured && s.duty.wait.Start.Seq != at.Seq {
		s.startByGiven()
	}
	for other := range s.Handset.Services {
		if other.duty == nil || other.duty.wait == nil {
			continue
		}
		other.duty.endWait(at.Time, configured)
		if other != s {
			other.standDown(at.Time)
		}
	}
}

func (d *duty) endWait(at instant.Time, configured bool) {
	w := d.wait
	switch {
	case w == nil:
		return
	case configured && w.Gap == nil && at.Sub(w.Start.Time) <= ConfigureWithin:
		d.From = max(d.From, at)
	case at > w.Start.Time:
		w.open()
	}
	w.Gap.End(at, nil)
	w.asked.End(at, nil)
	d.wait = nil
}

// standDown ends the duty of a service that the handset turns out not to use for its location.
func (s *Service) standDown(at instant.Time) {
	s.Timer.stop()
	s.Timer.clear()
	s.endDuty(at)
}

// endDuty ends every gap that is open.
func (s *Service) endDuty(at instant.Time) {
	d := s.duty
	if d == nil {
		return
	}
	s.reach.end(at, nil)
	d.endWait(at, false)
	if d.unknown != nil { // or a user whose first report is the capture's last packet would count as audited
		at = max(at, d.unknown.From.Add(time.Microsecond))
	}
	for _, g := range d.gaps {
		g.End(at, nil)
	}
	d.Until, s.duty = max(at, d.From), nil
	d.ledger.schedule()
}

// resumeDuty takes a handset that is heard again, after the user had seemed to move to another.
func (s *Service) resumeDuty(at Moment) {
	if s.duty == nil && (s.Config.InForce != nil || s.Reports.Last.Happened()) {
		s.Handset.firstMessage = Moment{}
		s.takePart(at, true)
		s.reviewRules(at)
	}
}

// OpenGap starts a gap, which is unobserved for that reason unless a finding claims it. Off duty it counts for nothing.
func (s *Service) OpenGap(from instant.Time, limit Limits) *Gap {
	g := &Gap{Interval: Interval{from, Never}, Limit: limit, Place: s.Place}
	if d := s.duty; d != nil {
		d.gaps = append(d.gaps, g)
		d.ledger.schedule()
	}
	return g
}

// seenAt takes the place of a report.
func (s *Service) seenAt(r *Report) {
	if r.HasPosition() {
		s.Place.Fix = r.Fix
	}
	if cell, known := r.Fix.ServingCell(); known {
		s.Place.Cell = cell
	}
	d, f := s.duty, s.Fleet()
	if d == nil {
		return
	}
	f.ledgers.rename(d)
	if n := len(d.sightings); f.OnSpan != nil && (n == 0 || d.sightings[n-1].Cell != s.Place.Cell) {
		d.sightings = append(d.sightings, sighting{s.Place, r.Time})
		d.ledger.schedule()
	}
}
