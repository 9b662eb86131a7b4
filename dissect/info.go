package dissect

import (
	"cmp"
	"strings"

	"locsniff/internal/xmltree"
	"locsniff/keys"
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

// An infoReader reads the identity body, such as mcptt-info.
type infoReader struct {
	*draft
	xml *xmlReader
}

// read reads an identity body (TS 24.379 F.1, TS 24.282 D.1, TS 24.281 F.1).
// An access token is never decrypted or kept.
func (r *infoReader) read(body []byte, service Service) {
	info := &r.m.Info
	root, ok := r.xml.parse(body, service.String()+"-info")
	if info.Service = service; !ok {
		info.CallerUnreadable = true
		return
	}
	named, flagsRead := false, true
	for params := range members(root) {
		for n := range members(params) {
			if suffix := serviceSuffix(n.Name()); suffix != nil {
				named = true
				r.name(n, suffix)
			} else {
				flagsRead = r.flag(n) && flagsRead
			}
		}
	}
	info.flagsUnreadable = !flagsRead
	if !named && r.m.Method == "MESSAGE" {
		r.tolerate(emptyIdentities)
	}
	parties := &r.m.Parties
	parties.SenderID = cmp.Or(keys.User(info.CallingUser), parties.SenderID)
	parties.RecipientID = cmp.Or(keys.User(info.RequestURI), parties.RecipientID)
}

func (r *infoReader) name(n xmltree.Node, suffix []byte) {
	info := &r.m.Info
	switch string(suffix) {
	case "request-uri":
		info.RequestURI, _ = r.xml.uri(n)
	case "calling-user-id", "calling-user-identity":
		id, ok := r.xml.uri(n)
		info.CallingUser, info.CallerUnreadable = id, !ok
	case "access-token":
		info.hasToken = true
		r.m.Route.Initial = r.m.Route.Initial || r.m.Method == "PUBLISH"
	}
}

// flag reports whether the element could be read, if it is one that matters.
func (r *infoReader) flag(n xmltree.Node) bool {
	info := &r.m.Info
	var flag *bool
	switch string(n.Name()) {
	case "emergency-ind", "adhoc-emergency-ind":
		flag = &info.Emergency
	case "imminentperil-ind":
		flag = &info.ImminentPeril
	case "alert-ind", "adhoc-alert-ind":
		flag = &info.Alert
	case "location-of-functional-alias-URI": // names whom a user's Request is for, as a resource list does
		r.m.HasTargets = true
		return true
	case "session-type", "request-type":
		if kind := callKind(string(n.Text())); kind != UnknownCall {
			info.Call = kind
		}
		return true
	default:
		return true
	}
	text, ok := r.xml.value(n, anyWrapper)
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
