package dissect

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/internal/xmltree"
	"locsniff/keys"
	"locsniff/sipparse"
)

// Decoder dissects one message after another on one goroutine, reusing its buffers.
type Decoder struct {
	// KnownID, if set, gives the MC ID of a SIP identity, or "". It is tried first for a key whose user is unknown.
	KnownID func(Identity, Service) Identity
	// Joiner, if set, joins the protected payloads that are split over several messages.
	Joiner *Joiner

	opener *keys.Opener
	parser sipparse.Parser
	// doc is the XML body being read, and plain the decrypted content of an element in it, and of one in that.
	doc     xmltree.Document
	plain   [2]plaintext
	sealed  []byte
	keyName keyName
	scratch []byte
	values  [][]byte

	kinds          []knownType
	identities     cache[Identity]
	configurations cache[*Configuration]
	triggers       cache[[]TriggerID]

	// crowded counts down from the latest identity that was not in identities, which is the sign of a large network.
	crowded int

	m   *Message
	sip *sipparse.Message
	// protection and key sum up the decryptions since startProtection, and last is the latest.
	protection Protection
	key        KeyRef
	last       keys.Result
	// decryptions counts the encrypted elements so far.
	decryptions int
	// split is the payload that the message has a piece of, if any.
	split *splitPayload
}

// NewDecoder returns a Decoder that decrypts with the opener.
func NewDecoder(opener *keys.Opener) *Decoder { return &Decoder{opener: opener} }

// Decode fills in m from a message that a sipparse.Splitter found, or a datagram that IsFloorControl or IsOffNetwork accepts.
func (d *Decoder) Decode(p *capture.Payload, m *Message) { d.DecodeFramed(p, nil, m) }

// DecodeFramed is Decode, but quicker. The Framing must be the one that the Splitter gave with this message, or nil.
func (d *Decoder) DecodeFramed(p *capture.Payload, framing *sipparse.Framing, m *Message) {
	m.reset(p)
	d.m, d.sip = m, nil
	if IsFloorControl(p.Data) {
		d.floorControl(p)
		return
	}
	if IsOffNetwork(p.Data) {
		d.offNetwork(p)
		return
	}
	sip := d.parser.ParseFramed(p.Data, framing)
	d.sip = sip
	if sip == nil {
		return
	}
	d.prefetch(sip)
	if sip.Protocol == sipparse.MSRP {
		m.Protocol, m.Transaction = MSRP, Digest(xxhash.Sum64(p.Data))
		m.Path = sipparse.Endpoint(sip.Header(sipparse.FromPath))
	} else {
		d.headers(sip)
	}
	if len(d.parser.Parts) > 0 {
		d.bodies(sip)
	}
	m.Notes = append(m.Notes, d.parser.Notes...)
	m.Damaged = m.Damaged || !m.HasLocation() && (sip.Cut || d.parser.Incomplete)
}

// prefetch asks for what the message will need, where that is likely to have left the processor's cache.
func (d *Decoder) prefetch(sip *sipparse.Message) {
	if d.crowded > 0 || sip.Status == 0 { // a response comes soon after its request
		d.identities.prefetch(sipparse.URI(sip.Header(sipparse.From)))
	}
	if d.crowded > 0 {
		d.crowded--
		d.expectKey(sip.Body)
	}
}

// bodyRole is what a media type is to locsniff.
type bodyRole uint8

const (
	otherBody bodyRole = iota
	locationBody
	infoBody
	dataBody // MCData signalling or payload: the first octet tells which
	listBody
	mikeyBody
	sdpBody
	signatureBody
	registrationBody
)

type bodyKind struct {
	role    bodyRole
	service Service
}

type knownType struct {
	name sipparse.MediaType
	bodyKind
}

func (d *Decoder) kind(t sipparse.MediaType) bodyKind {
	const kept = 16 // a network has few, and their names mostly differ in length
	for i := range d.kinds {
		if d.kinds[i].name == t {
			return d.kinds[i].bodyKind
		}
	}
	kind := classify(string(t))
	d.kinds = append(d.kinds[max(0, len(d.kinds)-kept+1):], knownType{t, kind})
	return kind
}

func classify(mediaType string) bodyKind {
	name, _ := strings.CutPrefix(mediaType, "application/")
	name, is3GPP := strings.CutPrefix(name, "vnd.3gpp.")
	var service Service
	for s := MCPTT; s <= MCVideo && is3GPP; s++ {
		if rest, ok := strings.CutPrefix(name, s.String()+"-"); ok {
			service, name = s, rest
		}
	}
	switch name = strings.TrimSuffix(name, "+xml"); {
	case name == "location-info" && is3GPP:
		return bodyKind{locationBody, service}
	case name == "info" && service != 0:
		return bodyKind{infoBody, service}
	case name == "signed" && is3GPP:
		return bodyKind{role: signatureBody}
	case (name == "signalling" || name == "payload") && service == MCData:
		return bodyKind{dataBody, service}
	}
	return bodyKind{role: map[string]bodyRole{
		"resource-lists": listBody, "mikey": mikeyBody, "sdp": sdpBody, "reginfo": registrationBody,
	}[name]}
}

