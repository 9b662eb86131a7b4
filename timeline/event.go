package timeline

import (
	"net/netip"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
)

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
	// Answered: the Transaction got a final response, the Status. A refusal may be followed by Resent.
	Answered
	// Resent: the Transaction's request was sent again after a challenge or a refusal. Another Answered may follow.
	Resent
	// LoggedOn: a registration or a service authorisation was accepted. It has the time and frame of the request.
	LoggedOn
	// LoggedOff: the same for a de-registration, or a log-off from the Service. An expiry is no log-off.
	LoggedOff
	// Called: the handset made or received the Call. It has a Transaction unless it is a short data message.
	Called
	// LostFrom: the capture may lack something that the handset sent, for the Reason.
	LostFrom
	// LostTowards: the capture may lack something that was sent to the handset, for the Reason.
	LostTowards

	// Heard: the handset sent or answered something other than a report, in SIP or below it.
	Heard
	// Paged: a request of any kind was sent to the handset.
	Paged
	// Retransmitted: a request from or to the handset was sent a second time.
	Retransmitted
	// Unanswered: the handset's Transaction got no final response, and is no longer resent. It was sent Sends times from Since on.
	Unanswered
	// Undelivered: a request to the handset was sent Sends times from Since on, and the handset never answered it.
	Undelivered
	// Registered: the handset's registration lasts Until.
	Registered
	// Moved: the user is now heard from this Handset in place of the Other, which may be the same handset at its last address.
	Moved
	// Beside: the Handset and the Other are heard side by side, and so are two handsets.
	Beside
	// Forgotten: no further event will name the handset. A Reason is given where that is a limit of ours.
	Forgotten
	// Running: the Tap had a packet. Its packet before that was at Since. It has no Handset.
	Running

	// LogOnFailed: a log-on or a refresh, first sent at Since, was refused with the Status. That is 0 where it got no answer.
	LogOnFailed
	// LogOffFailed: the same for a log-off, which then ends nothing.
	LogOffFailed
	// Alerted: the handset raised an emergency alert. The Fix is nil where the alert has no report; else Reported follows.
	Alerted
	// EmergencyEnded: the user's alert or emergency was cancelled, by them or by a dispatcher.
	EmergencyEnded
	// ClockOff: three or more handsets agree that the Tap's clock has been ahead by the Offset from Since on.
	// Whatever their timing showed in that span is the tap's doing. It has no Handset.
	ClockOff
	// Queried: a user has sent the Query. Its Outcome is known at QueryEnded, which comes again if
	// a further server refuses it. Neither has a Handset.
	Queried
	QueryEnded
	// Delivered: a server has sent the Delivery. Its Outcome is known at DeliveryEnded. Neither has a Handset.
	Delivered
	DeliveryEnded
)

// Transaction ties the Answered, Resent and Unanswered events to their request. Zero means none.
type Transaction uint64

// Event is one step of a handset's history. Events come in capture order, which is time order
// except that bytes held behind a TCP gap keep their own time, and that taps' clocks may differ.
type Event struct {
	Kind  EventKind
	Time  time.Time
	Frame capture.Frame
	// Handset is nil for a loss that may concern every handset on the Link or, without one, on the Tap.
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
	// Warning is that of the response with the Status.
	Warning dissect.Warning
	// Sign is the packet below SIP that a Heard or an Undelivered rests on, and nil where that is a SIP message.
	Sign *capture.Sign
	// OnWiFi is set for a report that was sent over Wi-Fi.
	OnWiFi   bool
	Call     Call
	Query    *Query
	Delivery *Delivery
	// Offset is that of a ClockOff. Skew is how far the Time of a report is still ahead of the handsets' clocks.
	Offset, Skew time.Duration
	// Exported marks a ClockOff whose packets were stamped when they were exported, so that no Offset fits them all.
	Exported bool
	// Reason is the evidence for a loss, as a noun phrase: "a TCP gap".
	Reason string
	// AtMost is how many messages a loss can have held, and 0 where nothing limits that.
	AtMost int

	Tap  capture.Tap
	Link Link
	// Server is the host that a report was sent to. Reliable is set where a message didn't go over UDP.
	Server   netip.Addr
	Reliable bool
	// Resends is set where the handset itself sent a report over UDP, and so resends each until it is answered.
	Resends bool
	// Since is the start of the span that the event covers; for a loss it is zero where that is not known.
	Since, Until time.Time
	Sends        int
	Other        *Handset
	// Afresh marks a log-on that is not the refresh of an earlier one.
	Afresh bool
	// Uncertain marks a message that may be from or to another handset of the same user.
	Uncertain bool
	// Incomplete is the share of the running tap's UDP transactions that lack their request or their response.
	Incomplete float64
	// OwnLimit marks a loss, or a handset forgotten, at locsniff's own memory limit. The capture is not at fault.
	OwnLimit bool
	// Unwatched marks a loss of all that the Tap would have shown, for a reason that is known: the time was left out.
	Unwatched bool
	// NewFile marks a Running whose packet began a file of the input, where its Frame is in a file of the monitor.
	NewFile bool
}

// Call is the start of a call.
type Call struct {
	Kind dissect.CallKind
	// Outgoing is set where the handset is the caller.
	Outgoing bool
	// Emergency is set for an emergency or imminent-peril call.
	Emergency bool
	// ImminentPeril is set for the second of those.
	ImminentPeril bool
}
