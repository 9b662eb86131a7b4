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

// directory finds users by any of their names.
type directory struct {
	// keptUntil is the end of the latest time that was left out, in which no one counts as idle.
	keptUntil            instant.Time
	pairing              func(dissect.Identity) dissect.Identity
	clocks               *clocks
	bySpelling, byNumber lookup.Table[string, *user]
	byID                 lookup.Lists[dissect.Identity, *user]
	// round holds every user once, for forgetIdle to visit in turn.
	round fifo.Queue[visit]
}

// find returns nil for an identity that isn't known. Some clients put their MC ID in From.
func (d *directory) find(id dissect.Identity) *user {
	if u := d.bySIPIdentity(id); u != nil || id == "" {
		return u
	}
	if paired := d.byID.Get(id); len(paired) == 1 {
		return paired[0]
	}
	return nil
}

// bySIPIdentity takes a tel URI and a SIP URI of one global number as the same public identity (TS 23.003 13.4).
func (d *directory) bySIPIdentity(id dissect.Identity) *user {
	if u := d.bySpelling.Get(spelling(id)); u != nil || id == "" {
		return u
	}
	if u := d.byNumber.Get(id.Number()); u != nil && (isTel(id) || isTel(u.current.Identity)) {
		return u
	}
	return nil
}

// all returns every user that has this MC ID or SIP identity.
func (d *directory) all(id dissect.Identity) []*user {
	paired := d.byID.Get(id)
	if u := d.bySIPIdentity(id); u != nil && !slices.Contains(paired, u) {
		return append(slices.Clip(paired), u)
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

// user finds or adds the user of an identity. It returns nil only for an empty one.
func (d *directory) add(id dissect.Identity) *user {
	u := d.find(id)
	if u == nil && id != "" {
		u = newUser(id)
		d.index(id, u)
		d.presume(u.current)
		d.round.Push(visit{u, d.clocks.now})
	}
	if u != nil {
		u.lastActive = d.clocks.now
	}
	return u
}

// presume gives a handset that has no MC ID the one that the caller knows from elsewhere.
func (d *directory) presume(c *handset) {
	if d.pairing == nil {
		return
	}
	c.presumed = d.pairing(c.Identity)
	if c.presumed != "" {
		d.pair(c.presumed, c.user)
	}
}

// alias gives a user a further name, unless another has it.
func (d *directory) alias(id dissect.Identity, u *user) {
	if id != "" && d.bySpelling.Get(spelling(id)) == nil {
		d.rename(id, u)
	}
}

// rename gives a user a further name, even if another had it.
func (d *directory) rename(id dissect.Identity, u *user) {
	u.extra().aliases = append(u.extra().aliases, id)
	d.index(id, u)
}

func (d *directory) index(id dissect.Identity, u *user) {
	d.bySpelling.Put(spelling(id), u)
	if number := id.Number(); number != "" && d.byNumber.Get(number) == nil {
		d.byNumber.Put(number, u)
	}
}

// remove takes all of a user's names out of the directory.
func (d *directory) remove(u *user) {
	names := []dissect.Identity{u.current.Identity}
	if u.rare != nil {
		names = append(names, u.rare.aliases...)
	}
	for _, id := range names {
		if d.bySpelling.Get(spelling(id)) == u {
			d.bySpelling.Delete(spelling(id))
		}
		if d.byNumber.Get(id.Number()) == u {
			d.byNumber.Delete(id.Number())
		}
	}
	for _, c := range u.handsets {
		for _, id := range c.IDs {
			d.byID.Remove(id, u)
		}
		d.byID.Remove(c.presumed, u)
	}
}

func (d *directory) pair(id dissect.Identity, u *user) {
	others := d.byID.Get(id)
	if slices.Contains(others, u) {
		return
	}
	for _, other := range others {
		other.sharesID, u.sharesID = true, true
	}
	d.byID.Add(id, u)
}