// bodies reads the parts in an order that lets each use what the earlier ones say, whatever their order on the wire.
func (d *Decoder) bodies(sip *sipparse.Message) {
	m := d.m
	var service Service
	var present [registrationBody + 1]bool
	for i := 0; i < len(d.parser.Parts); i++ { // a resource list can add parts
		part := &d.parser.Parts[i]
		kind := d.partKind(part)
		role := kind.role
		present[role], service = true, max(service, kind.service)
		if part.Owner != sip && (role == locationBody || role == dataBody) {
			d.adoptSender(part.Owner)
		}
		d.sideBody(role, part)
	}
	m.Parties = keys.Parties{Sender: keys.User(m.Sender), Recipient: keys.User(m.Recipient)}
	if d.KnownID != nil {
		m.Parties.SenderID, m.Parties.RecipientID = keys.User(d.KnownID(m.Sender, service)), keys.User(d.KnownID(m.Recipient, service))
	}
	// A cut body may have lost the part that names the subject.
	if sip.Cut && d.parser.Incomplete {
		return
	}
	located := present[locationBody] || present[dataBody]
	if present[infoBody] && (located || present[sdpBody] || m.Purpose != OtherPurpose || needsInfo(m)) {
		d.each(infoBody, d.info)
	}
	if m.Method == "PUBLISH" && m.Status == 0 && m.Purpose == OtherPurpose && m.Info.hasToken {
		m.Purpose = logPurpose(sip)
	}
	switch {
	case present[locationBody] && present[signatureBody]:
		d.signedLocations()
	case present[locationBody]:
		d.each(locationBody, d.locationInfo)
	}
	if present[dataBody] {
		d.shortData()
	}
	d.nameSubjects()
}

// needsInfo covers a service authorisation, an alert and an emergency upgrade. Other identity bodies aren't worth a key.
func needsInfo(m *Message) bool {
	return m.Status == 0 && (m.Method == "PUBLISH" || m.Method == "MESSAGE" || m.Method == "INVITE")
}

// partKind goes by the media type or, where that says nothing, by the namespace of a location body.
func (d *Decoder) partKind(part *sipparse.Part) bodyKind {
	const head = 400
	kind := d.kind(part.Type)
	if kind.role == otherBody && !part.Container && part.Type != "text/plain" && isXML(bytes.TrimSpace(part.Body)) &&
		bytes.Contains(part.Body[:min(len(part.Body), head)], []byte("LocationInfo:1.0")) {
		d.tolerate(wrongType)
		kind.role = locationBody
	}
	return kind
}

// sideBody reads the bodies that hold no location or identity, and need no key.
func (d *Decoder) sideBody(role bodyRole, part *sipparse.Part) {
	m := d.m
	switch role {
	case mikeyBody:
		m.MIKEY = append(m.MIKEY, slices.Clone(part.Body))
	case sdpBody:
		if part.Owner == nil || !part.Owner.Cut {
			m.Session = sipparse.ParseSDP(part.Body)
			m.MIKEY = append(m.MIKEY, m.Session.KeyManagement...)
		}
	case listBody:
		m.HasTargets = true
		d.referredBodies(*part)
	case registrationBody:
		d.registrationState(part.Body)
	}
}

func (d *Decoder) each(role bodyRole, read func(body []byte, service Service)) {
	for i := range d.parser.Parts {
		part := &d.parser.Parts[i]
		switch kind := d.partKind(part); {
		case kind.role != role:
		case len(part.Body) > 0:
			read(part.Body, kind.service)
		default:
			if !d.parser.Incomplete && (part.Owner == nil || !part.Owner.Cut) {
				d.note(anomaly.BodyEmpty, "", "%s", part.Type)
			}
			d.m.Damaged = d.m.Damaged || role == locationBody
			d.m.Info.CallerUnreadable = d.m.Info.CallerUnreadable || role == infoBody && d.parser.Incomplete
		}
	}
}

// nameSubjects gives each location without a reporting URI the next best name that the message has.
func (d *Decoder) nameSubjects() {
	m := d.m
	for i := range m.Sightings {
		switch s := &m.Sightings[i]; {
		case s.Naming != Unnamed:
		case m.Info.CallingUser != "":
			s.Subject, s.Naming = m.Info.CallingUser, AsCaller
		case m.SDS.Sender != "":
			s.Subject, s.Naming = m.SDS.Sender, BySender
		case m.Info.CallerUnreadable:
			s.Naming = Unreadable
		}
	}
}

// hasRoom reports whether the message may give one more location, configuration or request.
func (d *Decoder) hasRoom() bool {
	const maxItems = 255 // as many as a DATA PAYLOAD can count
	m := d.m
	if len(m.Sightings)+len(m.Configurations)+len(m.Requests) < maxItems {
		return true
	}
	d.note(anomaly.TooManyItems, "", "")
	m.Damaged = true
	return false
}

// note records an anomaly, once for each message.
func (d *Decoder) note(kind *anomaly.Kind, subject, format string, args ...any) {
	if !d.noted(kind, subject) {
		d.m.Notes = append(d.m.Notes, anomaly.Note{Kind: kind, Subject: subject, Detail: fmt.Sprintf(format, args...)})
	}
}

func (d *Decoder) noted(kind *anomaly.Kind, subject string) bool {
	return slices.ContainsFunc(d.m.Notes, func(n anomaly.Note) bool { return n.Kind == kind && n.Subject == subject })
}

// invalid notes a value that can't be used.
func (d *Decoder) invalid(name string, text []byte) {
	d.note(anomaly.ValueInvalid, name, "%s is %.48q", name, bytes.ToValidUTF8(text, []byte("?")))
}
