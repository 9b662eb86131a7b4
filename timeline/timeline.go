package timeline

import (
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Options says where a Timeline's results go. Any field may be zero.
type Options struct {
	// OnFix receives each fix when its first copy is seen. Later copies can still change it; see Order.
	OnFix func(*Fix)
	// OnEvent receives each event. The Event is reused after the call, but what it points to is not.
	OnEvent func(*Event)
	// OnDelivery receives each delivery once it has been answered or given up on. See OrderDeliveries.
	OnDelivery func(*Delivery)
	Anomalies  *capture.AnomalyLog
	// Pairing returns the MC ID that a roster or an earlier capture gives a SIP identity, or "". What this capture shows outranks it.
	Pairing func(dissect.Identity) dissect.Identity
	// MaxUsers bounds the SIP identities that are followed at once. Beyond it, those idle the longest are forgotten.
	MaxUsers int
}

// Timeline takes dissected messages in capture order. Its memory grows with the users, not with the messages.
type Timeline struct {
	*state
	router       *router
	handsets     *handsets
	transactions *transactions
	orphans      *orphans
	announcer    *announcer
	losses       *losses
	registrar    *registrar
	signs        *signs
	attributor   *attributor
	passages     *passages

	corrected time.Time
}

// state is what every job of the timeline uses.
type state struct {
	out    output
	clocks clocks
	users  directory
	links  linkTable
}

// New returns an empty Timeline.
func New(options Options) *Timeline {
	s := &state{out: output{options: options}}
	s.clocks = newClocks(&s.out)
	s.users = directory{clocks: &s.clocks, pairing: options.Pairing}

	// Each job is given the earlier ones that it uses.
	t := &Timeline{state: s, handsets: &handsets{state: s}, losses: &losses{s}}
	t.passages = &passages{state: s}
	originals, queries := newOriginals(s), newQueries(s, t.handsets, t.passages)
	t.announcer = &announcer{state: s, handsets: t.handsets, originals: originals, queries: queries}
	fixes := newFixes(s, t.handsets, t.announcer, t.losses)
	t.transactions = newTransactions(s, t.handsets, fixes)
	t.orphans = &orphans{state: s, transactions: t.transactions}
	t.attributor = newAttributor(s, t.transactions)
	t.registrar = &registrar{state: s, handsets: t.handsets}
	t.signs = &signs{state: s, sessions: newSessions(s)}
	deliveries := &deliveries{state: s, handsets: t.handsets, fixes: fixes, originals: originals, queries: queries, passages: t.passages}
	deliveries.rows.span, deliveries.rows.limit = sessionSpan, keptOriginals
	t.router = &router{
		state: s, handsets: t.handsets, losses: t.losses, fixes: fixes, transactions: t.transactions, orphans: t.orphans,
		sessions: t.signs.sessions, registrar: t.registrar, queries: queries, deliveries: deliveries,
		copies:    &copies{state: s, handsets: t.handsets, announcer: t.announcer, fixes: fixes, transactions: t.transactions},
		downlinks: &downlinks{state: s, handsets: t.handsets, announcer: t.announcer},
	}
	return t
}

// Add takes the next message.
func (t *Timeline) Add(m *dissect.Message) {
	seen := m.Time // the steps below correct it for the tap's clock
	t.clocks.carried(m)
	t.transactions.byKey.span = t.clocks.copyWindow()
	t.hear(instant.Of(m.Time))
	t.router.add(m)
	t.corrected, m.Time = m.Time, seen
}

// Attribute says where the message just added belongs. A caller who uses it must call it once for every message.
func (t *Timeline) Attribute(m *dissect.Message) Attribution { return t.attributor.attribute(m) }

// CorrectedTime returns the time of the message just added, less the offset of its tap's clock. Events and fixes go by that.
func (t *Timeline) CorrectedTime() time.Time { return t.corrected }

// Lost tells the handsets whose traffic a loss may have held.
func (t *Timeline) Lost(loss capture.Loss) { t.losses.add(loss) }

// Pulse takes a sign that a tap is running, which tells a quiet handset from a tap that has stopped.
func (t *Timeline) Pulse(p capture.Pulse) {
	tap := t.clocks.tap(p.Tap)
	tap.pulsed = true
	at, previous := tap.stamp(p.Time, p.Frame), instant.Of(p.Previous)
	if previous != 0 {
		previous = previous.Add(-tap.offset)
	}
	if tap.carries {
		t.orphans.settle(func(o *orphan) bool { return at.time.Sub(o.at.time) > orphanPatience })
		t.hear(at.time)
	}
	t.clocks.running(tap, at, previous)
}

// Sign takes what a packet below SIP shows about whether its sender or receiver can be reached.
func (t *Timeline) Sign(sign capture.Sign) { t.signs.add(sign) }

// Tick moves the clock on while a live capture is idle.
func (t *Timeline) Tick(now time.Time) {
	t.Settle(false)
	t.advance(instant.Of(now))
}

// hear moves the clock on to a packet.
func (t *Timeline) hear(at instant.Time) {
	t.clocks.heard = max(t.clocks.heard, at)
	t.advance(at)
}

// advance moves the clock on, and deals with whatever has waited long enough.
func (t *Timeline) advance(now instant.Time) {
	if now <= t.clocks.now {
		return
	}
	t.clocks.now = now
	t.announcer.placeAnyway(now.Add(-placePatience))
	t.registrar.assume(now.Add(-answerPatience))
	t.transactions.timeOut()
	t.passages.giveUp(now)
	t.handsets.forgetIdle()
}

// Settle gives up on the requests that were missing at the last call. With final set, it
// gives up on everything that is still awaited: call it so at the end of the capture.
func (t *Timeline) Settle(final bool) {
	t.orphans.settle(func(o *orphan) bool {
		overdue := o.idle || final
		o.idle = true
		return overdue
	})
	if final {
		t.announcer.placeAnyway(t.clocks.now + 1)
		t.transactions.finish()
		t.passages.giveUp(never)
		t.clocks.reportTaps()
	}
}

// Pair takes only the identities from a log-on that was added before it could be decrypted.
func (t *Timeline) Pair(logOn *dissect.Message) {
	u := t.users.add(logOn.Sender)
	if u != nil && !t.transactions.wasRefused(logOn) {
		t.handsets.pair(logOn, u, u.at(logOn.Route.Origin))
	}
}

// Handset returns the latest handset that has a SIP identity, or nil if there is none so far.
func (t *Timeline) Handset(id dissect.Identity) *Handset {
	if u := t.users.find(id); u != nil {
		return u.current.Handset
	}
	return nil
}

// Users returns how many SIP identities are followed.
func (t *Timeline) Users() int { return t.users.round.Len() }

// SetMaxUsers replaces Options.MaxUsers in a running Timeline.
func (t *Timeline) SetMaxUsers(users int) { t.out.options.MaxUsers = users }

// Located reports whether a configuration, a request or a location has been seen for a SIP identity.
func (t *Timeline) Located(id dissect.Identity) bool {
	u := t.users.find(id)
	return u != nil && u.located
}
