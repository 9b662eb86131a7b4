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
	// AlertEnded and EmergencyEnded are set where that indication is there and false, which cancels it (TS 24.379 12.1.1.2).
	AlertEnded, EmergencyEnded bool
	// OriginatedBy is the user whose alert is cancelled, if that is not the sender.
	OriginatedBy Identity
	// TargetAlias is the functional alias whose holders a query is for.
	TargetAlias Identity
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
	info.AlertEnded = info.AlertEnded && !info.Alert
	info.EmergencyEnded = info.EmergencyEnded && !info.Emergency && !info.ImminentPeril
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
	var raised, ended *bool
	switch string(n.Name()) {
	case "emergency-ind", "adhoc-emergency-ind":
		raised, ended = &info.Emergency, &info.EmergencyEnded
	case "imminentperil-ind":
		raised, ended = &info.ImminentPeril, &info.EmergencyEnded
	case "alert-ind", "adhoc-alert-ind":
		raised, ended = &info.Alert, &info.AlertEnded
	case "location-of-functional-alias-URI":
		alias, ok := r.xml.uri(n)
		info.TargetAlias, r.m.HasTargets, r.m.TargetsUnreadable = alias, true, r.m.TargetsUnreadable || !ok
		return true
	case "originated-by":
		info.OriginatedBy, _ = r.xml.uri(n)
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
	*raised = *raised || isTrue(text)
	*ended = *ended || string(text) == "false" || string(text) == "0"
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
