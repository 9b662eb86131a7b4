package timeline

import (
	"net/netip"
	"reflect"
	"slices"
	"time"

	"locsniff/dissect"
)

const (
	// relayWindow is how long after a report a server's copy of it is expected.
	relayWindow = 10 * time.Second
	// hopWindow is how far apart two taps may see one message if nothing else ties the copies together.
	hopWindow = 2 * time.Second
	// retryWindow is how long a client may take to meet a challenge within one dialog.
	retryWindow = 32 * time.Second
	maxHistory  = 32
)

// exchange is a message that held a configuration, a request or a location, or that set up a call,
// kept to recognise its copies and responses.
type exchange struct {
	time                     time.Time
	sender, recipient        dissect.Identity
	src, dst                 netip.Addr
	dialog                   dissect.Digest
	hadCredentials, asserted bool
	service                  dissect.Service
	// status is the final response so far, or 0.
	status int32

	// owner is the party whose history has it.
	owner    *party
	fixes    []*Fix
	firstFix [1]*Fix // spares an allocation for fixes
	downlink *downlink

	// The handset and transaction that the audit knows it by; party is nil if it gave no event.
	party       *party
	transaction Transaction
}

// downlink is what a server sent to a handset.
type downlink struct {
	configurations []dissect.Addressed[*dissect.Configuration]
	requests       []dissect.Addressed[dissect.Request]
}

// These stand for requests of which there is nothing to remember but that they were seen, whole or not.
var seenWhole, seenInPart = &exchange{}, &exchange{}

func newExchange(m *dissect.Message) *exchange {
	x := &exchange{
		time: m.Time, sender: m.Sender, recipient: m.Recipient,
		src: m.Flow.Src.Addr(), dst: m.Flow.Dst.Addr(), dialog: m.Dialog, hadCredentials: m.HasCredentials, asserted: m.Asserted,
	}
	x.fixes = x.firstFix[:0]
	if len(m.Configurations)+len(m.Requests) > 0 {
		x.downlink = &downlink{m.Configurations, m.Requests}
	}
	return x
}

// history is a party's latest exchanges, oldest first. It keeps their times beside
// them, so that adding an ordinary report touches none of the earlier ones.
type history []past

type past struct {
	*exchange
	micros int64
}

func pastOf(x *exchange) past { return past{x, x.time.UnixMicro()} }

func (h history) add(x *exchange) history {
	latest, stale := pastOf(x), 0
	for stale < len(h) && (len(h)-stale >= maxHistory || latest.micros-h[stale].micros > retryWindow.Microseconds()) {
		stale++
	}
	return append(slices.Delete(h, 0, stale), latest)
}

// remember adds an exchange to the party's history.
func (p *party) remember(x *exchange) {
	if x.owner = p; x.src != p.source {
		p.source, p.unsettled = x.src, maxHistory
	} else if p.unsettled > 0 {
		p.unsettled = min(p.unsettled, len(p.history)+1) - 1
	}
	p.history = p.history.add(x)
}

// holdsSame reports whether m could be a copy of the exchange's message.
func (x *exchange) holdsSame(m *dissect.Message) bool {
	if len(x.fixes) != len(m.Sightings) || (x.downlink == nil) != (len(m.Configurations)+len(m.Requests) == 0) {
		return false
	}
	for i, f := range x.fixes {
		if !sameReport(&f.Report, &m.Sightings[i].Report) {
			return false
		}
	}
	return x.downlink == nil ||
		slices.Equal(x.downlink.requests, m.Requests) && reflect.DeepEqual(x.downlink.configurations, m.Configurations)
}

func sameReport(a, b *dissect.Report) bool {
	return a.Service == b.Service && a.Source == b.Source && a.Emergency == b.Emergency && a.ReportID == b.ReportID &&
		slices.Equal(a.Triggers, b.Triggers) && (a.Equal(&b.Location) || (locked(a) || locked(b)) && !conflict(a, b))
}

func locked(r *dissect.Report) bool { return r.Protection >= dissect.NoKey }

func isChallenge(status int32) bool { return status == 401 || status == 407 }

// isRetry reports whether m answers a challenge to the exchange (RFC 3261 22.2), seen or not. With
// credentials and in the same dialog it does even if the client has refreshed the location.
func (x *exchange) isRetry(m *dissect.Message) bool {
	if challenged := isChallenge(x.status) || x.status == 0 && m.HasCredentials && !x.hadCredentials; !challenged {
		return false
	}
	switch age, sameDialog := m.Time.Sub(x.time).Abs(), x.dialog == m.Dialog; {
	case sameDialog && m.HasCredentials:
		return age <= retryWindow && (x.status != 0 || x.holdsSame(m))
	case sameDialog || m.HasCredentials:
		return age <= relayWindow && x.holdsSame(m)
	default:
		return age <= hopWindow && x.holdsSame(m)
	}
}

// isNextHop reports whether m is the exchange's message after a server that gave it a new Call-ID.
// A handset's next report comes from the same host or, after a change of address, later and measured anew.
func (x *exchange) isNextHop(m *dissect.Message) bool {
	src := m.Flow.Src.Addr()
	if src == x.src {
		return false
	}
	window := hopWindow
	if src == x.dst || len(x.fixes) > 0 && x.fixes[0].Known.Has(dissect.MeasuredAt) {
		window = relayWindow
	}
	return m.Time.Sub(x.time).Abs() <= window && x.holdsSame(m)
}

// earlier returns the exchange that m repeats under a new transaction, or nil.
func (p *party) earlier(m *dissect.Message) (first *exchange, retry bool) {
	if p == nil || p.unsettled == 0 && p.source == m.Flow.Src.Addr() && !m.HasCredentials {
		return nil, false
	}
	for _, x := range slices.Backward(p.history) {
		// A later hop may assert another of the sender's identities, but the history is that sender's.
		if hop := x.isNextHop(m); (hop || x.isRetry(m)) && (x.sender == m.Sender || x.downlink == nil) {
			return x.exchange, !hop
		}
	}
	return nil, false
}

// sightedAgain counts m as a further copy of the exchange's fixes.
func (x *exchange) sightedAgain(m *dissect.Message) {
	for i, f := range x.fixes {
		f.merge(m, &m.Sightings[i])
	}
}
