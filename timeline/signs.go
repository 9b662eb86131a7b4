package timeline

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"locsniff/capture"
)

// signs gives handsets the events of what happens below SIP.
type signs struct {
	*state
	sessions *sessions
}

func (sg *signs) add(sign capture.Sign) {
	at := sg.clocks.tap(sign.Tap).stamp(sign.Time, sign.Frame)
	near, far := sign.Flow.Src, sign.Flow.Dst
	if sign.Kind == capture.Resent {
		near, far = far, near
	}
	c := sg.atSIPPort(near, far)
	if c == nil && (sign.Kind == capture.Media || sign.Kind == capture.PortUnreachable) {
		c = sg.atMediaPort(near)
	}
	switch {
	case c == nil || !c.isLive():
	case sign.Kind == capture.Acknowledged:
		c.resends = 0
	case sign.Kind == capture.Resent:
		sg.resent(at, c, sign)
	default:
		c.user.lastActive = sg.clocks.now
		sg.out.emit(at, c, Event{Kind: Heard, Sign: new(sign)})
	}
}

// resent takes a TCP retransmission to a handset. One or two are usual on a radio link.
func (sg *signs) resent(at stamp, c *handset, sign capture.Sign) {
	const usual, longestPause = 2, 2 * time.Minute // TCP's timer backs off to that at most
	if c.resends == 0 || at.time.Sub(c.resentAt) > time.Duration(c.resends)*longestPause {
		c.resends, c.resentAt = 0, at.time
	}
	c.resends = min(c.resends+1, math.MaxUint8-1)
	if c.resends > usual {
		sg.out.emit(at, c, Event{Kind: Undelivered, Sign: new(sign), Since: c.resentAt.UTC(), Sends: int(c.resends) + 1, Reliable: true})
	}
}

// atSIPPort returns the handset whose own SIP flow this is, or nil. A proxy's keep-alives say nothing of the handsets behind it.
func (sg *signs) atSIPPort(near, far netip.AddrPort) (found *handset) {
	from := hostOf(near.Addr())
	link := linkOf(from, hostOf(far.Addr()))
	isOwn := func(l usedLink) bool { return l.link == link && l.port == near.Port() && !l.proxied }
	for _, c := range sg.links.listed.Get(link) {
		switch {
		case !c.isLive() || !slices.ContainsFunc(c.links, isOwn):
		case found != nil:
			return nil
		default:
			found = c
		}
	}
	if found == nil || sg.clocks.isServerHost(from) {
		return nil
	}
	return found
}

// atMediaPort returns the handset whose SDP gave that address, or nil.
func (sg *signs) atMediaPort(near netip.AddrPort) *handset {
	s := sg.sessions.sessionAt(endpoint{address: near})
	if s == nil {
		return nil
	}
	// A server may keep the caller's identity on its onward INVITE, whose SDP is the server's own.
	u := sg.users.find(s.owner)
	if !u.hasHandset() {
		return nil
	}
	from := hostOf(near.Addr())
	isOwn := func(l usedLink) bool { return l.near == from && !l.proxied }
	return u.sole(func(c *handset) bool {
		return c.isLive() && (c.Address.Addr() == near.Addr() || slices.ContainsFunc(c.links, isOwn))
	})
}
