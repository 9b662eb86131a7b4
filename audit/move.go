package audit

import (
	"slices"
	"time"

	"locsniff/internal/instant"
)

// takeOver takes a user who is now heard at this handset. It may be the other one at a new address,
// so it goes on from where that one was, unless it has been running on its own all along.
func (h *handset) takeOver(other *handset, at moment) {
	const straggling = 12 * time.Second // the timeline lets this pass before it counts the old address again
	if h.rare != nil && h.rare.movedTo != nil && (h.rare.movedTo != other || h.isRunning(at.time)) {
		h.rare.movedTo.disown(h, at)
	}
	if !h.isRunning(at.time) {
		other.extra().movedTo = h
		h.extra().movedFrom, h.rare.movedUntil = other, at.time
		if other.rare != nil {
			h.rare.losses, h.rare.emergencyCall, h.rare.slow = slices.Clone(other.rare.losses), other.rare.emergencyCall, other.rare.slow
			h.rare.undelivered = slices.Clone(other.rare.undelivered)
			for service, theirs := range other.rare.signals {
				if theirs != nil {
					h.rare.signals[service] = new(*theirs)
				}
			}
			other.rare.movedFrom = nil
		}
		h.tap, h.links, h.logOn, h.restarted = other.tap, other.links, other.logOn, other.restarted
		h.paged, h.heard, h.lastHeard = other.paged, other.heard, other.lastHeard
		other.each(func(old *subject) {
			h.rare.movedUntil = max(h.rare.movedUntil, min(old.deadline(), at.time.Add(maxLag)).Add(straggling))
			h.inherit(old)
		})
	}
	other.setAway(true)
	h.setAway(false)
}

// standBeside takes the news that the other handset is a second device.
func (h *handset) standBeside(other *handset, at moment) {
	h.extra().beside = other
	h.disown(other, at)
	h.setAway(false)
}

// isRunning reports whether the handset has a configuration or a rhythm of its own, and is not overdue by it.
func (h *handset) isRunning(now instant.Time) (running bool) {
	h.each(func(s *subject) {
		deadline := s.deadline()
		if deadline == 0 {
			deadline = max(s.silence.start.time, s.last.time).Add(maxLag)
		}
		running = running || !s.borrowed && now <= deadline
	})
	return running
}

// inherit copies a subject's configuration and silence. Its next report has no baseline.
func (h *handset) inherit(old *subject) {
	s := h.subjects[old.Service]
	if s == nil {
		s = h.newSubject(Subject{h.id, old.Service}, old.tally)
		h.subjects[old.Service] = s
	}
	s.stopWatching()
	s.plan = old.plan.clone()
	s.settled = s.plan
	if s.plan != nil {
		s.plan.unsure.set(old.offerDoubt(old.plan, true))
	}
	if s.rare != nil {
		s.rare.offers = nil
	}
	s.last, s.rhythm, s.leastAge, s.content = old.last, old.rhythm, old.leastAge, old.content
	s.last.plan, s.flags, s.borrowed = nil, old.flags, true
	s.silence = silence{start: old.silence.start, paged: old.silence.paged, heard: old.silence.heard, lapse: old.silence.lapse}
	if old.silence.plan != nil {
		s.silence.plan = s.plan
	}
	if l := s.silence.lapse; l != nil {
		l.subject, old.silence.lapse = s, nil
	}
	s.enterCell(old.cell)
}

// disown takes back what the handset inherited from one that has turned out to be another device.
func (h *handset) disown(other *handset, at moment) {
	if h.rare == nil || h.rare.movedFrom != other {
		return
	}
	h.rare.movedFrom = nil
	h.each(func(s *subject) {
		theirs := other.subjects[s.Service]
		inherited := s.plan != nil && !s.plan.given && theirs != nil && theirs.plan != nil && s.plan.origin.seq < h.first
		switch {
		case s.borrowed: // it has sent no report, and had no configuration
			s.stopWatching()
			s.plan, s.settled, s.silence, s.last = nil, nil, silence{}, report{}
		case inherited:
			h.auditor.anyLoss = true
			h.rare.losses.add(loss{
				span: span{s.plan.origin.time, at.time}, evidence: at, direction: towards, service: s.Service,
				what: "the configuration of the user's second device",
			})
		}
		s.rhythm = rhythm{}
	})
}

func (h *handset) setAway(away bool) {
	h.away = away
	h.each(func(s *subject) {
		if away {
			s.stopWatching()
		} else {
			s.watch()
		}
	})
}

// unsettledUntil is when a handset that has just taken over can be trusted to be the same device.
func (h *handset) unsettledUntil() instant.Time {
	if h.rare == nil || h.rare.movedFrom == nil {
		return 0
	}
	return h.rare.movedUntil
}

// hiddenTwin holds where the reports around a time may be those of two devices.
func (h *handset) hiddenTwin(around instant.Time) doubt {
	if h.rare == nil || around.Sub(h.rare.twin.time) > h.rare.twinLasts {
		return doubt{}
	}
	return h.rare.twin
}

// kin returns the subject, and the same service of the user's other handsets that are known. Some may be nil.
func (s *subject) kin() [4]*subject {
	kin := [4]*subject{s}
	if r := s.handset.rare; r != nil {
		for i, h := range [...]*handset{r.movedFrom, r.movedTo, r.beside} {
			if h != nil {
				kin[i+1] = h.subjects[s.Service]
			}
		}
	}
	return kin
}
