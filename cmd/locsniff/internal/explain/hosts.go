package explain

import (
	"cmp"
	"net/netip"
	"slices"
)

// maxLanes is how many fit in 80 columns.
const maxLanes = 5

// hosts is the ends of some messages, ordered from the handset towards the server.
type hosts struct {
	list []host
	// byPort is set where a message goes from one port to another of the same address.
	byPort bool
}

// host is an address with the places that it had: near is the handset's end of a hop, and far the other.
type host struct {
	address   netip.AddrPort
	near, far bool
}

func hostsOf(messages []*message) *hosts {
	h := &hosts{byPort: slices.ContainsFunc(messages, func(m *message) bool { return m.flow.Src.Addr() == m.flow.Dst.Addr() })}
	for _, m := range messages {
		near, far := m.ends()
		h.add(near).near = true
		h.add(far).far = true
	}
	slices.SortStableFunc(h.list, func(a, b host) int { return cmp.Compare(a.distance(), b.distance()) })
	return h
}

// ends returns the end of a message's hop that is nearer to the handset, and the other.
func (m *message) ends() (near, far netip.AddrPort) {
	if m.direction == toHandset {
		return m.flow.Dst, m.flow.Src
	}
	return m.flow.Src, m.flow.Dst
}

// distance is 0 for the handset's side, 1 for a proxy and 2 for the server.
func (h host) distance() int {
	switch {
	case !h.far:
		return 0
	case h.near:
		return 1
	}
	return 2
}

func (h *hosts) key(address netip.AddrPort) netip.AddrPort {
	if h.byPort {
		return address
	}
	return netip.AddrPortFrom(address.Addr(), 0)
}

func (h *hosts) index(address netip.AddrPort) int {
	return slices.IndexFunc(h.list, func(known host) bool { return known.address == h.key(address) })
}

func (h *hosts) add(address netip.AddrPort) *host {
	if h.index(address) < 0 {
		h.list = append(h.list, host{address: h.key(address)})
	}
	return &h.list[h.index(address)]
}

// isFirstHop reports whether a message was seen on the hop nearest to the handset.
func (h *hosts) isFirstHop(m *message) bool {
	near, _ := m.ends()
	return h.list[h.index(near)].distance() == h.list[0].distance()
}

func (h *hosts) lane(address netip.AddrPort) int { return min(h.index(address), maxLanes-1) }

func (h *hosts) lanes() []Lane {
	var lanes []Lane
	for _, known := range h.list[:min(len(h.list), maxLanes)] {
		lane := Lane{Address: known.address.Addr().String(), Side: "network side"}
		if h.byPort {
			lane.Address = known.address.String()
		}
		if known.distance() == 0 {
			lane.Side = "handset side"
		}
		lanes = append(lanes, lane)
	}
	if others := len(h.list) - (maxLanes - 1); others > 1 {
		lanes[maxLanes-1].Address = count(others, "host")
	}
	return lanes
}
