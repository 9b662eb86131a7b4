package audit

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/internal/prefetch"
	"locsniff/timeline"
)

// services is the length of an array indexed by service. Index 0 stands for every service.
const services = dissect.MCVideo + 1

// handset holds what the services of one timeline.Handset share.
type handset struct {
	auditor  *Auditor
	id       *timeline.Handset
	first    sequence
	subjects [services]*subject
	// tap carried its latest message, and links are the latest two that its messages took.
	tap   *tap
	links [2]timeline.Link
	rare  *rareSignals

	// logOn is the latest for every service; restart is set where that was afresh.
	logOn moment
	// registeredUntil is 0 where that is not known, or where the network has gone on as if it were later.
	registeredUntil instant.Time
	lastHeard       instant.Time
	// paged and heard count the requests to it, and its messages other than reports.
	paged, heard uint16
	// away is set while the user is heard at another address, so that no report is expected from this one.
	away bool
	// restarted is set where logOn was afresh, and reliable where its latest report didn't go over UDP.
	restarted, reliable bool
	// resends is set where the handset itself resends a report until it is answered.
	resends bool

	// firstSubject is the room for the one service that most handsets have. It is unused while its tally is nil.
	firstSubject subject
}

// rareSignals is what most handsets never need.
type rareSignals struct {
	losses        losses
	signals       [services]*signals
	emergencyCall moment
	// restart is the latest log-on afresh that is not handset.logOn.
	restart moment
	// undelivered holds the latest requests to it that were resent and never answered.
	undelivered []moment
	// slow is the latest sign that its link delays messages.
	slow doubt
	// twin is the latest sign that its reports may be those of two devices, which a B2BUA hides.
	twin      doubt
	twinLasts time.Duration
	// cameBack is set where its latest log-on afresh ended a silence, and so was no second device's.
	cameBack bool
	// movedFrom is the handset that it took over from, and until movedUntil that one may yet turn out to be another device.
	movedFrom, movedTo *handset
	beside             *handset
	movedUntil         instant.Time
}

func (h *handset) extra() *rareSignals {
	if h.rare == nil {
		h.rare = new(rareSignals)
	}
	return h.rare
}

func (a *Auditor) handset(id *timeline.Handset) *handset {
	h := a.handsets.Get(id)
	if h == nil {
		h = &handset{auditor: a, id: id, first: a.events}
		a.handsets.Put(id, h)
	}
	return h
}

// inOrder returns the handsets as they appeared.
func (a *Auditor) inOrder() iter.Seq[*handset] {
	type numbered struct {
		first sequence // beside the pointer, so that sorting reads no handset
		*handset
	}
	all := make([]numbered, 0, a.handsets.Len())
	for h := range a.handsets.Values() {
		all = append(all, numbered{h.first, h})
	}
	slices.SortFunc(all, func(a, b numbered) int { return cmp.Compare(a.first, b.first) })
	return func(yield func(*handset) bool) {
		for i, h := range all {
			prefetch.Value(all[min(i+2*lookAhead, len(all)-1)].handset)
			all[min(i+lookAhead, len(all)-1)].firstSubject.prefetch()
			if !yield(h.handset) {
				return
			}
		}
	}
}

func (h *handset) each(visit func(*subject)) {
	for _, s := range h.subjects {
		if s != nil {
			visit(s)
		}
	}
}

func (h *handset) subject(service dissect.Service) *subject {
	if h.subjects[service] == nil {
		id := Subject{h.id, service}
		h.subjects[service] = h.newSubject(id, h.auditor.tallies.add(id))
	}
	return h.subjects[service]
}

func (h *handset) newSubject(id Subject, t *tally) *subject {
	t.holders++
	s := &h.firstSubject
	if s.tally != nil {
		s = new(subject)
	}
	s.Subject, s.auditor, s.handset, s.tally = id, h.auditor, h, t
	return s
}

