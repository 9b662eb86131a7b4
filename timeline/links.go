package timeline

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"slices"

	"locsniff/internal/lookup"
)

const (
	// maxLinks bounds the links remembered for each handset.
	maxLinks = 4
	// A link with more than maxListed handsets is a trunk. They aren't listed, so that a loss on it costs one event.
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
	// proxied is set where the near host passed that request on, and so is not the handset.
	proxied bool
}

// linkTable finds the handsets that use a link.
type linkTable struct {
	listed lookup.Lists[Link, *handset]
	// trunks counts the handsets of each link that has had too many to list.
	trunks lookup.Table[Link, int]
}

func (t *linkTable) isTrunk(link Link) bool { return t.trunks.Get(link) > 0 }

func (t *linkTable) add(c *handset, h hop) {
	used := usedLink{h.link(), h.near, h.port, h.uplink, h.proxied}
	for i := range c.links {
		if l := &c.links[i]; l.link == used.link && l.port == used.port {
			l.uplink, l.proxied = l.uplink || used.uplink, l.proxied || used.proxied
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

func (t *linkTable) join(link Link, c *handset) {
	users := t.trunks.Get(link) + len(t.listed.Get(link)) + 1
	if t.isTrunk(link) || users > maxListed {
		t.trunks.Put(link, users)
		t.listed.Delete(link)
	} else {
		t.listed.Add(link, c)
	}
}

func (t *linkTable) remove(c *handset) {
	for len(c.links) > 0 {
		t.dropFirst(c)
	}
}

func (t *linkTable) dropFirst(c *handset) {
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

// behind returns the handsets known at that port, else all on that host: a new connection has a new port.
func (t *linkTable) behind(near, far netip.AddrPort) (handsets []*handset, trunk Link) {
	link := linkOf(hostOf(near.Addr()), hostOf(far.Addr()))
	if t.isTrunk(link) {
		return nil, link
	}
	for _, c := range t.listed.Get(link) {
		if c.usesPort(hostOf(near.Addr()), near.Port()) {
			handsets = append(handsets, c)
		}
	}
	if handsets == nil {
		return t.listed.Get(link), 0
	}
	return handsets, 0
}

// sole returns the one client on a socket, or nil. Several mean a proxy, where the address says nothing.
func (t *linkTable) sole(near, far netip.AddrPort) (served *handset) {
	for _, c := range t.listed.Get(linkOf(hostOf(near.Addr()), hostOf(far.Addr()))) {
		switch {
		case !c.user.served || !c.usesPort(hostOf(near.Addr()), near.Port()):
		case served != nil:
			return nil
		default:
			served = c
		}
	}
	return served
}

// hasOneUser reports whether exactly one handset uses a link.
func (t *linkTable) hasOneUser(link Link) bool {
	return t.trunks.Get(link)+len(t.listed.Get(link)) == 1
}

// sharedHost reports whether another user is live at the near host of a hop, and sharedPort whether at its port too.
func (t *linkTable) sharedHost(h hop, u *user) bool {
	return t.isTrunk(h.link()) || slices.ContainsFunc(t.listed.Get(h.link()), func(c *handset) bool { return c.user != u && c.isLive() })
}

func (t *linkTable) sharedPort(h hop, u *user) bool {
	return t.isTrunk(h.link()) || slices.ContainsFunc(t.listed.Get(h.link()), func(c *handset) bool { return c.user != u && c.usesPort(h.near, h.port) })
}

// forgetAddress takes a B2BUA's address from the first handsets behind it, which took it for their own.
func (t *linkTable) forgetAddress(b2bua netip.AddrPort, h hop) {
	for _, c := range t.listed.Get(h.link()) {
		if c.Address == b2bua {
			c.Address = netip.AddrPort{}
		}
	}
}

func (c *handset) usesLink(link Link) bool {
	return slices.ContainsFunc(c.links, func(l usedLink) bool { return l.link == link })
}

func (c *handset) uses(near host) bool {
	return slices.ContainsFunc(c.links, func(l usedLink) bool { return l.near == near })
}

func (c *handset) sendsThrough(near host) bool {
	return slices.ContainsFunc(c.links, func(l usedLink) bool { return l.near == near && l.uplink })
}

func (c *handset) usesPort(near host, port uint16) bool {
	return slices.ContainsFunc(c.links, func(l usedLink) bool { return l.near == near && l.port == port })
}

// isAt reports whether one of the user's handsets is known at or behind that host.
func (u *user) isAt(a netip.Addr) bool {
	return slices.ContainsFunc(u.handsets, func(c *handset) bool { return c.Address.Addr() == a || c.uses(hostOf(a)) })
}

// mayBeAt reports whether a packet from that host can be the handset's own, and not a server's under its identity.
func (u *user) mayBeAt(a netip.Addr) bool { return len(u.current.links) == 0 || u.isAt(a) }
