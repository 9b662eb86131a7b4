package sipparse

import (
	"strings"
	"testing"
)

func TestHeaderNamesInAnyCase(t *testing.T) {
	seen := map[HeaderName]bool{}
	for spelled, want := range map[string]HeaderName{
		"From": From, "f": From, "To": To, "t": To, "Call-ID": CallID, "i": CallID, "CSeq": cseq,
		"Contact": Contact, "m": Contact, "Event": Event, "o": Event, "Expires": Expires,
		"Authorization": Authorization, "Proxy-Authorization": Authorization,
		"P-Asserted-Identity": AssertedIdentity, "P-Preferred-Identity": PreferredIdentity,
		"P-Called-Party-ID": CalledPartyID, "P-Associated-URI": AssociatedURI,
		"P-Access-Network-Info": AccessNetworkInfo, "From-Path": FromPath, "Via": Via, "v": Via,
		"User-Agent": UserAgent, "Server": Server, "Warning": Warning, "Accept-Contact": AcceptContact, "a": AcceptContact,
		"Content-Type": contentType, "c": contentType, "Content-Length": contentLength, "l": contentLength,
		"Content-Encoding": contentEncoding, "e": contentEncoding, "Content-Transfer-Encoding": transferEncoding,
		"Content-ID": contentID, "Message-ID": messageID, "Byte-Range": byteRange,
		"WWW-Authenticate": wwwAuthenticate, "Security-Client": securityClient, "Security-Server": securityServer,
		"Max-Forwards": 0, "Fro": 0, "P-Preferred-Identitx": 0, "Call\rID": 0, "Content-Transfer-Encoding-Of-Another-Kind": 0,
	} {
		seen[want] = true
		for _, name := range []string{spelled, strings.ToLower(spelled), strings.ToUpper(spelled), spelled + " \t"} {
			for _, value := range []string{" a:b", "a:b", " a value that is longer than two words"} {
				text := "x\n" + name + ":" + value + "\r\nVia: the next line"
				end := strings.Index(text, "\r\nVia: the")
				if got, at := headerAt([]byte(text), 2, end); got != want || strings.TrimSpace(text[at:end]) != strings.TrimSpace(value) {
					t.Errorf("%q is name %d with a value at %d, want name %d", text, got, at, want)
				}
			}
		}
	}
	if len(seen) != int(headerNames) {
		t.Errorf("%d of %d names are tried", len(seen), headerNames)
	}
}
