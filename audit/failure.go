package audit

import (
	"cmp"
	"time"

	"locsniff/internal/instant"
)

// failure is a location that didn't arrive: one of a silence, a Request and a report's delivery.
type failure struct {
	subject *subject
	span
	// period is the handset's reporting period, and 0 where it has none.
	period time.Duration

	lapse    *lapse
	request  *request
	delivery *failedDelivery

	// expired is when the registration ran out, or was going to, when a delivery failed.
	expired instant.Time
}

// readyAt returns when the evidence for the cause will be in.
func (f *failure) readyAt(now instant.Time) instant.Time {
	s := f.subject
	switch r := f.request; {
	case f.lapse != nil && s.auditor.ticked == 0 && s.handset.lastHeard < f.until && now < f.until.Add(maxLag):
		return now.Add(evidenceWait) // a gap in a connection may show only with the handset's next message
	case f.lapse != nil: // the sweep must have passed it, and the last report must have timed out
		return max(f.lapse.due.Add(s.auditor.outages.lag)+1, f.from.Add(2*evidenceWait))
	case f.delivery != nil && f.delivery.status == 0: // the other users' reports must have timed out too
		return f.until.Add(min(f.period, maxLag) + s.tolerance())
	case r == nil || !r.missed():
		return 0
	case r.lapse != nil && !r.lapse.decided:
		return now.Add(evidenceWait / 4)
	case r.answer.seq != 0:
		return r.due().Add(evidenceWait)
	case r.heard.seq != 0:
		return r.heard.time.Add(f.period + s.tolerance() + time.Second)
	default:
		return r.due().Add(f.period + s.tolerance() + time.Second)
	}
}

// stands reports whether there is a failure after all, and tells the finding what is known by now.
func (f *failure) stands(p *pending) bool {
	s := f.subject
	switch {
	case f.lapse != nil:
		p.withholding = f.lapse.lostDoubt(f.span)
		if p.withholding.holds() {
			f.lapse.decide(nil)
		}
	case f.request != nil:
		f.request.describe(p)
		return f.request.missed() && s.watchedUntil() > f.request.due()
	case f.delivery.status == 0 && !f.delivery.server.answers:
		p.lowering = doubt{reason: "the capture shows no response from that server at all"}
	}
	return true
}

// silence returns the silence that the failure is, or falls in. It may be nil.
func (f *failure) silence() *lapse {
	if f.request != nil && f.request.lapse != nil && !f.request.lapse.isVoid {
		return f.request.lapse
	}
	return f.lapse
}

// evidence sums up what the capture shows of the failure's span.
func (f *failure) evidence(reason string) *Evidence {
	e := &Evidence{Reason: reason}
	switch l := f.silence(); {
	case l != nil:
		e.Before, e.After, e.Sent, e.Heard = l.before, l.after, int(l.paged), int(l.replied)
		e.Undelivered = len(l.subject.handset.undeliveredIn(span{l.start.time, cmp.Or(l.end.time, never)}))
		e.Sent = max(e.Sent, e.Undelivered)
		e.Neighbours, e.SilentNeighbours = max(l.inCell-1, 0), max(l.withCell-1, 0)
		e.Users, e.SilentUsers = max(l.inFleet, 1), max(l.withFleet, l.withCell, 1)
		if u := l.networkOutage; u != nil {
			e.Users, e.SilentUsers = u.among, u.size
		}
		e.Users = max(e.Users, e.SilentUsers, e.Neighbours+1)
	case f.request != nil:
		e.Before, e.Sent = f.request.before, 1
		if f.request.undelivered {
			e.Undelivered = 1
		}
		for _, m := range [...]moment{f.request.accepted, f.request.heard} {
			if m.seq != 0 {
				e.Heard++
			}
		}
	default:
		e.Before = f.delivery.before
	}
	return e
}

// undeliveredIn returns the requests to the handset from within a span that were resent and never answered.
func (h *handset) undeliveredIn(within span) (list []moment) {
	if h.rare == nil {
		return nil
	}
	for _, m := range h.rare.undelivered {
		if within.from <= m.time && m.time <= within.until {
			list = append(list, m)
		}
	}
	return list
}
