package sipparse

import (
	"bytes"
)

// HeaderName stands for every spelling of a header that locsniff reads.
type HeaderName uint8

// The headers that can be looked up. Any other has the name 0.
const (
	From HeaderName = iota + 1
	To
	CallID
	Contact
	Event
	Expires
	Authorization // Proxy-Authorization too
	AssertedIdentity
	PreferredIdentity
	CalledPartyID
	AssociatedURI
	AccessNetworkInfo
	FromPath
	Via
	cseq
	contentType
	contentLength
	contentEncoding
	transferEncoding
	contentID
	wwwAuthenticate
	securityClient
	securityServer
	messageID
	byteRange
	headerNames
)

// spelledName knows each name as it is usually spelled, as capitalised spells it, and in its
// compact form (RFC 3261 7.3.3, RFC 6665). A switch on constants needs no hashing, as a map would.
func spelledName(b []byte) (name HeaderName, known bool) { //nolint:gocyclo // a table
	switch string(b) {
	case "From", "F":
		name = From
	case "To", "T":
		name = To
	case "Call-ID", "Call-Id", "I":
		name = CallID
	case "Contact", "M":
		name = Contact
	case "Event", "O":
		name = Event
	case "Expires":
		name = Expires
	case "Authorization", "Proxy-Authorization":
		name = Authorization
	case "P-Asserted-Identity":
		name = AssertedIdentity
	case "P-Preferred-Identity":
		name = PreferredIdentity
	case "P-Called-Party-ID", "P-Called-Party-Id":
		name = CalledPartyID
	case "P-Associated-URI", "P-Associated-Uri":
		name = AssociatedURI
	case "P-Access-Network-Info":
		name = AccessNetworkInfo
	case "From-Path":
		name = FromPath
	case "Via", "V":
		name = Via
	case "CSeq", "Cseq":
		name = cseq
	case "Content-Type", "C":
		name = contentType
	case "Content-Length", "L":
		name = contentLength
	case "Content-Encoding", "E":
		name = contentEncoding
	case "Content-Transfer-Encoding":
		name = transferEncoding
	case "Content-ID", "Content-Id":
		name = contentID
	case "WWW-Authenticate", "Www-Authenticate":
		name = wwwAuthenticate
	case "Security-Client":
		name = securityClient
	case "Security-Server":
		name = securityServer
	case "Message-ID", "Message-Id":
		name = messageID
	case "Byte-Range":
		name = byteRange
	case "Max-Forwards", "Route", "Record-Route", "Accept-Contact", "P-Preferred-Service", "P-Asserted-Service",
		"P-Charging-Vector", "User-Agent", "Server", "Allow", "Supported", "Require":
		// These aren't read, but are so common that headerName should not have to capitalise them.
	default:
		return 0, false
	}
	return name, true
}

// headerName takes a name in any letter case, and with white space around it.
func headerName(b []byte) HeaderName {
	if name, known := spelledName(b); known {
		return name
	}
	var room [32]byte
	b = trimSpace(b)
	if len(b) > len(room) {
		return 0
	}
	name, _ := spelledName(capitalised(room[:0], b))
	return name
}

// capitalised appends a name with a capital at the start of each word, and nowhere else.
func capitalised(dst, name []byte) []byte {
	for i, c := range name {
		c = lower(c)
		if (i == 0 || name[i-1] == '-') && 'a' <= c && c <= 'z' {
			c -= 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}

// nameAt returns the name of a header line, and the offset of its colon. That is below 1 if the line is no header.
func nameAt(line []byte) (name HeaderName, colon int) {
	colon = bytes.IndexByte(line, ':')
	return headerName(line[:max(colon, 0)]), colon
}
