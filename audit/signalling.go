package audit

import (
	"fmt"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// signals holds the latest log-on, and the latest non-emergency call of each kind, of one service.
type signals struct {
	logOn moment
	calls [dissect.PrivateCall + 1]call
}

type call struct {
	moment
	transaction timeline.Transaction
	outgoing    bool
	status      int // of the final response, where the capture ties one to the call
	answered    time.Time
}

func signalling(k dissect.TriggerKind) bool {
	return k == dissect.LogOnTrigger || k == dissect.ConfigurationTrigger || k == dissect.GroupCallTrigger || k == dissect.PrivateCallTrigger
}

func (h *handset) signalled(e *timeline.Event, at moment) {
	switch {
	case e.Kind == timeline.Called && e.Call.Emergency:
		h.emergencyCall = at
	case e.Kind == timeline.Called:
		h.signalsOf(e.Service).calls[e.Call.Kind] = call{moment: at, transaction: e.Transaction, outgoing: e.Call.Outgoing}
	case e.Kind == timeline.LoggedOn:
		h.signalsOf(e.Service).logOn = at
	case e.Kind == timeline.Answered && e.Transaction != 0:
		for _, g := range h.signals {
			for i := 0; g != nil && i < len(g.calls); i++ {
				if c := &g.calls[i]; c.transaction == e.Transaction {
					c.status, c.answered = e.Status, at.time
				}
			}
		}
	}
}

func (h *handset) signalsOf(service dissect.Service) *signals {
	if h.signals[service] == nil {
		h.signals[service] = new(signals)
	}
	return h.signals[service]
}

func callKind(k dissect.TriggerKind) dissect.CallKind {
	if k == dissect.GroupCallTrigger {
		return dissect.GroupCall
	}
	return dissect.PrivateCall
}

// cause returns the latest event that fires a trigger, and the latest that may: a call of no known kind or service.
func (s *subject) cause(k dissect.TriggerKind) (sure, possible moment) {
	if k == dissect.ConfigurationTrigger {
		return s.plan.sent, moment{}
	}
	for _, service := range [...]dissect.Service{0, s.Service} {
		switch g := s.handset.signals[service]; {
		case g == nil:
		case k == dissect.LogOnTrigger:
			sure = later(sure, g.logOn)
		case service == s.Service:
			sure, possible = g.calls[callKind(k)].moment, later(possible, g.calls[dissect.UnknownCall].moment)
		default:
			possible = later(g.calls[callKind(k)].moment, g.calls[dissect.UnknownCall].moment)
		}
	}
	return sure, possible
}

func later(a, b moment) moment {
	if b.seq > a.seq {
		return b
	}
	return a
}

func (s *subject) judgeSignal(h *hearing, r *rule) {
	sure, possible := s.cause(r.Kind)
	// A report that is on its way when the event happens does not use the event up.
	unused := func(m moment) bool {
		return m.seq > r.named.seq || m.seq != 0 && r.named.time.Sub(m.time) <= s.tolerance() && r.Kind != dissect.ConfigurationTrigger
	}
	switch {
	case sure.seq > r.named.seq && s.cleared.Sub(sure.time) <= s.tolerance():
		var reason string
		if s.explaining() {
			reason = signalEvidence(r, sure, h.report)
		}
		s.record(h.report, r.row, r.ID, Confirmed, reason, sure)
	case unused(possible):
		s.record(h.report, r.row, r.ID, Unverifiable, "there was a call, but the capture does not show its kind or service", possible)
	case unused(sure) && r.Kind != dissect.ConfigurationTrigger:
		s.record(h.report, r.row, r.ID, Unverifiable, "another report has come since the last such event", sure)
	case h.base == nil:
		s.record(h.report, r.row, r.ID, Unverifiable, s.phrase("the capture shows no such event, but there is no baseline: ", h.noBase))
	case !h.standalone:
		s.record(h.report, r.row, r.ID, Unverifiable, "the message that carries the report may itself be the event")
	default:
		s.spurious(h, r, fmt.Sprintf("the capture shows no %s since frame %d", signalName(r.Kind), h.base.frame.Number))
	}
}

func signalEvidence(r *rule, event moment, after *report) string {
	return fmt.Sprintf("the %s of frame %d came %s before", signalName(r.Kind), event.frame.Number, seconds(max(0, after.time.Sub(event.time))))
}

// checkUnnamedSignal looks for an event that a triggered report should have named. Most are only warnings: a client may
// drop a firing that the minimum interval held, as no longer true, and a configuration starts that interval.
func (s *subject) checkUnnamedSignal(h *hearing, r *rule) {
	event, _ := s.cause(r.Kind)
	if event.seq <= s.last.seq {
		return
	}
	if r.Kind == dissect.GroupCallTrigger || r.Kind == dissect.PrivateCallTrigger {
		s.checkUnnamedCall(h, r, s.handset.signals[s.Service].calls[callKind(r.Kind)])
		return
	}
	// A log-on after the handset has reported only refreshes the registration.
	initial := r.Kind == dissect.ConfigurationTrigger || s.last.seq == 0 && event.seq < s.plan.origin
	if initial && s.last.emergency == h.emergency && !s.lostEitherWay(event.seq).holds() {
		s.missed(h, r, Warning, signalEvidence(r, event, h.report), event)
	}
}

func (s *subject) checkUnnamedCall(h *hearing, r *rule, c call) {
	// A client may count only the calls that it makes, and that succeed.
	if !c.outgoing || refusal(c.status) || h.base == nil || h.emergency {
		return
	}
	// Close to the call, the baseline may have been its report, and this report may have been on its way.
	idle := c.time.Sub(h.base.time)
	if idle <= s.tolerance() || h.time.Sub(c.time) <= s.tolerance() {
		return
	}
	severity := Warning
	// A client may count a call only when it is answered.
	established := c.status != 0 && h.time.Sub(c.answered) > s.tolerance()
	if established && idle > h.criteria.interval()+s.tolerance() && !s.plan.unknownInterval(h.criteria).holds() {
		severity = Error
	}
	s.missed(h, r, severity, signalEvidence(r, c.moment, h.report), c.moment)
}
