package redact

import (
	"bytes"
	"encoding/base64"
	"regexp"
	"strings"

	"locsniff/dissect"
	"locsniff/sipparse"
)

// body overwrites what may not stay in a body, and says whether anything does.
func (r *Redactor) body(t text, mediaType sipparse.MediaType) bool {
	name := strings.TrimSuffix(string(mediaType), "+xml")
	is3GPP := strings.HasPrefix(name, "application/vnd.3gpp.")
	switch {
	case name == "application/mikey":
		return isEncapsulatedKey(t.in)
	case r.claim.Bodies && !r.claim.Spliced:
		return true
	case bytes.Contains(t.in, []byte("LocationInfo:1.0")), is3GPP && strings.HasSuffix(name, "location-info"):
		return r.locationInfo(t)
	case is3GPP && (strings.HasSuffix(name, "mcptt-info") || strings.HasSuffix(name, "mcdata-info") || strings.HasSuffix(name, "mcvideo-info")):
		return filterXML(t, r.identityElement)
	case name == "application/resource-lists":
		return filterXML(t, r.listElement)
	case name == "application/reginfo":
		return !r.namesOther(t.in) && filterXML(t, registrationElement)
	case name == "application/sdp":
		return sessionDescription(t)
	case is3GPP && strings.Contains(name, "mcdata-"):
		return r.claim.OwnsEveryLocation() && !r.claim.Spliced || shortDataSignalling(t)
	}
	return isSignature(mediaType)
}

func isSignature(mediaType sipparse.MediaType) bool {
	return strings.HasPrefix(string(mediaType), "application/vnd.3gpp.") && strings.HasSuffix(string(mediaType), "signed+xml")
}

// isEncapsulatedKey recognises a MIKEY-SAKKE message (RFC 6509 4.1), which only its recipient's private key opens.
// The extract needs it to be decrypted as the capture was. Other kinds of MIKEY may hold a key in clear.
func isEncapsulatedKey(message []byte) bool {
	const start = "\x01\x1a"
	message = bytes.TrimSpace(message)
	decoded, _ := base64.StdEncoding.AppendDecode(nil, message[:min(len(message), 4)])
	return bytes.HasPrefix(message, []byte(start)) || bytes.HasPrefix(decoded, []byte(start))
}

// locationInfo keeps configurations, requests, and the reports that are the user's.
func (r *Redactor) locationInfo(t text) bool {
	anyStays := false
	wellFormed := filterXML(t, func(e element) keep {
		switch {
		case e.name == "Report" && e.depth > 0:
			r.reports++
			if r.reports > len(r.claim.Locations) || !r.claim.Locations[r.reports-1] {
				return nothing
			}
		case e.parent == everything:
		case e.depth == 0 || e.name == "anyExt":
			return tags
		case e.name != "Configuration" && e.name != "Request":
			return nothing
		}
		anyStays = true
		return everything
	})
	return wellFormed && anyStays
}

// harmlessParameters are those of TS 24.379 F.1 that say what kind of message it is, less the service's prefix.
var harmlessParameters = setOf(`
	request-uri calling-group-id called-party-id associated-group-id client-id session-type request-type required
	emergency-ind imminentperil-ind alert-ind broadcast-ind adhoc-emergency-ind adhoc-alert-ind alert-ind-rcvd mc-org floor-state
	response-type controller-psi location-of-functional-alias-URI`)

func (r *Redactor) identityElement(e element) keep {
	name := e.name
	for _, prefix := range [...]string{"mcptt-", "mcdata-", "mcvideo-"} {
		name = strings.TrimPrefix(name, prefix)
	}
	switch {
	case name == "request-uri" && r.claim.ForAnother:
		return nothing
	case e.parent == everything || harmlessParameters[name]:
		return everything
	case name == "calling-user-id" || name == "calling-user-identity":
		// It says who sent the message. Beside the user's location, though, it may name another of a query's targets.
		if r.claim.OwnsSomeLocations() && !r.namesUser(e.onward) {
			return nothing
		}
		return everything
	case e.depth <= 1 && (e.depth == 0 || name == "Params") || name == "anyExt":
		return tags
	}
	return nothing
}

// listElement keeps only the user's own entry of a resource list (RFC 4826).
func (r *Redactor) listElement(e element) keep {
	if e.name == "resource-lists" || e.name == "list" || e.name == "entry" && r.namesUser(e.tag) && !bytes.Contains(e.tag, []byte("body=")) {
		return tags
	}
	return nothing
}

// registrationElement keeps the states of RFC 3680 5.4.
func registrationElement(e element) keep {
	switch e.name {
	case "reginfo", "registration", "contact":
		return tags
	case "uri":
		return everything
	}
	return nothing
}

var sipURI = regexp.MustCompile(`(?i)sips?:[^\x00-\x20<>"';,?&]+`)

// namesUser says whether the first SIP URI in a text is the user's.
func (r *Redactor) namesUser(b []byte) bool {
	return r.IsUser(dissect.Identity(sipparse.Canonical(string(sipURI.Find(b)))))
}

func (r *Redactor) namesOther(b []byte) bool {
	for _, uri := range sipURI.FindAll(b, -1) {
		if r.IsOther(dissect.Identity(sipparse.Canonical(string(uri)))) {
			return true
		}
	}
	return false
}

// harmlessAttributes are those of SDP that say where media go, and how they are coded.
var harmlessAttributes = setOf(`
	rtpmap fmtp rtcp rtcp-mux rtcp-fb ptime maxptime sendrecv sendonly recvonly inactive mid curr des conf
	path setup connection accept-types accept-wrapped-types max-size key-mgmt`)

// sessionDescription overwrites the lines of SDP that hold free text (RFC 8866 5).
func sessionDescription(t text) bool {
	for line := range bytes.Lines(t.out) {
		line = bytes.TrimRight(line, "\r\n")
		kind, value, _ := bytes.Cut(line, []byte("="))
		switch string(kind) {
		case "v", "o", "c", "b", "t", "m":
		case "a":
			if !harmlessAttributes[string(value[:nameLength(value)])] {
				fill(value, filler)
			}
		case "s", "i", "u", "e", "p", "k":
			if !harmlessDescriptions[string(value)] {
				fill(value, filler)
			}
		default:
			fill(line, ' ')
		}
	}
	return true
}

var harmlessDescriptions = map[string]bool{"-": true, " ": true, "speech": true}
