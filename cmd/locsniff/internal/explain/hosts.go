package explain

import (
	"cmp"
	"net/netip"
	"slices"
)

// maxLanes is how many fit in 80 columns.
const maxLanes = 5

const handsetSide, networkSide, consoleSide = "handset side", "network side", "console side"

// hosts is the ends of some messages, ordered from the handset towards the server, and on to the consoles.
type hosts struct {
	list []host
	// byPort is set where a message goes from one port to another of the same address.
	byPort bool
}

// host is an address with the places that it had: near is the handset's end of a hop, and far the other.
type host struct {
	address   netip.AddrPort
	near, far bool
	// isConsole marks the outer end of a hop to a console. A proxy that serves the handset too has a lane on either side.
	isConsole bool
}

func hostsOf(messages []*message) *hosts {
	h := &hosts{byPort: slices.ContainsFunc(messages, func(m *message) bool { return m.flow.Src.Addr() == m.flow.Dst.Addr() })}
	for _, m := range messages {
		near, far := m.ends()
		h.add(far, false).far = true
		if m.isOwn() {
			h.add(near, false).near = true
		}
	}
	for _, m := range messages {
		if near, _ := m.ends(); h.isConsole(m, near) {
			h.add(near, true)
		}
	}
	slices.SortStableFunc(h.list, func(a, b host) int { return cmp.Compare(a.distance(), b.distance()) })
	return h
}

// ends returns the end of a message's hop that is nearer to the handset or the console, and the other.
func (m *message) ends() (near, far netip.AddrPort) {
	if m.direction == toHandset || m.direction == toConsole {
		return m.flow.Dst, m.flow.Src
	}
	return m.flow.Src, m.flow.Dst
}

// distance is 0 for the handset's side, 1 for a proxy, 2 for the server and 3 for a console's side.
func (h host) distance() int {
	switch {
	case h.isConsole:
		return 3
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

func (h *hosts) index(address netip.AddrPort, isConsole bool) int {
	return slices.IndexFunc(h.list, func(known host) bool { return known.address == h.key(address) && known.isConsole == isConsole })
}

func (h *hosts) add(address netip.AddrPort, isConsole bool) *host {
	if h.index(address, isConsole) < 0 {
		h.list = append(h.list, host{address: h.key(address), isConsole: isConsole})
	}
	return &h.list[h.index(address, isConsole)]
}

// isConsole reports whether an end of a message is the last host on the way to a console.
func (h *hosts) isConsole(m *message, end netip.AddrPort) bool {
	i := h.index(end, false)
	return !m.isOwn() && (i < 0 || !h.list[i].far)
}

// isFirstHop reports whether a message was seen on the hop nearest to the handset.
func (h *hosts) isFirstHop(m *message) bool {
	near, _ := m.ends()
	return h.list[h.index(near, false)].distance() == h.list[0].distance()
}

func (h *hosts) lane(m *message, end netip.AddrPort) int {
	return min(h.index(end, h.isConsole(m, end)), maxLanes-1)
}

// lanes takes the side of whoever the ladder is about.
func (h *hosts) lanes(own string) []Lane {
	var lanes []Lane
	for _, known := range h.list[:min(len(h.list), maxLanes)] {
		lane := Lane{Address: known.address.Addr().String(), Side: networkSide}
		if h.byPort {
			lane.Address = known.address.String()
		}
		switch {
		case known.isConsole:
			lane.Side = consoleSide
		case known.distance() == 0:
			lane.Side = own
		}
		lanes = append(lanes, lane)
	}
	if others := len(h.list) - (maxLanes - 1); others > 1 {
		lanes[maxLanes-1].Address = count(others, "host")
		if h.list[len(h.list)-1].isConsole {
			lanes[maxLanes-1].Side = consoleSide
		}
	}
	return lanes
}
