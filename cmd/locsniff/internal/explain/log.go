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

// stragglerSpan is how long a message may still be on its way from an address that a device has left.
const stragglerSpan = 10 * time.Second

// Log keeps the messages of handsets. The zero value keeps everyone's.
type Log struct {
	// wanted, if set, chooses the handsets.
	wanted   func(*timeline.Handset) bool
	timeline *timeline.Timeline
	// clients has an entry for every client, wanted or not.
	clients map[dissect.Identity]*client
}

// client is the traffic of one SIP identity. It is kept together because the timeline makes a new
// Handset at each change of address, and a silence often ends at another address than it began at.
type client struct {
	traffic
	// home is the handset's end of the first hop that the capture shows, and nextHop the other end.
	home, nextHop netip.Addr
	heard         map[*timeline.Handset]presence
	// views holds the traffic of each handset that shares the identity with another device or user.
	views map[*timeline.Handset]*traffic
}

// presence is when a handset was first and last heard.
type presence struct{ first, last time.Time }

// Attach has a pipeline fill the log. Each reading of the capture starts it afresh. Callbacks that are set already still run.
func (l *Log) Attach(options *pipeline.Options) {
	onStart, onAttributed := options.OnStart, options.OnAttributed
	options.OnStart = func(t *timeline.Timeline) {
		l.timeline, l.clients = t, map[dissect.Identity]*client{}
		if onStart != nil {
			onStart(t)
		}
	}
	options.OnAttributed = func(p *capture.Payload, m *dissect.Message, headline *dissect.Headline, a *timeline.Attribution) {
		handsets := a.Involved
		for i, h := range handsets {
			if !slices.ContainsFunc(handsets[:i], hasIdentity(h.Identity)) {
				l.add(h, m, headline, handsets)
			}
		}
		if onAttributed != nil {
			onAttributed(p, m, headline, a)
		}
	}
	if options.OnHeadline == nil { // the pipeline makes headlines only for a listener
		options.OnHeadline = func(*dissect.Message, *dissect.Headline) {}
	}
}

func hasIdentity(id dissect.Identity) func(*timeline.Handset) bool {
	return func(h *timeline.Handset) bool { return h.Identity == id }
}

func (l *Log) add(h *timeline.Handset, m *dissect.Message, headline *dissect.Headline, involved []*timeline.Handset) {
	c := l.clients[h.Identity]
	if c == nil {
		c = &client{}
		l.clients[h.Identity] = c
	}
	if l.wanted != nil && !l.wanted(h) {
		c.wholeAfter = m.Time
		return
	}
	way, peer := l.direction(h, m)
	if way == aboutHandset {
		return
	}
	kept := message{
		time: m.Time, frame: m.Frame, flow: m.Flow, transaction: m.Transaction,
		content: contentOf(m, way), status: m.Status, direction: way, handset: h,
	}
	if headline != nil && kept.isRequest() {
		kept.callID = shorten(headline.CallID, longestName)
	}
	// Between two users, the hops beyond this handset's own would show the other's address.
	near, far := kept.ends()
	withClient := peer != nil && peer.Identity != h.Identity && slices.ContainsFunc(involved, hasIdentity(peer.Identity))
	switch {
	case withClient && near.Addr() != c.home:
		return
	case !withClient && near.Addr() != c.nextHop && (kept.content.isReport() || !c.home.IsValid()):
		c.home, c.nextHop = near.Addr(), far.Addr()
	}
	c.add(kept)
	c.views = nil
	if way == fromHandset {
		c.hear(h, m.Time)
	}
}

// direction returns the way that a message went, and who was at its other end, if that is known.
func (l *Log) direction(h *timeline.Handset, m *dissect.Message) (way direction, peer *timeline.Handset) {
	sender, recipient := l.timeline.Handset(m.Sender), l.timeline.Handset(m.Recipient)
	switch {
	case m.Method == "REGISTER" && m.Status != 0: // both From and To name the user
		return toHandset, nil
	case sender != nil && sender.Identity == h.Identity:
		return fromHandset, recipient
	case recipient != nil && recipient.Identity == h.Identity:
		return toHandset, sender
	}
	return aboutHandset, nil
}

func (c *client) hear(h *timeline.Handset, at time.Time) {
	if c.heard == nil {
		c.heard = map[*timeline.Handset]presence{}
	}
	p, ok := c.heard[h]
	if !ok {
		p.first = at
	}
	p.last = at
	c.heard[h] = p
}

func (l *Log) presence(h *timeline.Handset) presence {
	if c := l.clients[h.Identity]; c != nil {
		return c.heard[h]
	}
	return presence{}
}

// isSameDevice reports whether two handsets are one user's device, before and after a change of address or a new log-on.
func (l *Log) isSameDevice(a, b *timeline.Handset) bool {
	p, q := l.presence(a), l.presence(b)
	sideBySide := p.last.Sub(q.first) > stragglerSpan && q.last.Sub(p.first) > stragglerSpan
	return a == b || a.Identity == b.Identity && a.User(0) == b.User(0) && !sideBySide
}

// of returns the traffic of a handset's device, which is empty where none was kept.
func (l *Log) of(h *timeline.Handset) *traffic {
	c := l.clients[h.Identity]
	if c == nil {
		return &traffic{}
	}
	if view := c.views[h]; view != nil {
		return view
	}
	var others []*timeline.Handset
	for other := range c.heard {
		if !l.isSameDevice(h, other) {
			others = append(others, other)
		}
	}
	if len(others) == 0 {
		return &c.traffic
	}
	if c.views == nil {
		c.views = map[*timeline.Handset]*traffic{}
	}
	c.views[h] = c.without(others)
	return c.views[h]
}

// thin drops the older half of a client's messages, but for those that the ladders of its episodes draw, and the transactions in some frames.
func (l *Log) thin(c *client, episodes [][]audit.Finding, spared ...capture.Frame) {
	drawn := map[capture.Frame]bool{}
	for _, frame := range spared {
		if i, ok := c.find(frame); ok {
			for _, k := range c.transaction(i) {
				drawn[c.messages[k].frame] = true
			}
		}
	}
	for _, episode := range episodes {
		view := l.of(episode[0].Handset)
		for _, i := range view.choose(drawnOf(episode)) {
			drawn[view.messages[i].frame] = true
		}
	}
	half := len(c.messages) / 2
	kept := make([]message, 0, len(c.messages))
	for i, m := range c.messages {
		if i >= half || drawn[m.frame] {
			kept = append(kept, m)
		}
	}
	c.messages, c.wholeAfter, c.byFrame, c.views = kept, slices.MaxFunc([]time.Time{c.wholeAfter, c.messages[half-1].time}, time.Time.Compare), nil, nil
}
