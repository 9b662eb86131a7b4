package dissect

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/keys"
	"locsniff/sipparse"
)

// Protocol is the kind of message that was dissected.
type Protocol uint8

// The protocols.
const (
	SIP Protocol = iota
	MSRP
	FloorControl
	OffNetwork // an MCData message straight from one handset to others, on UDP
)

// Digest stands for a value that only needs to be compared. It is the same on every run.
type Digest uint64

// Message is what one message on the wire means. A Decoder fills it in and may be given it
// again; only its strings, its Configurations and the slices of its Reports outlive that.
type Message struct {
	Time     time.Time
	Frame    capture.Frame
	Flow     capture.Flow
	Tap      capture.Tap
	Protocol Protocol

	// Method is that of a SIP request, or of the request that a response answers. Status is 0 for a request.
	Method sipparse.Method
	Status int
	// Transaction stands for the Call-ID, From tag and CSeq, and so is the same on every hop
	// and in the responses. For MSRP and floor control, it stands for the whole message.
	Transaction Digest
	// Dialog stands for the Call-ID alone.
	Dialog Digest
	// Sequence is the number in the CSeq.
	Sequence uint32
	// Sender and Recipient are SIP identities; a response goes from the request's To to its From.
	Sender, Recipient Identity
	// Asserted is set where the network vouches for the Sender, and Preferred where a client asks it to (RFC 3325 9).
	Asserted, Preferred bool
	// Aliases lists what may be further identities of the Recipient.
	Aliases []Identity
	// HasCredentials is set for a request that answers a challenge.
	HasCredentials bool
	Purpose        Purpose
	TrackingArea   TrackingArea
	OnWiFi         bool
	Route          Route
	// Client is the sender's software, or "". For a third-party REGISTER it is the handset's.
	Client Client
	// Warning is set for a refusal that gives a reason.
	Warning Warning
	// Registrations is what a reg event says.
	Registrations []Registration

	Info           Info
	Sightings      []Sighting
	Configurations []Addressed[*Configuration]
	Requests       []Addressed[Request]
	// HasTargets is set where a resource list or a functional alias names the users that the message is for.
	HasTargets bool
	// Targets is the entries of the list beside a location body. TargetsUnreadable is set if some could not be read.
	Targets           []Identity
	TargetsUnreadable bool
	// SDS is what a signalling payload in the message says.
	SDS SDS
	// Session is the message's SDP. Path is an MSRP message's sender, as SDP names it.
	Session sipparse.Session
	Path    string

	// Damaged is set where a configuration, request or report may have been lost with a bad or cut body.
	Damaged bool
	Notes   []Note
	// KeyUses has one result for each key that the message needed, and Parties the hints that went with them.
	KeyUses []keys.Result
	Parties keys.Parties
	MIKEY   [][]byte
	// NewIdentities lists those that this Decoder met here for the first time, or had forgotten.
	NewIdentities []Identity
	// Signature is the worst result among the XML signatures of a message with a location body.
	Signature Signature
	// SignatureKeys is as KeyUses, for the XML signatures of a message with a location body.
	SignatureKeys []keys.Result

	provisional bool // for a reason that the keys above don't show
}

// Addressed is a configuration or request, with the service that it is for.
type Addressed[T any] struct {
	Service Service
	Body    T
}

// Naming says how a message names the user whose location it holds.
type Naming uint8

// The ways to say whose a location is.
const (
	Unnamed    Naming = iota // it is the sender's
	ByServer                 // a reporting URI or a floor's granted party, which only a server adds
	AsCaller                 // the calling user ID, which either side may add
	BySender                 // the Sender MCData user ID, or a floor request's User ID
	Unreadable               // there is a name, but it can't be read
)

// Sighting is a report as one message holds it.
type Sighting struct {
	Report
	// User is whose location it is, where the message says, and Naming how it says so.
	User   Identity
	Naming Naming
}

// SDS is the signalling of a short data message (TS 24.282 15.1.2).
type SDS struct {
	// MessageID is zero where the message has no readable signalling.
	MessageID [16]byte
	Sender    Identity
	// HasPayload is set where the message also has a DATA PAYLOAD.
	HasPayload bool
	// Unfinished is set where that is a piece of a payload which another message completes.
	Unfinished bool
}

// HasLocation reports whether the message holds a configuration, a request or a location.
func (m *Message) HasLocation() bool {
	return len(m.Sightings)+len(m.Configurations)+len(m.Requests) > 0
}

// Locked reports whether some of the message could not be decrypted.
func (m *Message) Locked() bool {
	for i := range m.KeyUses {
		if m.KeyUses[i].Outcome != keys.Opened {
			return true
		}
	}
	return false
}

// Provisional reports whether a Decoder that has the store's Searcher and a Joiner might make more of the message.
func (m *Message) Provisional() bool {
	return m.provisional || m.Locked() || slices.ContainsFunc(m.SignatureKeys, func(r keys.Result) bool { return r.Outcome != keys.Opened })
}

func (m *Message) reset(p *capture.Payload) {
	sightings, uses, notes, identities := m.Sightings[:0], m.KeyUses[:0], m.Notes[:0], m.NewIdentities[:0]
	*m = Message{} // in place: one with values would be built aside and then copied
	m.Time, m.Frame, m.Flow, m.Tap = p.Time, p.Frame, p.Flow, p.Tap
	m.Sightings, m.KeyUses, m.Notes, m.NewIdentities = sightings, uses, notes, identities
}
