// Package network carries SIP transactions between handsets and their server, as a real network
// would: late, twice or not at all. It knows nothing of what the messages mean.
//
//	handset ── radio ── access link ── proxy or B2BUA ── core link ── server
//
// Taps listen on the two links. A Plan describes all of it; start reading at Terminal.Carry.
package network

import (
	"slices"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
)

// Plan describes a network, its taps and what goes wrong in it.
type Plan struct {
	Radio  Radio
	Middle Middle
	// CoreTCP makes the core link one TCP connection for all handsets, in place of UDP.
	CoreTCP bool
	// Retarget addresses requests to a handset's contact, in place of its SIP identity.
	Retarget bool
	// ThirdParty makes the middle the registrar, as in an IMS. The server then learns of log-ons
	// only from third-party REGISTERs (TS 24.229 5.4.1.7).
	ThirdParty bool
	// Standby is a second server, to which the middle takes what the first refuses with 503 (RFC 3263 4.3).
	Standby bool
	// SlowTimers gives the radio hop the timers of TS 24.229 7.7.
	SlowTimers bool
	// ClockError is how far the clocks of all taps are ahead, as when they keep local time.
	ClockError time.Duration
	Taps       []Tap
	Outages    []Outage
}

// Radio is the everyday quality of the radio link, in both directions.
type Radio struct {
	// Jitter is the most that a message is delayed, beyond a few tens of milliseconds.
	Jitter time.Duration
	// Paging is the most that it takes to wake an idle handset.
	Paging      time.Duration
	LossPercent int64
}

// Middle is what stands between the handsets and the server.
type Middle string

// With Direct there is no core link. A proxy adds a Via; a B2BUA starts a transaction of its own.
const (
	Direct Middle = ""
	Proxy  Middle = "proxy"
	B2BUA  Middle = "B2BUA"
)

// Cause is whose failure something is, in the words of locsniff's cause column.
type Cause string

// The causes.
const (
	CauseServer       Cause = "server"
	CauseRegistration Cause = "registration"
	CauseNetwork      Cause = "network"
	CauseCell         Cause = "cell"
	CauseRadio        Cause = "radio"
	CauseHandset      Cause = "handset"
)

// Outage is a failure of the server or the registrar, or else of the radio link.
type Outage struct {
	agenda.Span
	Cause Cause
	// Names, Cell, Site and Method narrow it to some terminals, to those in one cell or at one base
	// station, or to one kind of request.
	Names  []string
	Cell   city.Cell
	Site   city.Site
	Method string
	// Refusal is what a failed server or registrar answers.
	Refusal
}

// Refusal is a final response other than 200. With Status 0 there is no response at all.
type Refusal struct {
	Status int
	Header string // such as a Warning
}

// Local reports whether the outage is of one cell or base station.
func (o *Outage) Local() bool { return o.Cell != 0 || o.Site != 0 }

func (o *Outage) ofRadio() bool { return o.Cause != CauseServer && o.Cause != CauseRegistration }

func (o *Outage) hits(t *Terminal, now time.Duration) bool {
	return o.Holds(now) && (o.Names == nil || slices.Contains(o.Names, t.Name)) &&
		(!o.Local() || o.Cell == t.Cell() || o.Site == t.Cell().Site())
}

// Trouble is something that held up or stopped a handset's messages.
type Trouble struct {
	agenda.Span
	Cause Cause
	// Everyday marks the loss and delay of a radio link that works.
	Everyday bool
}
