package keys

import (
	"slices"
	"strings"
)

// User is an MC service ID or a SIP identity.
type User string

// Parties are the identities named by the message that a ciphertext came in.
// They are hints, and empty ones are unknown. A nil *Parties names nobody.
type Parties struct {
	Sender, Recipient     User // SIP identities
	SenderID, RecipientID User // MC service IDs, if the message showed them
}

func (p *Parties) orNobody() Parties {
	if p == nil {
		return Parties{}
	}
	return *p
}

// all lists the parties, likeliest owner of an XML key first.
func (p Parties) all() [4]User { return [...]User{p.SenderID, p.RecipientID, p.Sender, p.Recipient} }

// kept returns a copy that holds on to none of the caller's memory.
func (p Parties) kept() Parties {
	return Parties{p.Sender.kept(), p.Recipient.kept(), p.SenderID.kept(), p.RecipientID.kept()}
}

// bounded leaves out what is too long to be an identity.
func (p Parties) bounded() Parties {
	return Parties{p.Sender.bounded(), p.Recipient.bounded(), p.SenderID.bounded(), p.RecipientID.bounded()}
}

// leg returns the two ends of the hop, which a signalling key belongs to. Those are
// the SIP identities if there are any, since callers differ in which MC IDs they know.
func (p Parties) leg() (User, User) {
	if p.Sender != "" || p.Recipient != "" {
		return p.Sender.bounded(), p.Recipient.bounded()
	}
	return p.SenderID.bounded(), p.RecipientID.bounded()
}

func (p Parties) include(user User) bool {
	all := p.all()
	return slices.ContainsFunc(all[:], func(party User) bool { return party.Canonical() == user.Canonical() })
}

func (u User) bounded() User {
	if len(u) > maxUserLength {
		return ""
	}
	return u
}

func (u User) kept() User { return User(strings.Clone(string(u.bounded()))) }

// Canonical returns u as a URI with no display name or parameters, and with its
// scheme and host in lower case.
func (u User) Canonical() User {
	s := string(u)
	if _, inner, ok := strings.Cut(s, "<"); ok {
		s, _, _ = strings.Cut(inner, ">")
	}
	name, host, hasHost := strings.Cut(strings.TrimSpace(s), "@")
	scheme, name, hasScheme := strings.Cut(name, ":")
	if !hasScheme {
		if !hasHost {
			return u
		}
		scheme, name = "sip", scheme
	}
	host, _, _ = strings.Cut(host, ";")
	lowerScheme, lowerHost := strings.ToLower(scheme), strings.ToLower(host)
	switch {
	case !hasHost:
		return User(lowerScheme + ":" + name)
	case hasScheme && lowerScheme == scheme && lowerHost == host && len(u) == len(scheme)+len(name)+len(host)+2:
		return u
	}
	return User(lowerScheme + ":" + name + "@" + lowerHost)
}

// spellings appends the forms of u that a key may have been derived with.
func (u User) spellings(to []User) []User {
	c := u.Canonical()
	forms := [...]User{u, c, User(strings.TrimPrefix(string(c), "sip:")), ""}
	if c != u && !strings.ContainsAny(string(u), ":<") {
		forms[3] = "sip:" + u
	}
	for _, form := range forms {
		if form != "" && !slices.Contains(to, form) {
			to = append(to, form)
		}
	}
	return to
}
