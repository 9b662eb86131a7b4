package dissect

import (
	"bytes"
	"strings"

	"locsniff/internal/anomaly"
	"locsniff/sipparse"
)

// bodyRole is what a media type is to locsniff.
type bodyRole uint8

const (
	otherBody bodyRole = iota
	locationBody
	infoBody
	dataBody // MCData signalling or payload: the first octet tells which
	listBody
	mikeyBody
	sdpBody
	signatureBody
	registrationBody
)

type bodyKind struct {
	role    bodyRole
	service Service
}

type knownType struct {
	name sipparse.MediaType
	bodyKind
}

// A partList tells what each body of the message is.
type partList struct {
	*draft
	kinds []knownType // the latest media types
}

func (l *partList) kindOfType(t sipparse.MediaType) bodyKind {
	const kept = 16 // a network has few, and their names mostly differ in length
	for i := range l.kinds {
		if l.kinds[i].name == t {
			return l.kinds[i].bodyKind
		}
	}
	kind := classify(string(t))
	l.kinds = append(l.kinds[max(0, len(l.kinds)-kept+1):], knownType{t, kind})
	return kind
}

func classify(mediaType string) bodyKind {
	name, _ := strings.CutPrefix(mediaType, "application/")
	name, is3GPP := strings.CutPrefix(name, "vnd.3gpp.")
	var service Service
	for s := MCPTT; s <= MCVideo && is3GPP; s++ {
		if rest, ok := strings.CutPrefix(name, s.String()+"-"); ok {
			service, name = s, rest
		}
	}
	switch name = strings.TrimSuffix(name, "+xml"); {
	case name == "location-info" && is3GPP:
		return bodyKind{locationBody, service}
	case name == "info" && service != 0:
		return bodyKind{infoBody, service}
	case name == "signed" && is3GPP:
		return bodyKind{role: signatureBody}
	case (name == "signalling" || name == "payload") && service == MCData:
		return bodyKind{dataBody, service}
	}
	return bodyKind{role: map[string]bodyRole{
		"resource-lists": listBody, "mikey": mikeyBody, "sdp": sdpBody, "reginfo": registrationBody,
	}[name]}
}

// kindOf goes by the media type or, where that says nothing, by the namespace of a location body.
func (l *partList) kindOf(part *sipparse.Part) bodyKind {
	const head = 400
	kind := l.kindOfType(part.Type)
	if kind.role == otherBody && !part.Container && part.Type != "text/plain" && isXML(bytes.TrimSpace(part.Body)) &&
		bytes.Contains(part.Body[:min(len(part.Body), head)], []byte("LocationInfo:1.0")) {
		l.tolerate(wrongType)
		kind.role = locationBody
	}
	return kind
}

func (l *partList) each(role bodyRole, read func(body []byte, service Service)) {
	for i := range l.parser.Parts {
		part := &l.parser.Parts[i]
		switch kind := l.kindOf(part); {
		case kind.role != role:
		case len(part.Body) > 0:
			read(part.Body, kind.service)
		default:
			if !l.parser.Incomplete && (part.Owner == nil || !part.Owner.Cut) {
				l.note(anomaly.BodyEmpty, "", "%s", part.Type)
			}
			l.m.Damaged = l.m.Damaged || role == locationBody
			l.m.Info.CallerUnreadable = l.m.Info.CallerUnreadable || role == infoBody && l.parser.Incomplete
		}
	}
}
