package dissect

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"locsniff/capture"
	"locsniff/keys"
	"locsniff/sipparse"
)

// Decoder dissects one message after another on one goroutine, reusing its buffers.
type Decoder struct {
	// KnownID, if set, gives the MC ID of a SIP identity, or "". It is tried first for a key whose user is unknown.
	KnownID func(Identity, Service) Identity
	// Joiner, if set, joins the protected payloads that are split over several messages.
	Joiner *Joiner

	draft
	// The readers below share these three.
	parts  partList
	crypto decrypter
	xml    xmlReader

	// Each reads one kind of thing into the draft.
	headers        headerReader
	info           infoReader
	lists          listReader
	regInfo        regInfoReader
	locations      locationReader
	reports        reportReader
	configurations configurationReader
	signatures     signatureChecker
	data           dataReader
	floor          floorReader
}

// NewDecoder returns a Decoder that decrypts with the opener.
func NewDecoder(opener *keys.Opener) *Decoder {
	d := new(Decoder)
	draft, parts, crypto, xml := &d.draft, &d.parts, &d.crypto, &d.xml
	d.parts = partList{draft: draft}
	d.crypto = decrypter{draft: draft, opener: opener}
	d.xml = xmlReader{draft: draft, crypto: crypto}
	d.headers = headerReader{draft: draft}
	d.info = infoReader{draft: draft, xml: xml}
	d.lists = listReader{draft: draft, xml: xml, crypto: crypto}
	d.regInfo = regInfoReader{draft: draft, xml: xml}
	d.reports = reportReader{draft: draft, xml: xml, crypto: crypto}
	d.configurations = configurationReader{draft: draft, xml: xml, crypto: crypto, reports: &d.reports}
	d.signatures = signatureChecker{draft: draft, xml: xml, crypto: crypto}
	d.locations = locationReader{draft: draft, parts: parts, xml: xml, reports: &d.reports, configurations: &d.configurations, signatures: &d.signatures}
	d.data = dataReader{draft: draft, parts: parts, xml: xml, crypto: crypto, locations: &d.locations}
	d.floor = floorReader{draft: draft, crypto: crypto}
	return d
}

// begin makes m the message in hand.
func (d *Decoder) begin(p *capture.Payload, m *Message) {
	m.reset(p)
	d.kept.reset()
	d.m, d.sip, d.data.joiner = m, nil, d.Joiner
}

// Decode fills in m from a message that a sipparse.Splitter found, or a datagram that IsFloorControl or IsOffNetwork accepts.
func (d *Decoder) Decode(p *capture.Payload, m *Message) {
	d.begin(p, m)
	if IsFloorControl(p.Data) {
		d.floor.read(p)
		return
	}
	if IsOffNetwork(p.Data) {
		d.data.offNetwork(p)
		return
	}
	sip := d.parser.Parse(p.Data)
	d.sip = sip
	if sip == nil {
		return
	}
	if sip.Protocol == sipparse.MSRP {
		m.Protocol, m.Transaction = MSRP, Digest(xxhash.Sum64(p.Data))
		m.Path = sipparse.Endpoint(sip.Header(sipparse.FromPath))
	} else {
		d.headers.read(sip)
	}
	if len(d.parser.Parts) > 0 {
		d.bodies(sip)
	}
	m.Notes = append(m.Notes, d.parser.Notes...)
	m.Damaged = m.Damaged || !m.HasLocation() && (sip.Cut || d.parser.Incomplete)
}

// bodies reads the parts in an order that lets each use what the earlier ones say, whatever their order on the wire.
func (d *Decoder) bodies(sip *sipparse.Message) {
	m := d.m
	var service Service
	var present [registrationBody + 1]bool
	for i := 0; i < len(d.parser.Parts); i++ { // a resource list can add parts
		part := &d.parser.Parts[i]
		kind := d.parts.kindOf(part)
		role := kind.role
		present[role], service = true, max(service, kind.service)
		if part.Owner != sip && (role == locationBody || role == dataBody) {
			d.headers.adoptSender(part.Owner)
		}
		d.sideBody(role, part)
	}
	m.Parties = keys.Parties{Sender: keys.User(m.Sender), Recipient: keys.User(m.Recipient)}
	if d.KnownID != nil {
		m.Parties.SenderID, m.Parties.RecipientID = keys.User(d.KnownID(m.Sender, service)), keys.User(d.KnownID(m.Recipient, service))
	}
	// A cut body may have lost the part that names the user.
	if sip.Cut && d.parser.Incomplete {
		return
	}
	located := present[locationBody] || present[dataBody]
	if present[infoBody] && (located || present[sdpBody] || m.Purpose != OtherPurpose || needsInfo(m)) {
		d.parts.each(infoBody, d.info.read)
	}
	if m.Method == "PUBLISH" && m.Status == 0 && m.Purpose == OtherPurpose && m.Info.hasToken {
		m.Purpose = logPurpose(sip)
	}
	switch {
	case present[locationBody] && present[signatureBody]:
		d.locations.readSigned()
	case present[locationBody]:
		d.parts.each(locationBody, d.locations.read)
	}
	if present[locationBody] && present[listBody] {
		d.parts.each(listBody, d.lists.read)
	}
	if present[dataBody] {
		d.data.read()
	}
	d.nameUsers()
}

// needsInfo covers a service authorisation, an alert and an emergency upgrade. Other identity bodies aren't worth a key.
func needsInfo(m *Message) bool {
	return m.Status == 0 && (m.Method == "PUBLISH" || m.Method == "MESSAGE" || m.Method == "INVITE")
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
		d.lists.referredBodies(*part)
	case registrationBody:
		d.regInfo.read(part.Body)
	}
}
