package audit

import (
	"fmt"
	"strings"

	"locsniff/timeline"
)

// Cause says whose failure a finding is.
type Cause string

// The causes, in the order in which they are tried.
const (
	CauseServer       Cause = "server"
	CauseRegistration Cause = "registration"
	CauseNetwork      Cause = "network"
	CauseCell         Cause = "cell"
	CauseRadio        Cause = "radio"
	CauseHandset      Cause = "handset"
	CauseUnknown      Cause = "unknown"
)

// Evidence is what the capture shows of the time in which a location didn't arrive.
type Evidence struct {
	// Before is the handset's last fix before that time, and After the one that ended it. Either may be nil.
	Before, After *timeline.Fix
	// Sent counts the requests sent to the handset meanwhile, and Undelivered those that were resent and never answered.
	Sent, Undelivered int
	// Heard counts the requests and responses that the handset sent meanwhile.
	Heard int
	// Neighbours counts the other users last seen in the same cell, and SilentNeighbours those of them who fell silent too.
	Neighbours, SilentNeighbours int
	// Users counts everyone who was reporting at the time, and SilentUsers those who fell silent together, this one included.
	Users, SilentUsers int
	// Reason is the clause of the finding's Detail that gives the grounds for its Cause.
	Reason string
}

// verdict is a cause with its grounds.
type verdict struct {
	cause    Cause
	reason   string // a clause
	evidence []moment
	// place and outage are set for a cause that others may share.
	place  string
	outage *outage
}

// causes lists the tests in order. A failure takes the first that fits.
var causes = [...]func(*failure) *verdict{serverCause, registrationCause, networkCause, cellCause, radioCause, handsetCause, unknownCause}

func (p *pending) giveCause() {
	f := p.failure
	v := f.inheritedCause()
	for i := 0; v == nil; i++ {
		v = causes[i](f)
	}
	p.Cause, p.Evidence = v.cause, f.evidence(v.reason)
	p.Detail += "; " + v.reason
	if v.cause != CauseHandset || f.silence() != nil {
		p.streak = nil
	}
	p.evidence = append(p.evidence, v.evidence...)
	if v.cause == CauseServer || v.outage != nil {
		p.joinIncident(v)
	}
	if f.lapse != nil {
		f.lapse.decide(v)
	}
}

// inheritedCause gives a Request the cause of the silence that its answer was due in.
func (f *failure) inheritedCause() *verdict {
	if f.request == nil || f.request.lapse == nil {
		return nil
	}
	v := f.request.lapse.verdict
	if v == nil || v.cause == CauseUnknown || v.cause == CauseHandset && f.request.accepted.seq == 0 {
		return nil
	}
	return v
}

// serverCause: a report got 408, 480 or 5xx; or the reports of three or more users, and a fifth of those who reported, went unanswered.
func serverCause(f *failure) *verdict {
	d := f.delivery
	if f.lapse != nil {
		d = f.lapse.lastDelivery
	}
	if d == nil {
		return nil
	}
	v := &verdict{cause: CauseServer, place: d.server.place(), evidence: []moment{d.moment, d.response}}
	switch {
	case d.status == 408 || d.status == 480 || d.status/100 == 5:
		v.reason = fmt.Sprintf("%s answered with %d, which is a failure of its own or behind it", d.server.name(), d.status)
		return v
	case d.status != 0:
		return nil
	}
	users, among := d.ignored()
	if users < minTogether || 5*users < among {
		return nil
	}
	v.reason = fmt.Sprintf("%s left the reports of %s users unanswered", d.server.name(), share(users, among))
	return v
}

// registrationCause: the registration ran out, or the handset registered afresh within the silence.
func registrationCause(f *failure) *verdict {
	expired, restart := f.expired, moment{}
	switch {
	case f.lapse != nil:
		expired, restart = f.lapse.expired, f.lapse.restart
	case f.request != nil:
		h := f.subject.handset
		expired, restart = h.registeredUntil, h.lastRestart()
		if restart.time < f.from || restart.time > f.until.Add(f.period) {
			restart = moment{}
		}
		if h.away {
			return &verdict{cause: CauseRegistration, reason: "the user went on at another address"}
		}
	}
	switch {
	case restart.seq != 0:
		return &verdict{cause: CauseRegistration, evidence: []moment{restart}, reason: fmt.Sprintf(
			"the handset registered afresh in frame %d, as after a restart, a new battery or a long loss of coverage", restart.frame.number())}
	case expired != 0 && expired <= f.until:
		return &verdict{cause: CauseRegistration, reason: fmt.Sprintf(
			"the handset's registration ran out %s before the end of this, and was not renewed", seconds(f.until.Sub(expired)))}
	}
	return nil
}

