package timeline

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

// answerPatience is how long a log-on or log-off waits for a response that the capture may lack.
// By then a client that had none has resent the request (T1 is at most 2 s).
const answerPatience = 3 * time.Second

// registrar follows log-ons, refreshes and log-offs. None changes anything until it is accepted.
type registrar struct {
	*state
	handsets *handsets
	// waiting holds the requests of the last answerPatience.
	waiting fifo.Queue[*change]
}

// change is a log-on, a refresh or a log-off that waits for its response.
type change struct {
	registrar *registrar
	// request holds only the values of the message that outlive it.
	request  dissect.Message
	exchange *exchange
	user     *user
	// first is set where the request is the first message from a new address of a known user.
	first bool
	// challenges counts those that the same request has had already.
	challenges int
	applied    bool
}

// request takes a REGISTER, a settings PUBLISH or a service authorisation from a handset.
func (rg *registrar) request(m *dissect.Message, x *exchange, u *user) {
	u.served, u.server = true, false
	c := &change{registrar: rg, exchange: x, user: u, request: dissect.Message{
		Time: m.Time, Frame: m.Frame, Flow: m.Flow, Tap: m.Tap, Method: m.Method, Dialog: m.Dialog, Sequence: m.Sequence,
		Purpose: m.Purpose, Route: m.Route, Info: m.Info,
	}}
	c.request.Route.Bindings = slices.Clone(m.Route.Bindings)
	c.first = x.handset != nil && x.handset.heardAt == x.handset.bornAt && len(u.handsets) > 1
	if before := u.change; before != nil && before.request.Dialog == m.Dialog && asksToRetry(int(before.exchange.status)) {
		c.request.Route.Initial = m.Route.Initial || before.request.Route.Initial
		c.first, c.challenges = before.first, before.challenges+1
	}
	x.effect, u.change = c, c
	rg.waiting.Push(c)
	if m.HasLocation() { // the report in it is judged at once, and must follow the log-on
		c.apply()
	}
}

// asksToRetry reports whether a status is a step of a log-on and not its end: a challenge, or "Interval Too Brief".
func asksToRetry(status int) bool { return isChallenge(status) || status == 423 }

func (c *change) ended(at stamp, x *exchange, outcome Outcome) {
	const usualChallenges = 2 // AKA takes a second one to resynchronise (TS 33.203 6.1.3)
	switch {
	case outcome.Status/100 == 2, outcome.Status == 0 && c.lacksResponse():
		c.apply()
		x.effect = nil
	case asksToRetry(outcome.Status) && c.challenges < usualChallenges:
	case outcome.CutShort && outcome.Sends == 1:
	default:
		c.fail(at, outcome)
	}
}

// lacksResponse reports whether a response that hasn't come is the capture's fault: its leg has none
// at all, or the request went over UDP and wasn't resent. The request is then taken as accepted.
func (c *change) lacksResponse() bool {
	x := c.exchange
	return x.status == 0 && (!x.leg.answers || x.sends == 1 && !x.reliable)
}

// assume accepts the requests from before a time whose responses the capture lacks.
func (rg *registrar) assume(before instant.Time) {
	for rg.waiting.Len() > 0 && (rg.waiting.Front().applied || rg.waiting.Front().exchange.time < before) {
		c := rg.waiting.Pop()
		if c.lacksResponse() {
			c.apply()
		}
	}
}

// overtake takes a later request, and first accepts the waiting ones that must come before it, so that events keep their order.
func (rg *registrar) overtake(m *dissect.Message, u *user) {
	for rg.waiting.Len() > 0 && !rg.waiting.Front().exchange.leg.answers {
		c := rg.waiting.Pop()
		if c.lacksResponse() {
			c.apply()
		}
	}
	if u == nil || u.change == nil || u.change.exchange.status != 0 {
		return
	}
	// A configuration shows that a log-on was accepted, and may overtake the response. So does a first report.
	// Any other report shows that the handset has gone on, if it has had time to resend the request and hasn't.
	request := &u.change.request
	wentOn := request.Route.Initial || u.change.lacksResponse() && m.Time.Sub(request.Time) >= time.Second
	if request.Purpose == dissect.LogOn && (len(m.Configurations) > 0 || wentOn && len(m.Sightings) > 0) {
		u.change.apply()
	}
}

func (c *change) apply() {
	if c.applied {
		return
	}
	c.applied = true
	if c.user.change == c {
		c.user.change = nil
	}
	switch m := &c.request; {
	case c.user.forgotten:
	case m.Purpose == dissect.LogOff:
		c.registrar.logOff(m, c.user, c.exchange.handset)
	case !c.user.overtook(m):
		c.registrar.logOn(m, c.user, c.exchange.handset, c.first)
	}
}

func (c *change) fail(at stamp, outcome Outcome) {
	m, out, h := &c.request, &c.registrar.out, cmp.Or(c.exchange.handset, c.user.only())
	if h == nil || !h.isLive() || c.user.forgotten {
		return
	}
	e := Event{Kind: LogOnFailed, Service: m.Info.Service, Since: m.Time, Status: outcome.Status, Warning: outcome.Warning, Sends: outcome.Sends}
	if m.Purpose == dissect.LogOn {
		e.Afresh = m.Route.Initial
		out.emit(at, h, e)
		return
	}
	e.Kind, h.triedToLeave = LogOffFailed, true
	out.emit(at, h, e)
	if outcome.Status == 0 { // a client that is switched off doesn't wait for the response
		out.emit(at, h, Event{Kind: LostTowards, Since: m.Time, Reason: "a log-off with no response"})
	}
}
