package timeline

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

const (
	// transactionSpan is twice the time for which SIP retransmits (RFC 3261 17.1.2.2).
	transactionSpan = 64 * time.Second
	// sessionSpan is how long an SDP address or an SDS Message ID is remembered at least.
	sessionSpan = 12 * time.Hour
)

// Options says where a Timeline's results go. Any field may be nil.
type Options struct {
	// OnFix receives each fix when its first copy is seen. Later copies can still change it; see Order.
	OnFix func(*Fix)
	// OnEvent receives each event. The Event is reused after the call, but what it points to is not.
	OnEvent   func(*Event)
	Anomalies *anomaly.Log
}

// Timeline takes dissected messages in capture order. Its memory grows with the users, not with the messages.
type Timeline struct {
	options Options
	parties directory
	links   linkTable
	orphans []*orphan

	exchanges recent[dissect.Digest, *exchange]
	// named holds the rows whose messages name their subject, and unpaired those of handsets with no MC ID yet.
	named    map[dissect.Identity]history
	unpaired recent[spot, *exchange]
	sds      recent[[16]byte, *exchange]
	sessions recent[endpoint, *session]

	transactions Transaction
	event        Event
}

// New returns an empty Timeline.
func New(options Options) *Timeline {
	return &Timeline{
		options: options,
		parties: directory{
			byIdentity: map[dissect.Identity]*party{}, bySpelling: map[string]*party{}, byNumber: map[string]*party{},
			byID: map[dissect.Identity][]*party{},
		},
		links:     linkTable{},
		named:     map[dissect.Identity]history{},
		exchanges: recent[dissect.Digest, *exchange]{span: transactionSpan, limit: 1 << 19},
		unpaired:  recent[spot, *exchange]{span: relayWindow, limit: 1 << 18},
		sds:       recent[[16]byte, *exchange]{span: sessionSpan, limit: 1 << 15},
		sessions:  recent[endpoint, *session]{span: sessionSpan, limit: 1 << 17},
	}
}

// Add takes the next message.
func (t *Timeline) Add(m *dissect.Message) {
	if len(t.orphans) > 0 {
		t.settleBefore(m)
	}
	switch {
	case m.Protocol != dissect.SIP:
		t.media(m)
		return
	case m.Status == 0:
		if t.request(m); len(t.orphans) > 0 {
			t.adoptOrphans(m)
		}
	default:
		t.response(m)
	}
	t.addSession(m)
}

// Pair takes only the identities from a log-on that was added before it could be decrypted.
func (t *Timeline) Pair(logOn *dissect.Message) {
	if p := t.parties.party(logOn.Sender); p != nil {
		t.pair(logOn, p)
	}
}

// Handset returns the handset that has a SIP identity, or nil if there is none so far.
func (t *Timeline) Handset(id dissect.Identity) *Handset {
	if p := t.parties.find(id); p != nil {
		return p.handset
	}
	return nil
}

// Involved returns the handsets that the message just added is from, to or about.
func (t *Timeline) Involved(m *dissect.Message) []*Handset {
	var all []*Handset
	for _, id := range []dissect.Identity{m.Sender, m.Recipient} {
		if h := t.Handset(id); h != nil && !slices.Contains(all, h) {
			all = append(all, h)
		}
	}
	return all
}

// Located reports whether a configuration, a request or a location has been seen for a SIP identity.
func (t *Timeline) Located(id dissect.Identity) bool {
	p := t.parties.find(id)
	return p != nil && p.source.IsValid()
}

// Order gives each fix the best name for its user, now that all pairings are known, and returns them sorted by user and time.
func Order(fixes []*Fix) []*Fix {
	for _, f := range fixes {
		if f.relays != nil {
			fixes = append(fixes, f.strangers()...)
		}
	}
	groups := map[dissect.Identity][]*Fix{}
	var users []dissect.Identity
	for _, f := range fixes {
		f.nameUser()
		group := groups[f.User]
		if group == nil {
			users = append(users, f.User)
		}
		groups[f.User] = append(group, f)
	}
	slices.Sort(users)
	fixes = fixes[:0]
	for _, user := range users {
		slices.SortStableFunc(groups[user], func(a, b *Fix) int { return a.Time.Compare(b.Time) })
		fixes = append(fixes, groups[user]...)
	}
	return fixes
}

func (f *Fix) nameUser() {
	if f.handset == nil {
		return
	}
	if f.User = f.handset.User(f.Service); f.User == f.handset.Identity && f.handset.IDs == (Handset{}).IDs {
		f.User = f.SIPIdentity
	}
}

// emit stamps an event with the message's time and frame. A nil party stands for every handset.
func (t *Timeline) emit(at *dissect.Message, p *party, e Event) {
	if t.options.OnEvent == nil {
		return
	}
	t.event = e
	t.event.Time, t.event.Frame = at.Time, at.Frame
	if p != nil {
		t.event.Handset = p.handset
	}
	t.options.OnEvent(&t.event)
}
