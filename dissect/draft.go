package dissect

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"locsniff/internal/anomaly"
	"locsniff/sipparse"
)

// A draft is the message in hand: its parsed form, and the Message that is being filled in.
// Every reader embeds the same one.
type draft struct {
	m *Message
	// sip is nil unless the message is SIP or MSRP. Its bodies are parser.Parts.
	sip    *sipparse.Message
	parser sipparse.Parser

	identities cache[Identity]
	// kept is nil unless the caller will ask for the message as it was written.
	kept *keptParts
}

// nameUsers gives each location without a reporting URI the next best name that the message has.
func (d *draft) nameUsers() {
	m := d.m
	for i := range m.Sightings {
		switch s := &m.Sightings[i]; {
		case s.Naming != Unnamed:
		case m.Info.CallingUser != "":
			s.User, s.Naming = m.Info.CallingUser, AsCaller
		case m.SDS.Sender != "":
			s.User, s.Naming = m.SDS.Sender, BySender
		case m.Info.CallerUnreadable:
			s.Naming = Unreadable
		}
	}
}

// hasRoom reports whether the message may give one more location, configuration or request.
func (d *draft) hasRoom() bool {
	const maxItems = 4096 // a server may answer a query for a whole fleet in one body
	m := d.m
	if len(m.Sightings)+len(m.Configurations)+len(m.Requests) < maxItems {
		return true
	}
	d.note(anomaly.TooManyItems, "", "")
	m.Damaged = true
	return false
}

// note records an anomaly, once for each message.
func (d *draft) note(kind *anomaly.Kind, subject, format string, args ...any) {
	if !d.noted(kind, subject) {
		d.m.Notes = append(d.m.Notes, anomaly.Note{Kind: kind, Subject: subject, Detail: fmt.Sprintf(format, args...)})
	}
}

func (d *draft) noted(kind *anomaly.Kind, subject string) bool {
	return slices.ContainsFunc(d.m.Notes, func(n anomaly.Note) bool { return n.Kind == kind && n.Subject == subject })
}

// invalid notes a value that can't be used.
func (d *draft) invalid(name string, text []byte) {
	d.note(anomaly.ValueInvalid, name, "%s is %.48q", name, bytes.ToValidUTF8(text, []byte("?")))
}

// mayBeIncomplete reports whether the capture, and not the sender, may be why a body is missing or cut.
func (d *draft) mayBeIncomplete() bool { return d.parser.Incomplete || d.sip != nil && d.sip.Cut }

func (d *draft) address(value []byte) Identity { return d.identity(sipparse.URI(value)) }

func (d *draft) identity(uri []byte) Identity {
	const maxIdentity = 512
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
		d.m.NewIdentities = append(d.m.NewIdentities, id)
	}
	return id
}
