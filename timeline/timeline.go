package timeline

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
	"locsniff/internal/spare"
)

const (
	// transactionTimeout is how long SIP retransmits, and waits for a final response (RFC 3261 17.1.2.2).
	transactionTimeout = 32 * time.Second
	// copySpan is how long a message is remembered at least, to know its copies. It leaves room for a slow link.
	copySpan = transactionTimeout + 8*time.Second
	// sessionSpan is how long an SDP address or an SDS Message ID is remembered at least.
	sessionSpan = 12 * time.Hour
)

// Options says where a Timeline's results go. Any field may be zero.
type Options struct {
	// OnFix receives each fix when its first copy is seen. Later copies can still change it; see Order.
	OnFix func(*Fix)
	// OnEvent receives each event. The Event is reused after the call, but what it points to is not.
	OnEvent   func(*Event)
	Anomalies *capture.AnomalyLog
	// MaxUsers bounds the SIP identities that are followed at once. Beyond it, those idle the longest are forgotten.
	MaxUsers int
}

// Timeline takes dissected messages in capture order. Its memory grows with the users, not with the messages.
type Timeline struct {
	options Options
	parties directory
	links   linkTable
	clocks  clocks
	// now is the latest time that the capture has reached, and heard that of its latest packet. Messages age by
	// heard, since a pipe that has stalled may yet bring their copies, however far it has ticked.
	now, heard instant.Time
	corrected  time.Time

	exchanges recent[dissect.Digest, *exchange]
	// accepted holds the fingerprints of those that were shed.
	accepted recent[dissect.Digest, uint64]
	// relayable holds those of them that a server may yet relay.
	relayable fifo.Queue[relayable]
	// spares are exchanges that nothing has any more.
	spares spare.List[*exchange]
	// stalled holds those that timed out on a connection, which may deliver them and their responses minutes later.
	stalled recent[dissect.Digest, *exchange]
	// open holds the exchanges that may lack a final response, and unplaced those whose device is not yet known.
	open, unplaced fifo.Queue[*exchange]
	orphans        []*orphan

	// named holds the rows whose messages name their subject, and unpaired those of handsets with no MC ID yet.
	named    recent[dissect.Identity, history]
	unpaired recent[spot, *exchange]
	sds      recent[[16]byte, []*Fix]
	sessions recent[endpoint, *session]
	offers   recent[dissect.Digest, *session]

	configurations []*dissect.Configuration
	// settled counts the exchanges that have had their final response.
	settled int

	transactions Transaction
	event        Event
	expected     expected
}

// New returns an empty Timeline.
func New(options Options) *Timeline {
	return &Timeline{
		options: options, clocks: newClocks(),
		exchanges: recent[dissect.Digest, *exchange]{span: copySpan},
		accepted:  recent[dissect.Digest, uint64]{span: copySpan},
		stalled:   recent[dissect.Digest, *exchange]{span: maxRetryAfter},
		named:     recent[dissect.Identity, history]{span: relayWindow},
		unpaired:  recent[spot, *exchange]{span: relayWindow},
		sds:       recent[[16]byte, []*Fix]{span: sessionSpan, limit: max(options.MaxUsers, 1<<15)},
		sessions:  recent[endpoint, *session]{span: sessionSpan, limit: max(options.MaxUsers, 1<<17)},
		offers:    recent[dissect.Digest, *session]{span: maxRinging},
	}
}

// Add takes the next message.
func (t *Timeline) Add(m *dissect.Message) {
	seen := m.Time // each step corrects it for its tap's clock
	t.carried(m)
	if len(t.orphans) > 0 {
		t.settleBefore(m)
	}
	switch {
	case m.Protocol != dissect.SIP:
		t.media(m)
	case m.Status == 0:
		t.request(m)
		t.adoptOrphans(m)
		t.addSession(m)
	default:
		t.response(m)
		t.addSession(m)
	}
	t.corrected, m.Time = m.Time, seen
}

