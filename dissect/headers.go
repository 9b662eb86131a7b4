package dissect

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"

	"locsniff/sipparse"
)

// Purpose is what a SIP message does, beyond carrying its bodies.
type Purpose uint8

// The purposes.
const (
	OtherPurpose Purpose = iota
	LogOn                // REGISTER, a settings PUBLISH or a service authorisation, or a response that keeps one in force
	LogOff               // the same with an expiry of 0, or a response or NOTIFY that ends a registration
	CallSetup            // an INVITE that begins a dialog, or a REFER
	Sealed               // RTCP APP whose name can't be read, as SRTCP leaves it
)

func (d *Decoder) headers(sip *sipparse.Message) {
	m := d.m
	sequence, method := sip.Sequence()
	if m.Method, m.Status = sip.Method, sip.Status; m.Status != 0 {
		m.Method = method
	}
	// All that needs no identity comes first, while the sender's is prefetched.
	from, callID := sip.Header(sipparse.From), sip.Header(sipparse.CallID)
	m.Sequence = sequence
	m.Dialog = Digest(xxhash.Sum64(callID))
	d.scratch = append(append(d.scratch[:0], callID...), sipparse.Param(from, "tag")...)
	d.scratch = append(binary.BigEndian.AppendUint32(d.scratch, sequence), m.Method...)
	m.Transaction = Digest(xxhash.Sum64(d.scratch))

	if m.Status != 0 {
		m.Sender, m.Recipient = d.sender(sip), d.address(from)
		if m.Method == "REGISTER" && m.Status/100 == 2 {
			d.registered(sip)
		} else if expires := sip.Header(sipparse.Expires); m.Method == "PUBLISH" && expires != nil && !isZero(expires) {
			m.Purpose = LogOn
		}
		return
	}
	d.vias(sip, &m.Route)
	m.Route.Target = uriAddress(sip.RequestURI)
	m.Asserted = sip.Header(sipparse.AssertedIdentity) != nil
	m.HasCredentials = sip.Header(sipparse.Authorization) != nil
	m.TrackingArea = trackingArea(sip.Header(sipparse.AccessNetworkInfo))
	m.Sender, m.Recipient = d.sender(sip), d.recipient(sip)
	switch m.Method {
	case "REGISTER":
		// The user is in To, also where the S-CSCF registers for them (TS 24.229 5.4.1.7).
		m.Sender, m.Recipient = d.address(sip.Header(sipparse.To)), ""
		m.Purpose, m.Route.Bindings, m.Route.Initial = logPurpose(sip), bindings(sip), sequence <= 1
	case "PUBLISH":
		if event, _, _ := bytes.Cut(sip.Header(sipparse.Event), []byte(";")); bytes.EqualFold(bytes.TrimSpace(event), []byte("poc-settings")) {
			m.Purpose = logPurpose(sip)
		}
	case "INVITE":
		if sipparse.Param(sip.Header(sipparse.To), "tag") == nil {
			m.Purpose = CallSetup
		}
	case "REFER":
		m.Purpose = CallSetup
	}
}

// sender prefers what the network asserts to what the client claims, and a SIP URI to a tel one.
func (d *Decoder) sender(sip *sipparse.Message) Identity {
	claimed := sipparse.From
	if sip.Status != 0 {
		claimed = sipparse.To
	}
	d.values = sip.AppendValues(d.values[:0], sipparse.AssertedIdentity)
	d.values = sip.AppendValues(d.values, sipparse.PreferredIdentity)
	d.values = append(d.values, sip.Header(claimed))
	var fallback Identity
	for i, value := range d.values {
		id := d.address(value)
		// From is the sender's own claim, so it never overrides an asserted tel URI of another number.
		isClaim := i == len(d.values)-1 && fallback != "" && id.Number() != fallback.Number()
		if strings.HasPrefix(string(id), "sip") && !isClaim {
			return id
		}
		if fallback == "" {
			fallback = id
		}
	}
	return fallback
}

