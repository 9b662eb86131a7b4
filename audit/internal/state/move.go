package state

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// moves links the handsets of one user. A user who is heard from a new address may have the same handset
// as before, or a second one. It is taken for the same until the two are heard side by side.
type moves struct {
	from, to, beside *Handset
	// unsureUntil is how long the handset that it took over from may yet turn out to be another.
	unsureUntil instant.Time
}

// takeOver goes on from where the other handset was, unless this one has been running on its own all along.
func (h *Handset) takeOver(other *Handset, at Moment) {
	if h.rare != nil {
		if next := h.rare.moves.to; next != nil && (next != other || h.isRunning(at.Time)) {
			next.disown(h, at)
		}
	}
	if !h.isRunning(at.Time) {
		h.inherit(other, at)
	}
	other.setAway(true, at)
	h.setAway(false, at)
}

func (h *Handset) inherit(other *Handset, at Moment) {
	const straggling = 12 * time.Second // the timeline lets this pass before it counts the old address again
	own, theirs := h.extra(), other.extra()
	theirs.moves.from, theirs.moves.to = nil, h
	own.moves.from, own.moves.unsureUntil = other, at.Time
	own.losses, own.radio, own.events = slices.Clone(theirs.losses), theirs.radio.clone(), theirs.events.clone()
	h.tap, h.links, h.traffic, h.LastHeard = other.tap, other.links, other.traffic, other.LastHeard
	h.Registration.latest, h.Registration.Restart = other.Registration.latest, Later(h.Registration.Restart, other.Registration.Restart)
	for old := range other.Services {
		expected := min(old.Timer.deadline(), at.Time.Add(LongestWait))
		own.moves.unsureUntil = max(own.moves.unsureUntil, expected.Add(straggling))
		if h.services[old.Kind] == nil {
			h.addService(old.Kind, old.Tally)
		}
		// One that is back may never have left, and of two handsets the other may be the one that moved.
		if rules := old.Config.InForce; rules != nil && (h.first < rules.Origin.Seq || theirs.moves.beside != nil) {
			h.doubtConfiguration(old.Kind, rules.Origin.Time, at)
		}
		h.services[old.Kind].inherit(old, at)
	}
}

// inherit copies another handset's configuration and timer. The next report has no baseline.
func (s *Service) inherit(old *Service, at Moment) {
	s.Timer.stop()
	s.endDuty(at.Time)
	old.reach.end(at.Time, nil)
	s.duty, old.duty, s.Place, s.reach.latest = old.duty, nil, old.Place, old.reach.latest
	if s.duty != nil {
		s.duty.service = s
	}
	old.Outbox.open.End(at.Time, nil)
	s.Config.inherit(&old.Config)
	s.Reports.inherit(&old.Reports)
	s.Timer.inherit(&old.Timer)
	s.Config.preferOwnGiven(at)
	s.loggedOff, s.Inherited = old.loggedOff, true
	s.enterCell(old.cell)
	s.observer.TookOver(old.observer)
}

// standBeside takes the news that the other is a second handset.
func (h *Handset) standBeside(other *Handset, at Moment) {
	h.extra().moves.beside = other
	h.disown(other, at)
	h.setAway(false, at)
}

// isRunning reports whether the handset has a configuration or a rhythm of its own, and is not overdue by it.
func (h *Handset) isRunning(now instant.Time) bool {
	for s := range h.Services {
		deadline := s.Timer.deadline()
		if deadline == 0 {
			deadline = max(s.Timer.start.Time, s.Reports.Last.Time).Add(LongestWait)
		}
		if !s.Inherited && now <= deadline {
			return true
		}
	}
	return false
}

// disown takes back what was inherited from one that has turned out to be a second handset.
func (h *Handset) disown(other *Handset, at Moment) {
	if h.rare == nil || h.rare.moves.from != other {
		return
	}
	h.rare.moves.from = nil
	for s := range h.Services {
		own, theirs := s.Config.InForce, other.services[s.Kind]
		switch {
		case s.Inherited: // it has sent no report, and had no configuration
			s.standDown(at.Time)
			s.Config.InForce, s.Config.settled, s.Reports.Last = nil, nil, Report{}
		case own != nil && !own.Given && own.Origin.Seq < h.first && theirs != nil && theirs.Config.InForce != nil:
			h.doubtConfiguration(s.Kind, own.Origin.Time, at)
		}
		s.Timer.rhythm = Rhythm{}
	}
}

// doubtConfiguration says that the one inherited from another handset may not be this one's.
func (h *Handset) doubtConfiguration(service dissect.Service, since instant.Time, at Moment) {
	h.Fleet.losses.any = true
	h.extra().losses.add(loss{
		Interval: Interval{since, at.Time}, evidence: at, direction: Towards, service: service,
		what: "the configuration of the user's second handset",
	})
}

func (h *Handset) setAway(away bool, at Moment) {
	h.Away = away
	for s := range h.Services {
		if away {
			s.Timer.stop()
			s.endDuty(at.Time)
		} else {
			s.resumeDuty(at)
			s.Timer.watch()
		}
	}
}

// SettledAt returns when it will be known that the handset is the one that it took over from, and that its tap was running.
func (h *Handset) SettledAt(now instant.Time) (at instant.Time) {
	if h.rare != nil && h.rare.moves.from != nil {
		at = h.rare.moves.unsureUntil
	}
	if h.tap != nil {
		at = max(at, h.tap.settledAt(now))
	}
	return at
}

// onUsersHandsets returns the service, and the same one of the user's other handsets that are known. Some may be nil.
func (s *Service) onUsersHandsets() [4]*Service {
	all := [4]*Service{s}
	if r := s.Handset.rare; r != nil {
		for i, h := range [...]*Handset{r.moves.from, r.moves.to, r.moves.beside} {
			if h != nil {
				all[i+1] = h.services[s.Kind]
			}
		}
	}
	return all
}