// CorrectedTime returns the time of the message just added, less the offset of its tap's clock. Events and fixes go by that.
func (t *Timeline) CorrectedTime() time.Time { return t.corrected }

// hear moves the clock on to a packet.
func (t *Timeline) hear(at instant.Time) {
	t.heard = max(t.heard, at)
	t.advance(at)
}

// advance moves the clock on, and deals with whatever has waited long enough.
func (t *Timeline) advance(now instant.Time) {
	if now <= t.now {
		return
	}
	t.now = now
	t.placeAnyway(now.Add(-placePatience))
	t.timeOut(now.Add(-transactionTimeout - t.clocks.largestOffset))
	t.forgetIdle()
}

// Tick moves the clock on while a live capture is idle.
func (t *Timeline) Tick(now time.Time) {
	t.Settle(false)
	t.advance(instant.Of(now))
}

// Settle gives up on the requests that were missing at the last call. With final set, it
// gives up on everything that is still awaited: call it so at the end of the capture.
func (t *Timeline) Settle(final bool) {
	t.settleOrphans(func(o *orphan) bool {
		overdue := o.idle || final
		o.idle = true
		return overdue
	})
	if final {
		t.placeAnyway(t.now + 1)
		t.timeOut(t.now + 1)
		t.reportTaps()
	}
}

// Pair takes only the identities from a log-on that was added before it could be decrypted.
func (t *Timeline) Pair(logOn *dissect.Message) {
	if p := t.party(logOn.Sender); p != nil {
		t.pair(logOn, p, p.at(logOn.Route.Origin))
	}
}

// Handset returns the latest handset that has a SIP identity, or nil if there is none so far.
func (t *Timeline) Handset(id dissect.Identity) *Handset {
	if p := t.parties.find(id); p != nil {
		return p.current.Handset
	}
	return nil
}

// Users returns how many SIP identities are followed.
func (t *Timeline) Users() int { return t.parties.round.Len() }

// Located reports whether a configuration, a request or a location has been seen for a SIP identity.
func (t *Timeline) Located(id dissect.Identity) bool {
	p := t.parties.find(id)
	return p != nil && p.located
}

// Involved returns the handsets that the message just added is from, to or about. Servers are not among them.
func (t *Timeline) Involved(m *dissect.Message) []*Handset {
	var all []*Handset
	add := func(h *Handset) {
		if h != nil && !slices.Contains(all, h) {
			all = append(all, h)
		}
	}
	var known *party
	if x, _ := t.exchanges.get(m.Transaction); x != nil {
		if x.contact != nil {
			known = x.contact.party
			add(x.contact.Handset)
		}
		for _, f := range x.fixes {
			add(f.handset)
		}
	}
	names := []dissect.Identity{m.Sender, m.Recipient, m.Info.CallingUser, m.SDS.Sender}
	for i := range m.Sightings {
		names = append(names, m.Sightings[i].Subject)
	}
	for _, name := range names {
		for _, p := range t.parties.all(name) {
			if p != known && p.isHandset() {
				add(p.current.Handset)
			}
		}
	}
	return all
}

// emit stamps an event with the time, frame and tap of a message. A nil contact stands for every handset.
func (t *Timeline) emit(at stamp, c *contact, e Event) {
	if t.options.OnEvent == nil {
		return
	}
	t.event = e
	t.event.Time, t.event.Frame, t.event.Tap = at.time.UTC(), at.frame, at.tap
	if c != nil {
		t.event.Handset = c.Handset
	}
	t.options.OnEvent(&t.event)
}

// stamp is when and where a message was seen.
type stamp struct {
	time  instant.Time
	frame capture.Frame
	tap   capture.Tap
}

func stampOf(m *dissect.Message) stamp { return stamp{instant.Of(m.Time), m.Frame, m.Tap} }

func (t *Timeline) note(at capture.Frame, note anomaly.Note) {
	t.options.Anomalies.Add(anomaly.Place(at), note)
}
