package timeline

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"slices"

	"locsniff/internal/lookup"
)

const (
	// maxLinks bounds the links remembered for each contact.
	maxLinks = 4
	// A link with more than maxListed contacts is a trunk. They aren't listed, so that a loss on it costs one event.
	maxListed = 8
)

// host stands for an IP address, in a third of its room.
type host uint64

func hostOf(a netip.Addr) host {
	b := a.As16()
	return host(binary.BigEndian.Uint64(b[:8])*0x9e3779b97f4a7c15 + binary.BigEndian.Uint64(b[8:]))
}

// Link stands for the two hosts between which a handset's messages were seen. Zero means none.
type Link uint64

// linkOf takes the near host, which is the handset or a proxy in front of it, and the far one, towards the server.
func linkOf(near, far host) Link {
	return Link(uint64(near)*0xff51afd7ed558ccd^bits.RotateLeft64(uint64(far)*0xc4ceb9fe1a85ec53, 32)) | 1
}

// usedLink is a link and the near port on it.
type usedLink struct {
	link Link
	near host
	port uint16
	// uplink is set once the handset has sent a request over it.
	uplink bool
}

// linkTable finds the contacts that use a link.
type linkTable struct {
	listed lookup.Lists[Link, *contact]
	// trunks counts the contacts of each link that has had too many to list.
	trunks lookup.Table[Link, int]
}

func (t *linkTable) isTrunk(link Link) bool { return t.trunks.Get(link) > 0 }

func (t *linkTable) add(c *contact, h hop) {
	used := usedLink{h.link(), h.near, h.port, h.uplink}
	for i := range c.links {
		if u := &c.links[i]; u.link == used.link && u.port == used.port {
			u.uplink = u.uplink || used.uplink
			return
		}
	}
	if !c.usesLink(used.link) {
		t.join(used.link, c)
	}
	c.links = append(c.links, used)
	if len(c.links) > maxLinks {
		t.dropFirst(c)
	}
}

func (t *linkTable) join(link Link, c *contact) {
	users := t.trunks.Get(link) + len(t.listed.Get(link)) + 1
	if t.isTrunk(link) || users > maxListed {
		t.trunks.Put(link, users)
		t.listed.Delete(link)
	} else {
		t.listed.Add(link, c)
	}
}

func (t *linkTable) remove(c *contact) {
	for len(c.links) > 0 {
		t.dropFirst(c)
	}
}

func (t *linkTable) dropFirst(c *contact) {
	link := c.links[0].link
	c.links = slices.Delete(c.links, 0, 1)
	switch others := t.trunks.Get(link) - 1; {
	case c.usesLink(link):
	case others > 0:
		t.trunks.Put(link, others)
	default:
		t.trunks.Delete(link)
		t.listed.Remove(link, c)
	}
}

// behind returns the contacts known at that port, else all on that host: a new connection has a new port.
func (t *linkTable) behind(near, far netip.AddrPort) (contacts []*contact, trunk Link) {
	link := linkOf(hostOf(near.Addr()), hostOf(far.Addr()))
	if t.isTrunk(link) {
		return nil, link
	}
	for _, c := range t.listed.Get(link) {
		if c.usesPort(hostOf(near.Addr()), near.Port()) {
			contacts = append(contacts, c)
		}
	}
	if contacts == nil {
		return t.listed.Get(link), 0
	}
	return contacts, 0
}

// sole returns the one client on a socket, or nil. Several mean a proxy, where the address says nothing.
func (t *linkTable) sole(near, far netip.AddrPort) (client *contact) {
	for _, c := range t.listed.Get(linkOf(hostOf(near.Addr()), hostOf(far.Addr()))) {
		switch {
		case !c.party.client || !c.usesPort(hostOf(near.Addr()), near.Port()):
		case client != nil:
			return nil
		default:
			client = c
		}
	}
	return client
}

// hasOneUser reports whether exactly one contact uses a link.
func (t *linkTable) hasOneUser(link Link) bool {
	return t.trunks.Get(link)+len(t.listed.Get(link)) == 1
}

// sharedHost reports whether another party is live at the near host of a hop, and sharedPort whether at its port too.
func (t *linkTable) sharedHost(h hop, p *party) bool {
	return t.isTrunk(h.link()) || slices.ContainsFunc(t.listed.Get(h.link()), func(c *contact) bool { return c.party != p && c.isLive() })
}

func (t *linkTable) sharedPort(h hop, p *party) bool {
	return t.isTrunk(h.link()) || slices.ContainsFunc(t.listed.Get(h.link()), func(c *contact) bool { return c.party != p && c.usesPort(h.near, h.port) })
}

// forgetAddress takes a B2BUA's address from the first contacts behind it, which took it for their own.
func (t *linkTable) forgetAddress(b2bua netip.AddrPort, h hop) {
	for _, c := range t.listed.Get(h.link()) {
		if c.Address == b2bua {
			c.Address = netip.AddrPort{}
		}
	}
}

func (c *contact) usesLink(link Link) bool {
	return slices.ContainsFunc(c.links, func(u usedLink) bool { return u.link == link })
}

func (c *contact) uses(near host) bool {
	return slices.ContainsFunc(c.links, func(u usedLink) bool { return u.near == near })
}

func (c *contact) sendsThrough(near host) bool {
	return slices.ContainsFunc(c.links, func(u usedLink) bool { return u.near == near && u.uplink })
}

func (c *contact) usesPort(near host, port uint16) bool {
	return slices.ContainsFunc(c.links, func(u usedLink) bool { return u.near == near && u.port == port })
}

// isAt reports whether one of the party's devices is known at or behind that host.
func (p *party) isAt(a netip.Addr) bool {
	return slices.ContainsFunc(p.contacts, func(c *contact) bool { return c.Address.Addr() == a || c.uses(hostOf(a)) })
}

// mayBeAt reports whether a packet from that host can be the handset's own, and not a server's under its identity.
func (p *party) mayBeAt(a netip.Addr) bool { return len(p.current.links) == 0 || p.isAt(a) }
