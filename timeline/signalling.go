package timeline

import "locsniff/dissect"

// signalling takes a log-on, a log-off or a call, which the signalling triggers are judged against.
func (r *router) signalling(m *dissect.Message, x *exchange, u *user) {
	call := Call{Emergency: m.Info.MayBeEmergency(), ImminentPeril: m.Info.ImminentPeril}
	switch {
	case m.Purpose == dissect.LogOn:
		r.handsets.noteServer(m, x)
		r.registrar.request(m, x, u)
	case m.Purpose == dissect.LogOff && x.uplink:
		r.registrar.request(m, x, u)
	case m.Purpose == dissect.CallSetup && !m.Damaged:
		call.Kind = m.Info.Call
		r.call(m, x, call)
	case call.Emergency && !m.HasLocation() && (m.Method == "INVITE" || x.uplink):
		r.call(m, x, call) // a call that is upgraded, or an alert (TS 24.379 12.1)
	case m.SDS.HasPayload: // some clients may count a short message as a call
		r.call(m, x, Call{})
	}
}

// call gives the event to the handset that makes or gets a call. The outcome follows, for one that is being set up.
func (r *router) call(m *dissect.Message, x *exchange, call Call) {
	e := Event{Kind: Called, Service: m.Info.Service, Call: call}
	if x.handset == nil { // a server's message with a location, or one that could be for several handsets
		if u := r.users.find(m.Recipient); u.isServed() {
			r.out.emitToAll(stampOf(m), u, e)
		}
		return
	}
	e.Call.Outgoing = x.uplink
	if m.Purpose == dissect.CallSetup {
		e.Transaction = r.out.track(x, e.Service)
	}
	r.out.emit(stampOf(m), x.handset, e)
}

// isHandsetsCall reports whether someone who is not yet known makes an MC call or raises an alert.
// A server's onward call names the calling user, or comes from a host that is known to be a server's.
func (r *router) isHandsetsCall(m *dissect.Message, sender *user) bool {
	isCall := m.Info.Service != 0 && (m.Purpose == dissect.CallSetup || m.Info.Alert)
	if !isCall || m.Sender == "" || isAnonymous(m.Sender) || sender.servesOthers() || sender.hasHandset() {
		return false
	}
	namesCaller := m.Info.CallingUser != "" || m.Info.CallerUnreadable
	return !r.clocks.isServerHost(hostOf(m.Flow.Src.Addr())) && (!namesCaller || r.users.find(m.Recipient).servesOthers())
}

// emergency gives the events of an alert and of a cancellation (TS 24.379 12.1.1). The fix is the report in the message, or nil.
func (r *router) emergency(m *dissect.Message, x *exchange, f *Fix) {
	info := &m.Info
	answersChallenge := m.HasCredentials && m.Sequence == 2
	switch {
	case m.Status != 0 || x.handset == nil:
	case info.Alert:
		if x.uplink && !answersChallenge {
			r.out.emit(stampOf(m), x.handset, Event{Kind: Alerted, Service: info.Service, Fix: f})
		}
	case info.MayBeEmergency() || m.Purpose == dissect.CallSetup: // any new call may say that it is no emergency
	case !info.AlertEnded && !info.EmergencyEnded:
	case info.OriginatedBy != "":
		for _, u := range r.users.all(info.OriginatedBy) {
			r.out.emitToAll(stampOf(m), u, Event{Kind: EmergencyEnded, Service: info.Service})
		}
	case x.uplink:
		r.out.emit(stampOf(m), x.handset, Event{Kind: EmergencyEnded, Service: info.Service})
	}
}