// recipient returns the public identity that a request was sent to. On the last hop the
// Request-URI is the handset's contact address, and the identity is in another header.
func (d *Decoder) recipient(sip *sipparse.Message) Identity {
	if called := sip.Header(sipparse.CalledPartyID); called != nil {
		return d.address(called)
	}
	target := d.identity(sip.RequestURI)
	to := sipparse.URI(sip.Header(sipparse.To))
	switch {
	case len(to) == 0 || bytes.Equal(to, sip.RequestURI):
	case target.isContact():
		return d.identity(to)
	default:
		d.m.Aliases = append(d.m.Aliases, d.identity(to))
	}
	return target
}

// adoptSender takes the sender from a message inside message/sip, whose body is that sender's.
func (d *Decoder) adoptSender(inner *sipparse.Message) {
	if inner != nil {
		if id := d.sender(inner); id != "" {
			d.m.Sender = id
		}
	}
}

func (d *Decoder) address(value []byte) Identity { return d.identity(sipparse.URI(value)) }

func (d *Decoder) identity(uri []byte) Identity {
	const maxIdentity, crowdedFor = 512, 4
	if len(uri) == 0 {
		return ""
	}
	uri = uri[:min(len(uri), maxIdentity)]
	id, ok := d.identities.get(uri)
	if !ok {
		text := string(sipparse.URI(uri))
		if !utf8.Valid(uri) {
			text = strings.ToValidUTF8(text, "\uFFFD")
		}
		id = Identity(sipparse.Canonical(text))
		d.identities.put(uri, id, forUsers)
		d.m.NewIdentities, d.crowded = append(d.m.NewIdentities, id), crowdedFor
	}
	return id
}

// logPurpose tells a log-off by its expiry of 0, where a contact's own overrides the header (RFC 3261 10.2.1.1).
func logPurpose(sip *sipparse.Message) Purpose {
	expires := sip.Header(sipparse.Expires)
	for _, contact := range sip.AppendValues(nil, sipparse.Contact) {
		if own := sipparse.Param(contact, "expires"); own != nil {
			if expires = own; !isZero(own) {
				break
			}
		}
	}
	if isZero(expires) {
		return LogOff
	}
	return LogOn
}

func isZero(number []byte) bool { return len(number) > 0 && len(bytes.Trim(number, "0")) == 0 }

// registered reads the 2xx response to a REGISTER.
func (d *Decoder) registered(sip *sipparse.Message) {
	m := d.m
	m.Sender, m.Recipient = "", d.address(sip.Header(sipparse.To))
	for _, value := range sip.AppendValues(nil, sipparse.AssociatedURI) {
		m.Aliases = append(m.Aliases, d.address(value))
	}
	m.Route.Bindings = bindings(sip)
	if purpose := logPurpose(sip); purpose == LogOff || sip.Header(sipparse.Contact) != nil {
		m.Purpose = purpose
	}
}

// trackingArea reads the MCC, MNC and TAC that begin a utran-cell-id-3gpp (TS 24.229 7.2A.4.3).
func trackingArea(accessNetworkInfo []byte) TrackingArea {
	if accessNetworkInfo == nil {
		return TrackingArea{}
	}
	first, _, _ := bytes.Cut(accessNetworkInfo, []byte(","))
	tacDigits, cellDigits := 4, 7
	switch access := bytes.ToUpper(first[:min(len(first), len("3GPP-E-UTRAN"))]); {
	case bytes.HasPrefix(access, []byte("3GPP-NR")):
		tacDigits, cellDigits = 6, 9
	case string(access) != "3GPP-E-UTRAN":
		return TrackingArea{}
	}
	id := sipparse.Param(first, "utran-cell-id-3gpp")
	plmnDigits := len(id) - tacDigits - cellDigits
	if plmnDigits != 5 && plmnDigits != 6 || !allDigits(id[:plmnDigits]) {
		return TrackingArea{}
	}
	code, err := strconv.ParseUint(string(id[plmnDigits:plmnDigits+tacDigits]), 16, 24)
	if err != nil {
		return TrackingArea{}
	}
	area := TrackingArea{Code: uint32(code)}
	copy(area.PLMN[:], id[:plmnDigits])
	return area
}
