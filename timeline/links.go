package timeline

import (
	"net/netip"
	"slices"
)

// maxLinks bounds the paths remembered for each handset.
const maxLinks = 4

// link is a path that a handset's messages were seen on. Near is the handset, or a proxy in front of it.
type link struct {
	near netip.AddrPort
	far  netip.Addr
}

// anyPort stands for all the links between two hosts.
func (l link) anyPort() link { return link{netip.AddrPortFrom(l.near.Addr(), 0), l.far} }

// linkTable finds the handsets that use a link.
type linkTable map[link][]*party

func (t linkTable) add(p *party, near, far netip.AddrPort) {
	l := link{near, far.Addr()}
	if slices.Contains(p.links, l) {
		return
	}
	if !p.usesHosts(l) && l != l.anyPort() {
		t[l.anyPort()] = append(t[l.anyPort()], p)
	}
	t[l] = append(t[l], p)
	if p.links = append(p.links, l); len(p.links) <= maxLinks {
		return
	}
	old := p.links[0]
	p.links = slices.Delete(p.links, 0, 1)
	if dropParty(t, old, p); !p.usesHosts(old) {
		dropParty(t, old.anyPort(), p)
	}
}

func dropParty[K comparable](index map[K][]*party, key K, p *party) {
	if index[key] = slices.DeleteFunc(index[key], func(o *party) bool { return o == p }); len(index[key]) == 0 {
		delete(index, key)
	}
}

// behind returns the handsets known at that port, else all on that host: a new connection has a new port.
func (t linkTable) behind(near, far netip.AddrPort) []*party {
	l := link{near, far.Addr()}
	if exact := t[l]; exact != nil {
		return exact
	}
	return t[l.anyPort()]
}

func (p *party) usesHosts(l link) bool {
	return slices.ContainsFunc(p.links, func(own link) bool { return own.anyPort() == l.anyPort() })
}

// mayBeAt reports whether a packet from that host can be the handset's own, and not a server's under its identity.
func (p *party) mayBeAt(host netip.Addr) bool {
	return len(p.links) == 0 || slices.ContainsFunc(p.links, func(l link) bool { return l.near.Addr() == host })
}

// sole returns the one client on a socket, or nil. Several mean a proxy, where the address says nothing.
func (t linkTable) sole(near, far netip.AddrPort) (client *party) {
	const fewIdentities = 4
	parties := t[link{near, far.Addr()}]
	for i := 0; i < len(parties) && len(parties) <= fewIdentities; i++ {
		if p := parties[i]; p.isClient() && client != nil {
			return nil
		} else if p.isClient() {
			client = p
		}
	}
	return client
}
