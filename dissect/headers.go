package dissect

import (
	"bytes"
	"encoding/binary"
	"strings"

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

// A headerReader reads the SIP headers: who sent the message to whom, and what for.
type headerReader struct {
	*draft
	clients cache[Client]
	scratch []byte
	values  [][]byte
}

func (r *headerReader) read(sip *sipparse.Message) {
	m := r.m
	sequence, method := sip.Sequence()
	if m.Method, m.Status = sip.Method, sip.Status; m.Status != 0 {
		m.Method = method
	}
	from, callID := sip.Header(sipparse.From), sip.Header(sipparse.CallID)
	m.Sequence = sequence
	m.Dialog = Digest(xxhash.Sum64(callID))
	r.scratch = append(append(r.scratch[:0], callID...), sipparse.Param(from, "tag")...)
	r.scratch = append(binary.BigEndian.AppendUint32(r.scratch, sequence), m.Method...)
	m.Transaction = Digest(xxhash.Sum64(r.scratch))

	m.Client = r.client(sip)

	if m.Status == 0 {
		r.request(sip)
	} else {
		r.response(sip)
	}
}

func (r *headerReader) response(sip *sipparse.Message) {
	m := r.m
	m.Sender, m.Recipient = r.sender(sip), r.address(sip.Header(sipparse.From))
	if m.Status >= 300 {
		m.Warning = warning(sip)
	}
	switch m.Method {
	case "REGISTER":
		m.Route.ThirdParty = r.isThirdParty(sip)
		if m.Status/100 == 2 {
			r.registered(sip)
		}
	case "PUBLISH":
		if expires := sip.Header(sipparse.Expires); expires != nil && !isZero(expires) {
			m.Purpose = LogOn
		}
	}
}

func (r *headerReader) request(sip *sipparse.Message) {
	m := r.m
	r.vias(sip, &m.Route)
	m.Route.Target = uriAddress(sip.RequestURI)
	m.Asserted = sip.Header(sipparse.AssertedIdentity) != nil
	m.Preferred = !m.Asserted && sip.Header(sipparse.PreferredIdentity) != nil
	m.HasCredentials = sip.Header(sipparse.Authorization) != nil
	if access := sip.Header(sipparse.AccessNetworkInfo); access != nil {
		m.TrackingArea, m.OnWiFi = trackingArea(access), isWiFi(access)
	}
	m.Sender, m.Recipient = r.sender(sip), r.recipient(sip)
	switch m.Method {
	case "REGISTER":
		r.register(sip)
	case "PUBLISH":
		if event, _, _ := bytes.Cut(sip.Header(sipparse.Event), []byte(";")); bytes.EqualFold(bytes.TrimSpace(event), []byte("poc-settings")) {
			m.Purpose = logPurpose(sip)
			m.Route.Initial = m.Route.Initial || !updatesPublication(sip)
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
func (r *headerReader) sender(sip *sipparse.Message) Identity {
	claimed := sipparse.From
	if sip.Status != 0 {
		claimed = sipparse.To
	}
	r.values = sip.AppendValues(r.values[:0], sipparse.AssertedIdentity)
	r.values = sip.AppendValues(r.values, sipparse.PreferredIdentity)
	r.values = append(r.values, sip.Header(claimed))
	var fallback Identity
	for i, value := range r.values {
		id := r.address(value)
		// From is the sender's own claim, so it never overrides an asserted tel URI of another number.
		isClaim := i == len(r.values)-1 && fallback != "" && id.Number() != fallback.Number()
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
func (r *headerReader) recipient(sip *sipparse.Message) Identity {
	if called := sip.Header(sipparse.CalledPartyID); called != nil {
		return r.address(called)
	}
	target := r.identity(sip.RequestURI)
	to := sipparse.URI(sip.Header(sipparse.To))
	switch {
	case len(to) == 0 || bytes.Equal(to, sip.RequestURI):
	case target.isContact():
		return r.identity(to)
	default:
		r.m.Aliases = append(r.m.Aliases, r.identity(to))
	}
	return target
}

// adoptSender takes the sender from a message inside message/sip, whose body is that sender's.
func (r *headerReader) adoptSender(inner *sipparse.Message) {
	if inner != nil {
		if id := r.sender(inner); id != "" {
			r.m.Sender = id
		}
	}
}
