package timeline

import (
	"net/url"
	"slices"
	"strings"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
	"locsniff/internal/lookup"
)

// party is what is known about one SIP identity. It may turn out to be a server.
type party struct {
	// contacts holds its devices and addresses, and current the one that was heard from last.
	contacts []*contact
	current  *contact
	// rare holds what few parties need, and is nil until then.
	rare *rareState

	history history
	// near is the handset's end of the latest exchange. Until mixedUntil the history holds one from
	// elsewhere or a refused one; after that, nothing that a new message from there could repeat.
	near       host
	mixedUntil instant.Time
	lastActive instant.Time
	// servedFrom is the host from which a server configured a handset, or at which it took reports.
	servedFrom host

	// client is set once it has been paired, configured or logged on; server once it has configured another.
	client, server bool
	// takesReports is set once a handset has sent it a triggered report or its settings.
	takesReports bool
	// reported is set once it has sent a report of its own, and located once any location message has named it.
	reported, located bool
	// sharesID is set once another party has had one of its MC IDs.
	sharesID  bool
	forgotten bool

	// first is what the fields above point to for a party with one device, so that nearly every user is one piece of memory.
	first struct {
		contacts [1]*contact
		contact  contact
		links    [1]usedLink
		handset  Handset
		history  [2]past
	}
}

func newParty(id dissect.Identity) *party {
	p := new(party)
	first := &p.first
	first.handset.Identity = id
	first.contact = contact{Handset: &first.handset, party: p, links: first.links[:0]}
	p.current, p.contacts, p.history = &first.contact, append(first.contacts[:0], &first.contact), first.history[:0]
	return p
}

type rareState struct {
	aliases []dissect.Identity
	// refused is the latest report that was refused, which may be sent again long after.
	refused *exchange
	// logOffDialog and logOffSequence are the Call-ID and CSeq of its latest de-registration.
	logOffDialog   dissect.Digest
	logOffSequence uint32
	// unpaired holds handsets at earlier addresses that still wait for their MC ID.
	unpaired []*Handset
	// waiting holds its messages whose events wait for a copy that tells the device.
	waiting []*exchange
	// switches counts how often two contacts have taken turns, the last time at switchedAt.
	switches   int
	switchedAt instant.Time
}

func (p *party) extra() *rareState {
	if p.rare == nil {
		p.rare = new(rareState)
	}
	return p.rare
}

// spelled returns the party's own string where that equals id.
func (p *party) spelled(id dissect.Identity) dissect.Identity {
	if own := p.current.Identity; own == id {
		return own
	}
	return id
}

func (p *party) isClient() bool { return p != nil && p.client }
func (p *party) isServer() bool { return p != nil && p.server }
func (p *party) isHandset() bool {
	return p != nil && !p.server && (p.client || p.reported || p.located && !p.takesReports)
}

// is reports whether id is one of the party's names.
func (p *party) is(id dissect.Identity) bool {
	return p != nil && slices.ContainsFunc(p.contacts, func(c *contact) bool { return c.is(id) })
}

// directory finds parties by any of their names.
type directory struct {
	bySpelling, byNumber lookup.Table[string, *party]
	byID                 lookup.Lists[dissect.Identity, *party]
	// round holds every party once, for forgetIdle to visit in turn.
	round fifo.Queue[visit]
}

// find returns nil for an identity that isn't known. Some clients put their MC ID in From.
func (d *directory) find(id dissect.Identity) *party {
	if p := d.bySIPIdentity(id); p != nil || id == "" {
		return p
	}
	if paired := d.byID.Get(id); len(paired) == 1 {
		return paired[0]
	}
	return nil
}

// bySIPIdentity takes a tel URI and a SIP URI of one global number as the same public identity (TS 23.003 13.4).
func (d *directory) bySIPIdentity(id dissect.Identity) *party {
	if p := d.bySpelling.Get(spelling(id)); p != nil || id == "" {
		return p
	}
	if p := d.byNumber.Get(id.Number()); p != nil && (isTel(id) || isTel(p.current.Identity)) {
		return p
	}
	return nil
}

