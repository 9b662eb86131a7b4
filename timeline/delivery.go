package timeline

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
)

// DeliveryKind says why a server sent a location to a user.
type DeliveryKind string

// The kinds of Delivery.
const (
	QueryAnswer DeliveryKind = "query" // the recipient asked for it
	InAlert     DeliveryKind = "alert" // it came with an emergency alert
	InCall      DeliveryKind = "call"  // it came with a call
	Pushed      DeliveryKind = "push"  // the server passes reports on unasked
)

// Delivery is a location that a server sent to one user about another, however often it was seen.
type Delivery struct {
	// Report is the location as it was delivered.
	dissect.Report
	// Time and Frame are those of the first copy.
	Time  time.Time
	Frame capture.Frame
	// User is whose location it is, and Recipient who it was sent to. Both are named as Fix.User is.
	User, Recipient dissect.Identity
	// Handset is the user's, and nil where the capture shows none. Console is the recipient's.
	Handset, Console *Handset
	Kind             DeliveryKind
	// Original is the handset's own report, and nil where the capture lacks it.
	Original *Original
	// Query is what a QueryAnswer answers, and nil where the capture lacks it.
	Query *Query
	// NamedAs is set where the server passed the location on as that of another user.
	NamedAs dissect.Identity
	// From and To are the hosts between which it was first seen. Reliable is set where that was not over UDP.
	From, To netip.Addr
	Reliable bool
	Outcome

	// skew is how far its Time is ahead of the handsets' clocks.
	skew time.Duration
}

// Outcome is how a request ended.
type Outcome struct {
	// Status is the final response, and 0 where there was none.
	Status int
	// AnswerFrame holds that response.
	AnswerFrame capture.Frame
	Warning     dissect.Warning
	// Sends counts the request and its retransmissions.
	Sends int
	// CutShort is set where the capture ended while a response could still come.
	CutShort bool
}

// Original is what is kept of a handset's report, to compare its deliveries with.
type Original struct {
	// Time and Frame are those of the first copy. LastSent is later where the handset had to send it again.
	Time, LastSent time.Time
	Frame          capture.Frame
	Tie            Tie
	// Point means nothing unless HasPosition is set.
	Point       dissect.Point
	HasPosition bool
	Emergency   bool
	// Standalone is set for a MESSAGE of its own, and not one inside a call or an alert.
	Standalone bool
	// MeasuredAt is zero where the report has no timestamp.
	MeasuredAt time.Time
}

// Tie says what shows that a delivery is a copy of its Original.
type Tie uint8

// The kinds of Tie. With any but the first, the true original may be a report that the capture lacks.
const (
	ByTimestamp Tie = iota
	ByPosition
	// ByRequest: it answers a query, and the handset has just answered the server's Request.
	ByRequest
	// ByTime: one of the two can't be read, and the Original is the handset's latest report.
	ByTime
	// ByTurn: it is a push with no timestamp and another position, which came when that of the Original was due.
	ByTurn
)

// Query is a user's request for the location of one other user. A message with several targets gives one for each.
type Query struct {
	dissect.Request
	Time    time.Time
	Frame   capture.Frame
	Service dissect.Service
	// Target is the user or the functional alias that was asked for, and Recipient who asked.
	Target, Recipient dissect.Identity
	ByAlias           bool
	// Handset is the target's, and nil where the capture shows none. Console is the recipient's.
	Handset, Console *Handset
	// Server is the host that it was sent to. Reliable is set where that was not over UDP.
	Server   netip.Addr
	Reliable bool
	Outcome

	// listed is set unless it names its target in the request URI, as VectorCore's clients do.
	listed bool
	// via is the server that passed it on, where the capture lacks the console's own message.
	console, via *user
}

// Delay returns the time from the query, else from the original. It is unknown where the capture has neither.
func (d *Delivery) Delay() (delay time.Duration, known bool) {
	switch {
	case d.Query != nil:
		return d.Time.Sub(d.Query.Time), true
	case d.Original != nil:
		return d.Time.Sub(d.Original.Time), true
	}
	return 0, false
}

// Age returns how old the location was when it was sent: by its timestamp, else by the original.
func (d *Delivery) Age() (age time.Duration, known bool) {
	switch {
	case d.Known.Has(dissect.MeasuredAt):
		return d.Time.Sub(d.MeasuredAt) - d.skew, true
	case d.Original != nil:
		return d.Time.Sub(d.Original.Time), true
	}
	return 0, false
}

// IsMoved reports whether the position differs from the original's by more than one code.
func (d *Delivery) IsMoved() bool {
	o := d.Original
	return o != nil && o.HasPosition && d.Known.Has(dissect.Coordinate) && !isNear(o.Point, d.Point, 1)
}

// IsSwapped reports whether the original's latitude and longitude have changed places.
func (d *Delivery) IsSwapped() bool { return d.IsMoved() && isSwapped(d.Original.Point, d.Point) }

// Failed reports whether the recipient refused the delivery, or it was resent and never answered.
func (d *Delivery) Failed() bool { return d.Status >= 300 || d.Status == 0 && d.Sends > 1 }

// Frames returns those of the query, the original, the delivery and its response, as far as the capture has them.
func (d *Delivery) Frames() []capture.Frame {
	var frames []capture.Frame
	if d.Query != nil {
		frames = append(frames, d.Query.Frame)
	}
	if d.Original != nil {
		frames = append(frames, d.Original.Frame)
	}
	frames = append(frames, d.Frame)
	if d.Status != 0 {
		frames = append(frames, d.AnswerFrame)
	}
	return frames
}

// nameUsers uses the MC IDs that are known by now.
func (d *Delivery) nameUsers() {
	switch h := d.Handset; {
	case h == nil:
	case d.User == "", d.NamedAs != "", h.is(d.User):
		d.User = h.User(d.Service)
	case h.IDs[d.Service] != "": // it was tied by its position alone, to what has turned out to be another user's handset
		d.Handset, d.Original = nil, nil
	}
	if d.Console != nil {
		d.Recipient = d.Console.User(d.Service)
	}
}

// OrderDeliveries gives each delivery the best names, now that all pairings are known, and sorts them by time.
func OrderDeliveries(deliveries []*Delivery) {
	for _, d := range deliveries {
		d.nameUsers()
	}
	slices.SortStableFunc(deliveries, func(a, b *Delivery) int {
		return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.User, b.User), cmp.Compare(a.Recipient, b.Recipient))
	})
}