// networkCause: more than half of the users, three or more and in more than one cell, fell silent together; or three cells did.
func networkCause(f *failure) *verdict {
	if f.lapse == nil {
		return nil
	}
	if u := f.lapse.networkOutage; u != nil {
		return &verdict{cause: CauseNetwork, outage: u, evidence: u.evidence,
			reason: fmt.Sprintf("%s users, in %d cells, fell silent together", share(u.size, u.among), u.cells)}
	}
	if c := f.lapse.cellOutage; c != nil && c.network != nil {
		return &verdict{cause: CauseNetwork, outage: c, evidence: c.network.evidence,
			reason: fmt.Sprintf("%d cells fell silent together", c.network.cells)}
	}
	return nil
}

// cellCause: three or more users last seen in one cell, and four fifths of those in it, fell silent together,
// and nobody reported from it while all of them were silent.
func cellCause(f *failure) *verdict {
	if f.lapse == nil || f.lapse.cellOutage == nil {
		return nil
	}
	u := f.lapse.cellOutage
	if u.incident == nil && !u.wasQuiet(f.subject.auditor.now) {
		return nil
	}
	return &verdict{cause: CauseCell, outage: u, place: u.cell.id.String(), evidence: u.evidence, reason: fmt.Sprintf(
		"%s users last seen in cell %s fell silent together, and nobody reported from it meanwhile", share(u.size, u.among), u.cell.id)}
}

// radioCause: the report was made in time and arrived late; or what was sent to the handset meanwhile was resent and never answered.
func radioCause(f *failure) *verdict {
	v, l, r := &verdict{cause: CauseRadio}, f.lapse, f.request
	undelivered := f.subject.handset.undeliveredIn(f.span)
	switch {
	case l != nil && l.madeInTime:
		v.reason = "the next report was made in time, as its timestamp shows, and held up on its way"
	case l != nil && l.burst.seq != 0:
		v.reason, v.evidence = "the reports that end it came in a burst, as when a link delivers what it has queued", []moment{l.burst}
	case r != nil && r.heldUp:
		v.reason = "the answer was made in time, and held up on its way"
	case r != nil && r.resent && r.accepted.seq == 0:
		v.reason = "the Request was resent and never answered, so it didn't reach the handset"
	case r == nil && len(undelivered) > 0:
		v.evidence = undelivered
		v.reason = fmt.Sprintf("what was sent to the handset in frame %d was resent and never answered", undelivered[0].frame.number())
	default:
		return nil
	}
	return v
}

// handsetCause: after the report was overdue, the handset sent or answered something, and still no report came within a period.
func handsetCause(f *failure) *verdict {
	var heard moment
	switch r := f.request; {
	case f.lapse != nil:
		heard = f.lapse.handsetEvidence()
	case r == nil, f.silence() != nil: // the answer may have been lost with the other reports
	case r.accepted.seq == 0 && r.transaction != 0 && f.subject.auditor.answers: // it may never have had the Request
	case r.heard.seq != 0:
		s, until := f.subject, r.heard.time.Add(f.period+f.subject.tolerance())
		if (r.answer.seq == 0 || r.answer.time > until) && s.watchedUntil() > until && !s.lost(from, span{r.time, until}).holds() {
			heard = r.heard
		}
	}
	if heard.seq == 0 {
		return nil
	}
	reason := "the handset was heard in frame %d, when the report was overdue, and still sent none"
	if f.request != nil {
		reason = "the handset accepted it, was heard again in frame %d, and still didn't answer it"
	}
	return &verdict{cause: CauseHandset, evidence: []moment{heard}, reason: fmt.Sprintf(reason, heard.frame.number())}
}

// unknownCause says what would tell the others apart.
func unknownCause(f *failure) *verdict {
	v := &verdict{cause: CauseUnknown}
	switch l := f.silence(); {
	case f.delivery != nil && f.delivery.status != 0:
		v.reason = "the status doesn't say whose fault it is: the response's Warning header or the server's log would"
	case f.delivery != nil:
		v.reason = "too few other users' reports went unanswered to blame the server: its log would show whether it answered, and so whether the radio lost the responses"
	case l == nil && f.request.answer.seq != 0:
		v.reason = "the handset or the link was slow: a timestamp in the report, or the handset's log, would tell which"
	case l == nil && f.subject.watchedUntil() <= max(f.until, f.request.heard.time).Add(f.period+f.subject.tolerance()):
		v.reason = "the capture ends too soon to tell the radio from the handset: a longer one would"
	case l == nil:
		v.reason = "nothing shows whether the handset or the link lost the answer: the handset's own log would"
	case l.paged == 0 && l.replied == 0:
		v.reason = "nothing was sent to the handset meanwhile: a location Request during such a silence, or the handset's log, would tell the radio from the handset"
	case len(l.heard) > 0:
		v.reason = "the handset was heard only as the silence ended, which proves nothing against it: its log would tell the radio from the handset"
	default:
		v.reason = "what passed meanwhile doesn't tell the radio from the handset: the handset's log, or the cell's, would"
	}
	return v
}

func (v *server) place() string {
	if !v.address.IsValid() {
		return ""
	}
	return v.address.String()
}

func (v *server) name() string { return strings.TrimSpace("the server " + v.place()) }