// all returns every party that has this MC ID or SIP identity.
func (d *directory) all(id dissect.Identity) []*party {
	paired := d.byID.Get(id)
	if p := d.bySIPIdentity(id); p != nil && !slices.Contains(paired, p) {
		return append(slices.Clip(paired), p)
	}
	return paired
}

// spelling leaves out what two ends often write differently: sip or sips, and escapes.
func spelling(id dissect.Identity) string {
	text := strings.TrimPrefix(strings.TrimPrefix(string(id), "sip:"), "sips:")
	if strings.IndexByte(text, '%') < 0 {
		return text
	}
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

func isTel(id dissect.Identity) bool { return strings.HasPrefix(string(id), "tel:") }

// isAnonymous knows the From of RFC 3323 4.1.1.3, which any number of handsets may share.
func isAnonymous(id dissect.Identity) bool {
	return strings.HasSuffix(string(id), "@anonymous.invalid")
}

// party finds or adds the party of an identity. It returns nil only for an empty one.
func (t *Timeline) party(id dissect.Identity) *party {
	p := t.parties.find(id)
	if p == nil && id != "" {
		p = newParty(id)
		t.parties.index(id, p)
		t.parties.round.Push(visit{p, t.now})
	}
	if p != nil {
		p.lastActive = t.now
	}
	return p
}

// alias gives a party a further name, unless another has it.
func (d *directory) alias(id dissect.Identity, p *party) {
	if id != "" && d.bySpelling.Get(spelling(id)) == nil {
		d.rename(id, p)
	}
}

// rename gives a party a further name, even if another had it.
func (d *directory) rename(id dissect.Identity, p *party) {
	p.extra().aliases = append(p.extra().aliases, id)
	d.index(id, p)
}

func (d *directory) index(id dissect.Identity, p *party) {
	d.bySpelling.Put(spelling(id), p)
	if number := id.Number(); number != "" && d.byNumber.Get(number) == nil {
		d.byNumber.Put(number, p)
	}
}

// remove takes all of a party's names out of the directory.
func (d *directory) remove(p *party) {
	names := []dissect.Identity{p.current.Identity}
	if p.rare != nil {
		names = append(names, p.rare.aliases...)
	}
	for _, id := range names {
		if d.bySpelling.Get(spelling(id)) == p {
			d.bySpelling.Delete(spelling(id))
		}
		if d.byNumber.Get(id.Number()) == p {
			d.byNumber.Delete(id.Number())
		}
	}
	for _, c := range p.contacts {
		for _, id := range c.IDs {
			d.byID.Remove(id, p)
		}
	}
}

func (d *directory) pair(id dissect.Identity, p *party) {
	others := d.byID.Get(id)
	if slices.Contains(others, p) {
		return
	}
	for _, other := range others {
		other.sharesID, p.sharesID = true, true
	}
	d.byID.Add(id, p)
}

// pair records the MC ID that a message gives a handset; a nil contact stands for all of the party's. Another ID for
// the same service means that another user has logged on to it, who doesn't inherit the first one's history.
func (t *Timeline) pair(m *dissect.Message, p *party, named *contact) {
	id, service := m.Info.RequestURI, m.Info.Service
	p.client, p.server = true, false
	if id == "" || t.parties.bySIPIdentity(id) == p { // one that only repeats the SIP identity pairs nothing
		return
	}
	for _, c := range p.contacts {
		if old := c.IDs[service]; old != "" && old != id && (c == named || named == nil && c.isLive()) {
			t.emit(stampOf(m), c, Event{Kind: LoggedOff})
			t.changeUser(stampOf(m), c)
		}
		if c.IDs[service] == "" && c.loggedOffAt == 0 {
			c.IDs[service] = id
		}
	}
	if p.rare != nil {
		for _, h := range p.rare.unpaired {
			h.IDs[service] = id
		}
		p.rare.unpaired = nil
	}
	if p.is(id) {
		t.parties.pair(id, p)
	}
}
