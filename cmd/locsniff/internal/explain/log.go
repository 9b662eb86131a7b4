package explain

import (
	"net/netip"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// Log keeps the messages of handsets. The zero value keeps everyone's.
type Log struct {
	// wanted, if set, chooses the handsets.
	wanted func(*timeline.Handset) bool
	// accounts has an entry for every SIP identity, wanted or not.
	accounts map[dissect.Identity]*account
}

// account is the traffic of one SIP identity. It is kept together because the timeline makes a new
// Handset at each change of address, and a silence often ends at another address than it began at.
type account struct {
	traffic
	// home is the handset's end of the first hop that the capture shows, and nextHop the other end.
	home, nextHop netip.Addr
	// heard holds when each handset was first heard.
	heard map[*timeline.Handset]time.Time
	views map[view]*traffic
}

// view chooses the messages of one handset. Of those between the server and consoles, it has all that concern the peer.
type view struct {
	handset *timeline.Handset
	// peer is a console or, for a console, a user. With none, a view lacks the pushes, since each console doubles the messages.
	peer dissect.Identity
}

// viewOf returns the view that a finding is drawn from.
func viewOf(f audit.Finding) view { return view{f.Handset, f.Recipient} }

func (v view) has(m *message) bool {
	switch {
	case m.handset != v.handset && !m.handset.IsSame(v.handset):
		return false
	case m.peer == nil:
		return true
	case v.peer == "":
		return !m.isRoutine
	}
	return isCalled(m.peer, v.peer)
}

func isCalled(h *timeline.Handset, name dissect.Identity) bool {
	return name != "" && (h.Identity == name || slices.Contains(h.IDs[:], name))
}

// Attach has a pipeline fill the log. Each reading of the capture starts it afresh. Callbacks that are set already still run.
func (l *Log) Attach(options *pipeline.Options) {
	onStart, onAttributed, onEvent := options.OnStart, options.OnAttributed, options.OnEvent
	options.OnStart = func(t *timeline.Timeline) {
		l.accounts = map[dissect.Identity]*account{}
		if onStart != nil {
			onStart(t)
		}
	}
	options.OnAttributed = func(p *capture.Payload, m *dissect.Message, headline *dissect.Headline, a *timeline.Attribution) {
		for i, h := range a.Involved {
			if !slices.ContainsFunc(a.Involved[:i], func(earlier *timeline.Handset) bool { return sharesIdentity(earlier, h) }) {
				l.add(h, m, headline, a)
			}
		}
		if onAttributed != nil {
			onAttributed(p, m, headline, a)
		}
	}
	options.OnEvent = func(e *timeline.Event) {
		if e.Sign != nil && e.Handset != nil {
			l.addSign(e.Handset, e.Sign)
		}
		if onEvent != nil {
			onEvent(e)
		}
	}
	if options.OnHeadline == nil { // the pipeline makes headlines only for a listener
		options.OnHeadline = func(*dissect.Message, *dissect.Headline) {}
	}
}

func sharesIdentity(a, b *timeline.Handset) bool { return a != nil && a.Identity == b.Identity }

// open returns the account that is to keep a handset's message of that time, or nil.
func (l *Log) open(h *timeline.Handset, at time.Time) *account {
	c := l.accounts[h.Identity]
	if c == nil {
		c = &account{heard: map[*timeline.Handset]time.Time{}}
		l.accounts[h.Identity] = c
	}
	if l.wanted != nil && !l.wanted(h) {
		c.wholeAfter = at
		return nil
	}
	c.views = nil
	return c
}

func (l *Log) add(h *timeline.Handset, m *dissect.Message, headline *dissect.Headline, a *timeline.Attribution) {
	c := l.open(h, m.Time)
	if c == nil {
		return
	}
	kept := message{time: m.Time, frame: m.Frame, flow: m.Flow, exchange: a.Exchange, transaction: m.Transaction, status: m.Status, handset: h}
	kept.place(a)
	if kept.direction == aboutHandset || kept.isOwn() && !c.isNear(&kept, m, a) {
		return
	}
	kept.content = contentOf(m, kept.direction, len(a.Deliveries) > 0)
	if headline != nil && kept.isRequest() {
		kept.callID = shorten(headline.CallID, longestName)
	}
	c.add(kept, a.Repeat)
	if _, known := c.heard[h]; !known && kept.direction == fromHandset {
		c.heard[h] = m.Time
	}
}

// place gives a message its direction and, if it asks for a location or passes one on, its peer.
func (m *message) place(a *timeline.Attribution) {
	switch {
	case sharesIdentity(a.From, m.handset):
		m.direction = fromHandset
	case sharesIdentity(a.To, m.handset):
		m.direction = toHandset
	}
	pass := func(user, console *timeline.Handset, requestGoes direction, isRoutine bool) {
		switch {
		case sharesIdentity(console, m.handset) && len(a.Deliveries)+len(a.Queries) == 1:
			m.peer = user
		case sharesIdentity(user, m.handset) && !sharesIdentity(console, m.handset) && console != nil:
			m.peer, m.isRoutine, m.direction = console, isRoutine, requestGoes
			if !m.isRequest() {
				m.direction = toConsole + fromConsole - requestGoes
			}
		}
	}
	for _, d := range a.Deliveries {
		isWanted := d.Kind == timeline.QueryAnswer || d.Kind == timeline.InAlert && d.Console != nil && d.Console.IsConsole()
		pass(d.Handset, d.Console, toConsole, !isWanted)
	}
	for _, q := range a.Queries {
		pass(q.Handset, q.Console, fromConsole, false)
	}
}

// isNear is false for a message between two users on a hop beyond this handset's own, which would show the other's address.
func (c *account) isNear(kept *message, m *dissect.Message, a *timeline.Attribution) bool {
	near, far := kept.ends()
	if a.From != nil && a.To != nil && !sharesIdentity(a.From, a.To) {
		return near.Addr() == c.home
	}
	isReport := len(m.Sightings) > 0 && kept.direction == fromHandset
	if near.Addr() != c.nextHop && (isReport || !c.home.IsValid()) {
		c.home, c.nextHop = near.Addr(), far.Addr()
	}
	return true
}

// addSign keeps a packet below SIP that shows whether the handset could be reached.
func (l *Log) addSign(h *timeline.Handset, sign *capture.Sign) {
	c := l.open(h, sign.Time)
	if c == nil {
		return
	}
	kept := message{time: sign.Time, frame: sign.Frame, flow: sign.Flow, handset: h, direction: fromHandset}
	kept.content = content{role: signRoles[sign.Kind], belowSIP: true}
	if sign.Kind == capture.Resent {
		kept.direction = toHandset
	}
	c.addSign(kept)
}

// firstHeard returns zero for a handset that sent nothing, or whose messages were not kept.
func (l *Log) firstHeard(h *timeline.Handset) time.Time {
	if c := l.accounts[h.Identity]; c != nil {
		return c.heard[h]
	}
	return time.Time{}
}

// of returns the traffic in a view, which is empty where none was kept.
func (l *Log) of(v view) *traffic {
	c := l.accounts[v.handset.Identity]
	if c == nil {
		return &traffic{}
	}
	if c.views == nil {
		c.views = map[view]*traffic{}
	}
	if c.views[v] == nil {
		c.views[v] = c.only(v.has)
	}
	return c.views[v]
}

// thin drops the older half of an account's messages, but for those that the ladders of its episodes draw, and the exchanges in some frames.
func (l *Log) thin(c *account, episodes [][]audit.Finding, spared ...capture.Frame) {
	drawn := map[capture.Frame]bool{}
	for _, frame := range spared {
		if i, ok := c.find(frame); ok {
			for _, k := range c.exchange(i) {
				drawn[c.messages[k].frame] = true
			}
		}
	}
	for _, episode := range episodes {
		shown := l.of(viewOf(mainOf(episode)))
		for _, i := range shown.choose(drawnOf(episode)) {
			drawn[shown.messages[i].frame] = true
		}
	}
	half := len(c.messages) / 2
	kept := make([]message, 0, len(c.messages))
	for i, m := range c.messages {
		if i >= half || drawn[m.frame] {
			kept = append(kept, m)
		}
	}
	if last := c.messages[half-1].time; last.After(c.wholeAfter) {
		c.wholeAfter = last
	}
	c.messages, c.byFrame, c.views = kept, nil, nil
}
