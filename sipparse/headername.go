package sipparse

import (
	"bytes"
	"strings"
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
	UserAgent
	Server
	Warning
	AcceptContact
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

// spellings has each name as it is usually written, and in its compact form (RFC 3261 7.3.3, RFC 6665).
var spellings = [headerNames][]string{
	From:              {"From", "f"},
	To:                {"To", "t"},
	CallID:            {"Call-ID", "i"},
	Contact:           {"Contact", "m"},
	Event:             {"Event", "o"},
	Expires:           {"Expires"},
	Authorization:     {"Authorization", "Proxy-Authorization"},
	AssertedIdentity:  {"P-Asserted-Identity"},
	PreferredIdentity: {"P-Preferred-Identity"},
	CalledPartyID:     {"P-Called-Party-ID"},
	AssociatedURI:     {"P-Associated-URI"},
	AccessNetworkInfo: {"P-Access-Network-Info"},
	FromPath:          {"From-Path"},
	Via:               {"Via", "v"},
	UserAgent:         {"User-Agent"},
	Server:            {"Server"},
	Warning:           {"Warning"},
	AcceptContact:     {"Accept-Contact", "a"},
	cseq:              {"CSeq"},
	contentType:       {"Content-Type", "c"},
	contentLength:     {"Content-Length", "l"},
	contentEncoding:   {"Content-Encoding", "e"},
	transferEncoding:  {"Content-Transfer-Encoding"},
	contentID:         {"Content-ID"},
	wwwAuthenticate:   {"WWW-Authenticate"},
	securityClient:    {"Security-Client"},
	securityServer:    {"Security-Server"},
	messageID:         {"Message-ID"},
	byteRange:         {"Byte-Range"},
	// These aren't read, but are so common that headerAt should know them at sight.
	0: {
		"Max-Forwards", "Route", "Record-Route", "P-Preferred-Service", "P-Asserted-Service",
		"P-Charging-Vector", "Allow", "Supported", "Require",
	},
}

var byLowerCase = func() map[string]HeaderName {
	names := map[string]HeaderName{}
	for name, all := range spellings {
		for _, spelling := range all {
			names[strings.ToLower(spelling)] = HeaderName(name)
		}
	}
	return names
}()

// headerAt returns the name of the header from one offset to another, and where its value begins. That is 0 if it is no header.
// The name may be in any letter case, and have white space around it.
func headerAt(text []byte, from, end int) (name HeaderName, value int) {
	if o := openingOf(text[from:]); o != nil {
		return o.name, from + o.size
	}
	line := text[from:end]
	colon := bytes.IndexByte(line, ':')
	if colon <= 0 {
		return 0, 0
	}
	var room [32]byte
	if spelled := trimSpace(line[:colon]); len(spelled) <= len(room) {
		for i, c := range spelled {
			room[i] = lower(c)
		}
		name = byLowerCase[string(room[:len(spelled)])]
	}
	return name, from + colon + 1
}
