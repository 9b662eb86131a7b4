package conform

import (
	"cmp"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Options says what a Checker counts.
type Options struct {
	// PerUser keeps each user's counts apart, which a [Selection] of or by users needs.
	PerUser bool
	// Services limits the counts to those services. Time reports whether to count what happened then. Either may be nil.
	Services []dissect.Service
	Time     func(time.Time) bool
}

// Checker counts each client's passes and failures in one pass. Its memory grows with
// the clients, the users and the keys, and not with the messages. It is not safe for concurrent use.
type Checker struct {
	options Options
	ledger  ledger
	senders senders
	ivs     ivMemory
	// failed holds what each check last had a finding about. Two findings about one report are one failure.
	failed []firing
	// sent and pass are those in hand, kept here to save allocations.
	sent sent
	pass audit.Pass
}

// firing is what a finding is about.
type firing struct {
	audit.HandsetService
	at        time.Time
	trigger   dissect.TriggerID
	recipient dissect.Identity
}

// New returns a Checker that has seen nothing.
func New(options Options) *Checker {
	return &Checker{options: options, ledger: newLedger(options.PerUser), senders: newSenders(), failed: make([]firing, len(checks))}
}

// sent is a message with all that is known of it.
type sent struct {
	*dissect.Message
	*Inspected
	timeline.Ends
	// reuse is set where it has an IV that an earlier message had.
	reuse *failure
}

// counts reports whether the message goes on a sheet. One with no location, such as a log-on, doesn't show its sender's
// role, so it begins no sheet unless it breaks a rule.
func (m *sent) counts() bool {
	return m.HasLocation() || m.holds != 0 || (m.From != nil || m.To != nil) && (m.reuse != nil || len(m.faults) > 0)
}

func (m *Inspected) hasFault(c *Check) bool {
	return slices.ContainsFunc(m.faults, func(f fault) bool { return f.check == c })
}

func (m *Inspected) isEmpty() bool {
	return m.tested|m.locked == 0 && len(m.faults)+len(m.seals) == 0
}

func (c *Checker) keeps(s dissect.Service, at time.Time) bool {
	return c.keepsService(s) && (c.options.Time == nil || c.options.Time(at))
}

func (c *Checker) keepsService(s dissect.Service) bool {
	return len(c.options.Services) == 0 || slices.Contains(c.options.Services, s)
}

var (
	inspectedChecks = having(func(c *Check) bool { return c.onBody != nil || c.onMessage != nil })
	sentChecks      = having(func(c *Check) bool { return c.onSent != nil })
	eventChecks     = having(func(c *Check) bool { return c.onEvent != nil })
	passChecks      = having(func(c *Check) bool { return c.onPass != nil })
)

// AddMessage takes the message that the timeline has just been given, and what an Inspector found in it.
func (c *Checker) AddMessage(m *dissect.Message, found *Inspected, history *timeline.Timeline) {
	if m.Status != 0 {
		c.senders.learnServer(m)
	}
	if m.Protocol == dissect.FloorControl || found.isEmpty() && !m.HasLocation() {
		return
	}
	c.sent = sent{Message: m, Inspected: found, Ends: history.Ends(m)}
	if c.sent.Copy || c.senders.isRepeat(m) {
		return
	}
	c.sent.reuse = c.ivs.addAll(found.seals, m.Frame)
	if !c.sent.counts() {
		return
	}
	from, about := c.senders.of(&c.sent)
	h := c.ledger.handset(about)
	switch {
	case from.role != Server:
	case m.Protocol == dissect.SIP:
		c.noteServer(from, h)
	default: // MSRP names no software
		from = cmp.Or(h.user.server, from)
	}
	if !c.keeps(serviceOf(&c.sent), m.Time) {
		return
	}
	s := c.scorer(from, h)
	for _, s.check = range inspectedChecks {
		if s.check.appliesTo(from.role) {
			s.count(found, m.Frame)
		}
	}
	for _, s.check = range sentChecks {
		if s.check.appliesTo(from.role) {
			s.check.onSent(s, &c.sent)
		}
	}
}

func serviceOf(m *sent) dissect.Service {
	if len(m.Sightings) > 0 {
		return m.Sightings[0].Service
	}
	return cmp.Or(m.service, m.Info.Service)
}

// noteServer remembers who serves each user that the message in hand is to or about, and where it wants their reports.
func (c *Checker) noteServer(server sender, to *handset) {
	to.user.server = server
	for _, d := range c.sent.Deliveries {
		c.ledger.handset(d.Handset).user.server = server
	}
	for _, configuration := range c.sent.Configurations {
		given := &to.user.addresses[configuration.Service]
		switch {
		case !c.sent.Asserted || c.sent.To == nil:
			*given = [2]dissect.Identity{}
		case given[0] != c.sent.Sender:
			*given = [2]dissect.Identity{c.sent.Sender, given[0]}
		}
	}
}

// AddEvent takes each of the timeline's events, before the audit does.
func (c *Checker) AddEvent(e *timeline.Event) {
	switch e.Kind {
	case timeline.Forgotten:
		c.ledger.forget(e.Handset)
	case timeline.Queried:
		c.ledger.handset(e.Query.Console).user.query = e.Query
	case timeline.Reported, timeline.Alerted:
		h := c.ledger.handset(e.Handset)
		if e.Kind == timeline.Reported {
			h.noteReport(e.Fix, e.Time)
		}
		if !c.keeps(e.Service, e.Time) {
			return
		}
		s := c.scorer(sender{role: Handset, client: h.clientAt(e.Time)}, h)
		for _, s.check = range eventChecks {
			s.check.onEvent(s, e)
		}
	}
}

func (c *Checker) scorer(from sender, h *handset) scorer {
	return scorer{share: c.ledger.shareOf(from, h), handset: h}
}
