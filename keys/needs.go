package keys

import (
	"cmp"
	"fmt"
	"slices"
)

// A Need is a key that was missing or wrong.
type Need struct {
	Type     Type
	ID       ID   // on the wire; if none was named, that of the wrong key, or 0
	Named    bool // the wire named an ID
	User     User // whose key it seems to be; empty if unknown
	Outcome  Outcome
	Messages int
	First    string // the origin of the first
	Why      string
}

type needs struct {
	list     []*need
	byCause  map[needCause]*need
	overflow need
}

// A needCause is what the failures that make one Need have in common.
type needCause struct {
	outcome Outcome
	id      ID
	named   bool
	between [2]User // in order, where nothing else tells the keys apart
}

type need struct {
	Need
	key     *key
	noRAND  bool
	parties Parties // of the latest message, with the MC IDs seen in any
}

// Count records how a message fared with one key, for List and Needed. Call it
// once for each message and key, in capture order. It calls origin, for a text
// such as "frame 12", only at the first failure of a kind.
func (s *Store) Count(r Result, p *Parties, origin func() string) {
	var k *key
	if r.Key != nil {
		k = r.Key.key
	}
	if r.Outcome == Opened {
		if k != nil {
			k.worked++
			k.proven, k.lastUsed = true, s.clock.elapsed
		}
		return
	}
	if k != nil {
		k.failed++
	}
	parties := p.orNobody().bounded()
	n := s.needs.find(r, parties)
	n.Messages++
	if n.Messages == 1 && origin != nil {
		n.First = origin()
	}
	n.key, n.noRAND = k, r.NoRAND
	n.see(parties)
}

func (ns *needs) find(r Result, p Parties) *need {
	cause := needCause{outcome: r.Outcome, id: r.ID, named: r.Named}
	if !r.Named && r.Key == nil {
		cause.between = [2]User{min(p.Sender, p.Recipient), max(p.Sender, p.Recipient)}
	}
	if n := ns.byCause[cause]; n != nil {
		return n
	}
	if len(ns.list) == maxNeeds {
		return &ns.overflow
	}
	n := &need{Need: Need{Type: r.ID.Type(), ID: r.ID, Named: r.Named, Outcome: r.Outcome}}
	if !r.Named && r.Key == nil {
		n.Type = CSK
	}
	if ns.byCause == nil {
		ns.byCause = map[needCause]*need{}
	}
	cause.between = [2]User{cause.between[0].kept(), cause.between[1].kept()}
	ns.byCause[cause], ns.list = n, append(ns.list, n)
	return n
}

// see keeps the MC IDs that every message so far has in common, since a key's
// owner is a party to them all.
func (n *need) see(p Parties) {
	old := n.parties
	if old.SenderID != "" || old.RecipientID != "" {
		sender, recipient := old.SenderID, old.RecipientID
		hasSender := sender != "" && (sender == p.SenderID || sender == p.RecipientID)
		hasRecipient := recipient != "" && (recipient == p.SenderID || recipient == p.RecipientID)
		if hasRecipient && !hasSender {
			sender = ""
		}
		p.SenderID, p.RecipientID = sender, recipient
	}
	if p != old {
		n.parties = p.kept()
	}
}

// Needed returns the failures that Count was given, one for each key, in order
// of their first message.
func (s *Store) Needed() []Need {
	appearances := map[User]int{}
	for _, n := range s.needs.list {
		appearances[n.parties.Sender]++
		appearances[n.parties.Recipient]++
	}
	var list []Need
	for _, n := range s.needs.list {
		out, u := n.Need, s.uploadFor(n)
		out.User, out.Why = s.owner(n, u), s.why(n, u)
		if p := n.parties; out.User == "" && !n.Named {
			// Only a SIP identity is left to go by, and a server's is in many needs.
			out.User = p.Sender
			if p.Sender == "" || p.Recipient != "" && appearances[p.Recipient] < appearances[p.Sender] {
				out.User = p.Recipient
			}
		}
		list = append(list, out)
	}
	if rest := s.needs.overflow.Need; rest.Messages > 0 {
		rest.Type, rest.Outcome = ^ID(0).Type(), NoKey
		rest.Why = fmt.Sprintf("under further keys, beyond the %d that are listed", maxNeeds)
		list = append(list, rest)
	}
	return list
}

// uploadFor returns the upload that should have met a need, having tried it.
func (s *Store) uploadFor(n *need) *upload {
	var u *upload
	if n.Named {
		u = s.index.latest[n.ID]
	} else if uploads := s.index.uploadsOf(n.parties); len(uploads) > 0 {
		u = uploads[0]
	}
	if u != nil {
		s.keyOf(u)
	}
	return u
}

func (s *Store) owner(n *need, u *upload) User {
	switch {
	case n.key != nil && n.key.user() != "":
		return n.key.user()
	case !n.Type.protectsXML():
		return ""
	case u != nil && n.Named:
		return cmp.Or(s.name(u, u.initiator), n.parties.SenderID, n.parties.RecipientID)
	}
	return cmp.Or(n.parties.SenderID, n.parties.RecipientID)
}

func (s *Store) why(n *need, u *upload) string {
	var why string
	switch {
	case n.noRAND:
		return "the key in " + n.key.Origin + " opens floor control only with the RAND of its upload, which is not in the capture or in a column named rand"
	case n.key != nil:
		why = whyWrong(n)
		if n.key.rand != "" {
			why += "; for floor control, its rand may be what is wrong"
		}
		if u != nil && u.key == nil {
			why += "; a key was also " + s.whyUnopened(u)
		}
	case u != nil && u.key == nil:
		return s.whyUnopened(u)
	case u != nil && n.Named:
		return "used before its upload in " + u.origin
	case n.Named:
		why = s.whyAbsent(n.ID)
	case s.Empty():
		return "the messages name no key, and no key was given"
	default:
		why = "the messages name no key, and none in the store opens them"
	}
	if s.searches.cutShort && (n.key != nil || !n.Named || n.Type == GMK) {
		why += "; the search limit was reached, so not every pairing of key and identity was tried"
	}
	return why
}

func whyWrong(n *need) string {
	k := n.key
	which := "the key with this ID in " + k.Origin
	switch {
	case k.upload != nil:
		which = "the key from the " + k.Origin
	case !n.Named:
		which = "the messages name no key, and this user's key in " + k.Origin
	}
	switch {
	case k.proven:
		return which + " opens other messages, so these are damaged or under another key"
	case !k.protectsXML():
		return which + " is wrong"
	case k.user() == "" && k.upload != nil:
		return which + " needs its user's MC service ID, which is hidden and appears nowhere in the capture"
	case k.user() == "":
		return which + " is wrong, or needs its user, since no identity in the capture fits"
	}
	return which + " is wrong, or its user is"
}

func (s *Store) whyAbsent(id ID) string {
	why := "not in the key store, and no MIKEY message in the capture carries it"
	if id.Type() == GMK {
		why = "a GMK-ID or GUK-ID that no GMK in the key store fits"
		for _, u := range slices.Backward(s.uploads[max(len(s.uploads)-1024, 0):]) {
			if u.id.Type() == GMK && s.keyOf(u) == nil {
				return why + "; a GMK was " + s.whyUnopened(u)
			}
		}
	}
	if s.forgotten > 0 {
		why += fmt.Sprintf(", unless it is among the %d dropped at locsniff's memory limit", s.forgotten)
	}
	return why
}
