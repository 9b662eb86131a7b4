package timeline

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// exchange is a message from or to a handset, or one that holds a location, kept to recognise its copies and responses.
type exchange struct {
	id ExchangeID
	// time and frame are those of the first copy, and lastSent the time of the latest retransmission.
	time, lastSent instant.Time
	// lastGap is the time between the latest two.
	lastGap           time.Duration
	frame             capture.Frame
	sender, recipient dissect.Identity
	// key is its first transaction, and dialog its Call-ID.
	key, dialog dissect.Digest
	// leg and near are where the first copy was seen, and legs has the bit of each leg that has shown it.
	leg  *leg
	near host
	legs uint64

	fixes    []*Fix
	firstFix [1]*Fix // spares an allocation for fixes
	downlink *downlink
	// passage is nil unless it is a query, or a server passes reports on in it. One of its fixes is then nil where that is long past.
	passage *passage

	// handset is the handset that it is from or to; nil where that is not known, or for a server's copy.
	handset *handset
	// transaction is what the audit knows it by, or 0 if it gave no event.
	transaction Transaction
	// effect is nil for a request that changes nothing by being accepted.
	effect effect
	// unplaced keeps what its events need while it could belong to several handsets.
	unplaced *unplaced
	service  dissect.Service

	// status is the final response so far, or 0.
	status                                     int16
	sends                                      uint8
	uplink, reliable, hadCredentials, asserted bool
	// refused is set by a refusal on any leg. Settled is set where no final response is awaited any more.
	refused, settled bool
	// retried is set once a later exchange has taken its place.
	retried bool
	// opensDialog is set where its CSeq is 1, and proxied where a proxy passed it on with the sender's own Via.
	opensDialog, proxied bool
}

// downlink is what a server sent to a handset.
type downlink struct {
	configurations []dissect.Addressed[*dissect.Configuration]
	requests       []dissect.Addressed[dissect.Request]
	// alsoTo is a further handset that a proxy forked it to.
	alsoTo *handset
}

// These stand for requests of which there is nothing to remember but that they were seen, whole or not.
var seenWhole, seenInPart = &exchange{}, &exchange{}

func (x *exchange) isPlaceholder() bool { return x == nil || x == seenWhole || x == seenInPart }

func newExchange(m *dissect.Message, h hop) *exchange {
	now := instant.Of(m.Time)
	x := &exchange{
		id: ExchangeID(m.Transaction), time: now, lastSent: now, frame: m.Frame, sender: m.Sender, recipient: m.Recipient, key: m.Transaction, dialog: m.Dialog, leg: h.leg, near: h.near, legs: h.leg.bit,
		sends: 1, uplink: h.uplink, reliable: m.Flow.Transport != capture.UDP, hadCredentials: m.HasCredentials, asserted: m.Asserted,
		opensDialog: m.Sequence == 1, proxied: isProxied(m),
	}
	x.fixes = x.firstFix[:0]
	if len(m.Configurations)+len(m.Requests) > 0 {
		x.downlink = &downlink{configurations: m.Configurations, requests: m.Requests}
	}
	return x
}

func (x *exchange) stamp() stamp { return stamp{x.time, x.frame, x.leg.tap.id} }

func (x *exchange) link() Link { return linkOf(x.near, hostOf(x.leg.server)) }

// report returns a location as the exchange's own message has it. A delivery may differ from the fix that it is tied to.
func (x *exchange) report(i int) *dissect.Report {
	if x.passage != nil {
		return &x.passage.copies[i].Report
	}
	return &x.fixes[i].Report
}

// goesElsewhere reports whether a hop takes the exchange's request from the same sender to another server.
func (x *exchange) goesElsewhere(h hop) bool {
	return x.uplink && h.near == x.near && h.leg.tap == x.leg.tap && h.leg.server != x.leg.server
}

// holdsSame reports whether m could be a copy of the exchange's message.
func (x *exchange) holdsSame(m *dissect.Message) bool {
	if len(x.fixes) != len(m.Sightings) || (x.downlink == nil) != (len(m.Configurations)+len(m.Requests) == 0) {
		return false
	}
	for i := range x.fixes {
		if !sameReport(x.report(i), &m.Sightings[i].Report) {
			return false
		}
	}
	return x.downlink == nil ||
		slices.Equal(x.downlink.requests, m.Requests) && slices.EqualFunc(x.downlink.configurations, m.Configurations, sameConfiguration)
}

func sameConfiguration(a, b dissect.Addressed[*dissect.Configuration]) bool {
	return a.Service == b.Service && a.Body.Equal(b.Body)
}

func sameReport(a, b *dissect.Report) bool {
	return a.Service == b.Service && a.Source == b.Source && a.Emergency == b.Emergency && a.ReportID == b.ReportID &&
		slices.Equal(a.Triggers, b.Triggers) && (a.Equal(&b.Location) || (locked(a) || locked(b)) && !conflict(a, b))
}

func locked(r *dissect.Report) bool { return r.Protection >= dissect.NoKey }

// conflict reports whether a value that both reports have differs.
func conflict(a, b *dissect.Report) bool {
	both := a.Known & b.Known
	return both.Has(dissect.Coordinate) && a.Point != b.Point ||
		both.Has(dissect.MeasuredAt) && !a.MeasuredAt.Equal(b.MeasuredAt) ||
		both.Has(dissect.ServingECGI) && a.ECGI != b.ECGI ||
		both.Has(dissect.ServingNCGI) && a.NCGI != b.NCGI
}

// sightedAgain counts m as a further copy of the exchange's fixes.
func (x *exchange) sightedAgain(m *dissect.Message) {
	for i, f := range x.fixes {
		if f != nil {
			f.merge(m, &m.Sightings[i])
		}
	}
}

// isTimed reports whether its location has a timestamp, which tells it from the user's other reports.
func (x *exchange) isTimed() bool {
	return len(x.fixes) > 0 && x.report(0).Known.Has(dissect.MeasuredAt)
}

func isProxied(m *dissect.Message) bool { return m.Route.Hops > 1 }
