// Package timeline decides whose location a message holds and which copies are the same
// report, and gives each user's history: fixes for people, events for the audit.
package timeline

import (
	"time"

	"locsniff/capture"
	"locsniff/dissect"
)

// Handset is one client as the network addresses it. There is one value for each, so
// pointers can be compared. Its MC service IDs are filled in as the capture shows them.
type Handset struct {
	// Identity is its SIP identity, or an MC service ID where that is all that the capture shows.
	Identity dissect.Identity
	// IDs holds its MC service IDs, indexed by service; empty where none is known yet.
	IDs [dissect.MCVideo + 1]dissect.Identity
}

// User returns the best name known so far: the MC ID of that service, else of another, else the SIP identity.
func (h *Handset) User(s dissect.Service) dissect.Identity {
	if id := h.IDs[s]; id != "" {
		return id
	}
	for _, id := range h.IDs {
		if id != "" {
			return id
		}
	}
	return h.Identity
}

// Carrier is the message that a location rode on: a SIP method, a SIP status code, "MSRP" or "RTCP".
type Carrier string

// Fix is one report of a user's location, however often it was seen.
type Fix struct {
	dissect.Report
	// Time is when the first copy was complete on the wire, and Frame the packet that completed it.
	Time  time.Time
	Frame capture.Frame
	// User is the MC service ID if the capture pairs one with the SIP identity, else the SIP identity.
	User dissect.Identity
	// SIPIdentity is that of the user's handset; empty where only a relayed copy was seen.
	SIPIdentity dissect.Identity
	Carrier     Carrier
	// Sightings counts the copies seen so far.
	Sightings int32
	// Relayed is set where only a server's copy was seen, and not the handset's own.
	Relayed bool

	// handset names the user where the message did not.
	handset *Handset
	// relays holds the copies that were taken for this fix by their location alone, before its handset had an MC ID.
	relays *[]*Fix
}

// EventKind says what an Event is, and so which of its fields are set.
type EventKind uint8

// The kinds of Event. Each message gives its event once, however often it was seen.
const (
	// Configured: a Configuration was sent to the handset. It has a Transaction.
	Configured EventKind = iota
	// Requested: a Request was sent to the handset. It has a Transaction.
	Requested
	// Reported: the handset sent a location-info Report of its own, the Fix. It has a Transaction unless
	// it rode on a SIP response. Relayed copies, SDS and floor control give no event.
	Reported
	// Answered: the Transaction got a final response, the Status. A challenge (401, 407) may be followed by Resent.
	Answered
	// Resent: the Transaction's request was sent again to meet a challenge. Another Answered may follow.
	Resent
	// LoggedOn: the handset registered, or asked for service authorisation.
	LoggedOn
	// LoggedOff: the handset de-registered, or logged off from the Service.
	LoggedOff
	// Called: the handset made or received the Call. It has a Transaction unless it is a short data message.
	Called
	// LostFrom: the capture may lack something that the handset sent, for the Reason.
	LostFrom
	// LostTowards: the capture may lack something that was sent to the handset, for the Reason.
	LostTowards
)

// Transaction ties the Answered and Resent events to their request. Zero means none.
type Transaction uint64

// Event is one step of a handset's history. Events come in capture order, which is time order
// except that bytes held behind a TCP gap keep their own time, and that taps' clocks may differ.
type Event struct {
	Kind  EventKind
	Time  time.Time
	Frame capture.Frame
	// Handset is nil for a loss that may concern every handset.
	Handset *Handset
	// Service is zero where the event concerns every service of the handset.
	Service     dissect.Service
	Transaction Transaction

	Configuration *dissect.Configuration
	Request       dissect.Request
	Fix           *Fix
	// Standalone is set for a Fix sent in a MESSAGE of its own, and not inside a call, an alert or an SDS.
	Standalone bool
	// TrackingArea is that of the report's P-Access-Network-Info; its PLMN is zero where there is none.
	TrackingArea dissect.TrackingArea
	Status       int
	Call         Call
	// Reason is the evidence for a loss, as a noun phrase: "a TCP gap".
	Reason string
}

// Call is the start of a call.
type Call struct {
	Kind dissect.CallKind
	// Outgoing is set where the handset is the caller.
	Outgoing bool
	// Emergency is set for an emergency or imminent-peril call.
	Emergency bool
}
