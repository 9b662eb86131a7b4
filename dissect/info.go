package dissect

import (
	"bytes"
	"cmp"
	"net/url"
	"strings"

	"locsniff/internal/xmltree"
	"locsniff/keys"
	"locsniff/sipparse"
)

// Info is what an identity body says (TS 24.379 F.1).
type Info struct {
	// Service is zero where the message has no such body.
	Service                         Service
	RequestURI, CallingUser         Identity
	Call                            CallKind
	Emergency, ImminentPeril, Alert bool
	// CallerUnreadable is set where there is, or may be, a calling user whose ID can't be read.
	CallerUnreadable          bool
	hasToken, flagsUnreadable bool
}

// MayBeEmergency reports whether the body signals an emergency, imminent peril or an alert, or hides whether it does.
func (i *Info) MayBeEmergency() bool {
	return i.Emergency || i.ImminentPeril || i.Alert || i.flagsUnreadable
}

// info reads an identity body (TS 24.379 F.1, TS 24.282 D.1, TS 24.281 F.1).
// An access token is never decrypted or kept.
func (d *Decoder) info(body []byte, service Service) {
	info := &d.m.Info
	root, ok := d.parseXML(body, service.String()+"-info")
	if info.Service = service; !ok {
		info.CallerUnreadable = true
		return
	}
	named, flagsRead := false, true
	for params := range members(root) {
		for n := range members(params) {
			if suffix := serviceSuffix(n.Name()); suffix != nil {
				named = true
				d.infoIdentity(n, suffix)
			} else {
				flagsRead = d.infoFlag(n) && flagsRead
			}
		}
	}
	info.flagsUnreadable = !flagsRead
	if !named && d.m.Method == "MESSAGE" {
		d.tolerate(emptyIdentities)
	}
	parties := &d.m.Parties
	parties.SenderID = cmp.Or(keys.User(info.CallingUser), parties.SenderID)
	parties.RecipientID = cmp.Or(keys.User(info.RequestURI), parties.RecipientID)
}

func (d *Decoder) infoIdentity(n xmltree.Node, suffix []byte) {
	info := &d.m.Info
	switch string(suffix) {
	case "request-uri":
		info.RequestURI, _ = d.uri(n)
	case "calling-user-id", "calling-user-identity":
		id, ok := d.uri(n)
		info.CallingUser, info.CallerUnreadable = id, !ok
	case "access-token":
		info.hasToken = true
		d.m.Route.Initial = d.m.Route.Initial || d.m.Method == "PUBLISH"
	}
}

// infoFlag reports whether the element could be read, if it is one that matters.
func (d *Decoder) infoFlag(n xmltree.Node) bool {
	info := &d.m.Info
	var flag *bool
	switch string(n.Name()) {
	case "emergency-ind", "adhoc-emergency-ind":
		flag = &info.Emergency
	case "imminentperil-ind":
		flag = &info.ImminentPeril
	case "alert-ind", "adhoc-alert-ind":
		flag = &info.Alert
	case "location-of-functional-alias-URI": // names whom a user's Request is for, as a resource list does
		d.m.HasTargets = true
		return true
	case "session-type", "request-type":
		if kind := callKind(string(n.Text())); kind != UnknownCall {
			info.Call = kind
		}
		return true
	default:
		return true
	}
	text, ok := d.value(n, anyWrapper)
	*flag = *flag || string(text) == "true" || string(text) == "1"
	return ok
}

func callKind(sessionType string) CallKind {
	switch {
	case sessionType == "private", sessionType == "first-to-answer", strings.HasPrefix(sessionType, "one-to-one"):
		return PrivateCall
	case sessionType == "chat", sessionType == "prearranged", sessionType == "adhoc",
		strings.HasPrefix(sessionType, "group-"), strings.HasPrefix(sessionType, "ad-hoc-group-"):
		return GroupCall
	}
	return UnknownCall
}

// referredBodies adds the bodies that a REFER carries in the URI of a resource-list entry (RFC 5368, RFC 3261 19.1.1).
func (d *Decoder) referredBodies(list sipparse.Part) {
	if !bytes.Contains(list.Body, []byte("body=")) {
		return
	}
	if root, ok := d.parseXML(list.Body, "resource-lists"); ok {
		d.addReferred(root, &list)
	}
}

func (d *Decoder) addReferred(n xmltree.Node, list *sipparse.Part) {
	for c := n.First(); c.Exists(); c = c.Next() {
		d.addReferred(c, list)
	}
	uri, _ := n.Attribute("uri")
	_, headers, _ := strings.Cut(string(uri), "?")
	var mediaType, body string
	for header := range strings.SplitSeq(headers, "&") {
		name, escaped, _ := strings.Cut(header, "=")
		switch value, err := url.PathUnescape(escaped); {
		case err != nil:
			d.invalid("uri", []byte(name))
		case strings.EqualFold(name, "Content-Type"):
			mediaType = value
		case name == "body":
			body = value
		}
	}
	if body != "" {
		d.parser.AddBody([]byte(mediaType), []byte(body), list.Owner, list.Depth+1)
	}
}
