package audit

import (
	"fmt"

	"locsniff/dissect"
	"locsniff/internal/instant"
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
	answered    instant.Time
}

func (h *handset) signals(service dissect.Service) *signals {
	if h.extra().signals[service] == nil {
		h.rare.signals[service] = new(signals)
	}
	return h.rare.signals[service]
}

func signalling(k dissect.TriggerKind) bool {
	return k == dissect.LogOnTrigger || k == dissect.ConfigurationTrigger || k == dissect.GroupCallTrigger || k == dissect.PrivateCallTrigger
}

func (h *handset) called(e *timeline.Event, at moment) {
	if e.Call.Emergency {
		h.extra().emergencyCall = at
	} else {
		h.signals(e.Service).calls[e.Call.Kind] = call{moment: at, transaction: e.Transaction, outgoing: e.Call.Outgoing}
	}
}

func (h *handset) callAnswered(e *timeline.Event, at moment) {
	if h.rare == nil || e.Transaction == 0 {
		return
	}
	for _, signals := range h.rare.signals {
		for i := 0; signals != nil && i < len(signals.calls); i++ {
			if c := &signals.calls[i]; c.transaction == e.Transaction {
				c.status, c.answered = e.Status, at.time
			}
		}
	}
}

func callKind(k dissect.TriggerKind) dissect.CallKind {
	if k == dissect.GroupCallTrigger {
		return dissect.GroupCall
	}
	return dissect.PrivateCall
}

// lastEvent returns the latest event that fires a trigger, and the latest that may: a call of no known kind or service.
func (s *subject) lastEvent(k dissect.TriggerKind) (sure, possible moment) {
	h := s.handset
	switch {
	case k == dissect.ConfigurationTrigger && s.plan.sent.frame.number() != 0:
		return s.plan.sent, moment{}
	case k == dissect.LogOnTrigger && h.rare != nil:
		return later(h.logOn, h.signals(s.Service).logOn), moment{}
	case k == dissect.LogOnTrigger:
		return h.logOn, moment{}
	case k == dissect.ConfigurationTrigger || h.rare == nil:
		return moment{}, moment{}
	}
	own, unknown := &h.signals(s.Service).calls, &h.signals(0).calls
	possible = later(own[dissect.UnknownCall].moment, later(unknown[callKind(k)].moment, unknown[dissect.UnknownCall].moment))
	return own[callKind(k)].moment, possible
}

func (s *subject) judgeSignal(v *review, r *rule) {
	sure, possible := s.lastEvent(r.Kind)
	// A report that is on its way when the event happens does not use the event up.
	unused := func(m moment) bool {
		return m.seq > r.named.seq || m.seq != 0 && r.named.time.Sub(m.time) <= s.tolerance() && r.Kind != dissect.ConfigurationTrigger
	}
	switch {
	case sure.seq > r.named.seq && s.lastTriggered.Sub(sure.time) <= s.tolerance():
		var reason string
		if s.explaining() {
			reason = signalEvidence(r, sure, v.report)
		}
		s.record(v.report, r.row, r.ID, Confirmed, reason, sure)
	case unused(possible):
		s.record(v.report, r.row, r.ID, Unverifiable, "there was a call, but the capture does not show its kind or service", possible)
	case unused(sure) && r.Kind != dissect.ConfigurationTrigger:
		s.record(v.report, r.row, r.ID, Unverifiable, "another report has come since the last such event", sure)
	case v.base == nil:
		s.record(v.report, r.row, r.ID, Unverifiable, s.phrase("the capture shows no such event, but there is no baseline: ", v.noBase))
	case !v.standalone:
		s.record(v.report, r.row, r.ID, Unverifiable, "the message that carries the report may itself be the event")
	default:
		s.spurious(v, r, fmt.Sprintf("the capture shows no %s since frame %d", signalName(r.Kind), v.base.frame.number()))
	}
}

func signalEvidence(r *rule, event moment, after *report) string {
	return fmt.Sprintf("the %s of frame %d came %s before", signalName(r.Kind), event.frame.number(), seconds(max(0, after.time.Sub(event.time))))
}

// checkUnnamedSignal looks for an event that a triggered report should have named. Most are only warnings: a client may
// drop a firing that the minimum interval held, as no longer true, and a configuration starts that interval.
func (s *subject) checkUnnamedSignal(v *review, r *rule) {
	event, _ := s.lastEvent(r.Kind)
	if event.seq <= s.last.seq || r.standing != certain {
		return
	}
	if r.Kind == dissect.GroupCallTrigger || r.Kind == dissect.PrivateCallTrigger {
		s.checkUnnamedCall(v, r, s.handset.signals(s.Service).calls[callKind(r.Kind)])
		return
	}
	// A log-on after the handset has reported only refreshes the registration.
	initial := r.Kind == dissect.ConfigurationTrigger || s.last.seq == 0 && event.seq < s.plan.origin.seq && !s.plan.given
	if initial && s.last.emergency == v.emergency && !s.lostEitherWay(span{event.time, v.time}).holds() {
		s.missed(v, r, Warning, signalEvidence(r, event, v.report), event)
	}
}

func (s *subject) checkUnnamedCall(v *review, r *rule, c call) {
	// A client may count only the calls that it makes, and that succeed.
	if !c.outgoing || refusal(c.status) || v.base == nil || v.emergency {
		return
	}
	// Close to the call, the baseline may have been its report, and this report may have been on its way.
	idle := c.time.Sub(v.base.time)
	if idle <= s.tolerance() || v.time.Sub(c.time) <= s.tolerance() {
		return
	}
	severity := Warning
	// A client may count a call only when it is answered.
	established := c.status != 0 && v.time.Sub(c.answered) > s.tolerance()
	if established && idle > v.criteria.interval()+s.tolerance() && !s.plan.unknownInterval(v.criteria).holds() {
		severity = Error
	}
	s.missed(v, r, severity, signalEvidence(r, c.moment, v.report), c.moment)
}