func (h *handset) add(e *timeline.Event, at moment) {
	if e.Link != 0 && e.Link != h.links[0] {
		h.links = [...]timeline.Link{e.Link, h.links[0]}
	}
	switch e.Kind {
	case timeline.Configured:
		h.paged++
		h.subject(e.Service).configured(e, at)
	case timeline.Requested:
		h.paged++
		h.subject(e.Service).requested(e, at)
	case timeline.Reported:
		h.reliable, h.resends = e.Reliable, e.Resends
		if e.Uncertain && !h.extra().cameBack {
			h.extra().twin = doubt{at, "two contacts are registered, and the capture doesn't show which sent what"}
		}
		h.subject(e.Service).reported(e, at)
		h.wasHeard(at)
	case timeline.Paged:
		h.paged++
	case timeline.Heard:
		h.heard++
		h.wasHeard(at)
	case timeline.LostFrom, timeline.LostTowards:
		h.extra().losses.add(h.auditor.newLoss(e, at, h.lastHeard))
	case timeline.Registered:
		h.registeredUntil = instant.Of(e.Until)
	case timeline.Moved:
		h.takeOver(h.auditor.handset(e.Other), at)
	case timeline.Beside:
		h.standBeside(h.auditor.handset(e.Other), at)
	default:
		h.signalled(e, at)
		h.each(func(s *subject) { s.signalled(e, at) })
	}
}

func (h *handset) wasHeard(at moment) {
	h.lastHeard = at.time
	h.each(func(s *subject) {
		s.hearInSilence(at)
		s.hearAfterRequests(at)
	})
}

// signalled takes an event that may concern any service.
func (h *handset) signalled(e *timeline.Event, at moment) {
	const maxUndelivered = 4
	switch {
	case e.Kind == timeline.Answered:
		h.auditor.answers = true
		h.callAnswered(e, at)
	case e.Kind == timeline.Called:
		h.called(e, at)
	case e.Kind == timeline.LoggedOff:
		h.lastHeard = at.time
	case e.Kind == timeline.LoggedOn:
		h.loggedOn(e, at)
	case e.Kind == timeline.Retransmitted:
		h.noteSlow(at, "a message had to be resent")
	case e.Kind == timeline.Undelivered && e.Sends > 1:
		h.noteHole(at)
		list := &h.extra().undelivered
		*list = append((*list)[max(0, len(*list)-maxUndelivered+1):], moment{at.seq, instant.Of(e.Since), at.frame})
	}
}

func (h *handset) loggedOn(e *timeline.Event, at moment) {
	switch {
	case e.Service != 0:
		h.signals(e.Service).logOn = at
		if e.Afresh {
			h.rare.restart = at
		}
	case h.restarted && !e.Afresh:
		h.extra().restart = later(h.extra().restart, h.logOn)
		fallthrough
	default:
		h.logOn, h.restarted = at, e.Afresh
	}
	if e.Service != 0 {
		return
	}
	h.registeredUntil = 0
	if e.Afresh && (h.rare != nil || h.isLate()) {
		h.extra().cameBack = h.isLate() && !h.hiddenTwin(at.time.Add(-maxLag)).holds()
	}
}

func (h *handset) isLate() (late bool) {
	h.each(func(s *subject) { late = late || s.silence.lapse != nil })
	return late
}

// lastRestart is the latest log-on afresh.
func (h *handset) lastRestart() (at moment) {
	if h.rare != nil {
		at = h.rare.restart
	}
	if h.restarted {
		return later(at, h.logOn)
	}
	return at
}

func (h *handset) emergencyCall() moment {
	if h.rare == nil {
		return moment{}
	}
	return h.rare.emergencyCall
}

// forget judges what is open for a handset that no event will name again, and lets go of it.
func (a *Auditor) forget(e *timeline.Event, at moment) {
	h := a.handsets.Get(e.Handset)
	if h == nil {
		return
	}
	if e.Reason != "" {
		h.extra().losses.add(a.newLoss(&timeline.Event{Kind: timeline.LostFrom, Reason: e.Reason, OwnLimit: e.OwnLimit}, at, h.lastHeard))
	}
	h.each(func(s *subject) {
		s.close(moment{time: min(at.time, s.watchedUntil())}, "so far")
		if e.OwnLimit && !s.loggedOff { // if it falls silent now, that goes unseen
			s.tally.limits |= ownMemory
			a.atLimit.add(e.Handset.Identity)
		}
		s.updateTally()
		a.tallies.release(s.tally)
	})
	if h.rare != nil {
		h.rare.movedFrom, h.rare.movedTo, h.rare.beside = nil, nil, nil
	}
	a.handsets.Delete(e.Handset)
	a.dropSpentAlarms()
}

// dropSpentAlarms keeps the agenda from holding on to many forgotten handsets until their alarms are due.
func (a *Auditor) dropSpentAlarms() {
	const few = 1024
	a.forgotten++
	if a.forgotten > few+a.agenda.Len()/16 {
		a.agenda.DeleteFunc(func(t task) bool { return isAlarm(t) && t.(*subject).alarm == 0 })
		a.forgotten = 0
	}
}
