package timeline

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"slices"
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

// linkUsers holds the contacts that use a link.
type linkUsers struct {
	listed []*contact
	count  int32
	// trunk is set once there are too many to list.
	trunk bool
}

// linkTable finds the contacts that use a link.
type linkTable map[Link]linkUsers

func (t linkTable) add(c *contact, h hop) {
	used := usedLink{h.link(), h.near, h.port, h.uplink}
	for i := range c.links {
		if u := &c.links[i]; u.link == used.link && u.port == used.port {
			u.uplink = u.uplink || used.uplink
			return
		}
	}
	if !c.usesLink(used.link) {
		users := t[used.link]
		users.count++
		users.trunk = users.trunk || users.count > maxListed
		users.listed = append(users.listed, c)
		if users.trunk {
			users.listed = nil
		}
		t[used.link] = users
	}
	c.links = append(c.links, used)
	if len(c.links) > maxLinks {
		t.dropFirst(c)
	}
}

func (t linkTable) remove(c *contact) {
	for len(c.links) > 0 {
		t.dropFirst(c)
	}
}

func (t linkTable) dropFirst(c *contact) {
	link := c.links[0].link
	c.links = slices.Delete(c.links, 0, 1)
	if c.usesLink(link) {
		return
	}
	users := t[link]
	users.count--
	users.listed = slices.DeleteFunc(users.listed, func(o *contact) bool { return o == c })
	t[link] = users
	if users.count == 0 {
		delete(t, link)
	}
}

// behind returns the contacts known at that port, else all on that host: a new connection has a new port.
func (t linkTable) behind(near, far netip.AddrPort) (contacts []*contact, trunk Link) {
	link := linkOf(hostOf(near.Addr()), hostOf(far.Addr()))
	users := t[link]
	if users.trunk {
		return nil, link
	}
	for _, c := range users.listed {
		if c.usesPort(hostOf(near.Addr()), near.Port()) {
			contacts = append(contacts, c)
		}
	}
	if contacts == nil {
		return users.listed, 0
	}
	return contacts, 0
}

// sole returns the one client on a socket, or nil. Several mean a proxy, where the address says nothing.
func (t linkTable) sole(near, far netip.AddrPort) (client *contact) {
	for _, c := range t[linkOf(hostOf(near.Addr()), hostOf(far.Addr()))].listed {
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

// sharedHost reports whether another party is live at the near host of a hop, and sharedPort whether at its port too.
func (t linkTable) sharedHost(h hop, p *party) bool {
	users := t[h.link()]
	return users.trunk || slices.ContainsFunc(users.listed, func(c *contact) bool { return c.party != p && c.isLive() })
}

func (t linkTable) sharedPort(h hop, p *party) bool {
	users := t[h.link()]
	return users.trunk || slices.ContainsFunc(users.listed, func(c *contact) bool { return c.party != p && c.usesPort(h.near, h.port) })
}

// forgetAddress takes a B2BUA's address from the first contacts behind it, which took it for their own.
func (t linkTable) forgetAddress(b2bua netip.AddrPort, h hop) {
	for _, c := range t[h.link()].listed {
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
