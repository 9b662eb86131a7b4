package timeline

import (
	"cmp"
	"net/netip"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Handset is one user on one radio or phone at one address. There is one value for each, so pointers can be compared.
// A user has several after a change of address, or with a second radio. Its MC service IDs are filled in as the capture shows them.
type Handset struct {
	// Identity is its SIP identity, or an MC service ID where that is all that the capture shows.
	Identity dissect.Identity
	// IDs holds its MC service IDs, indexed by service; empty where none is known yet.
	IDs [dissect.MCVideo + 1]dissect.Identity
	// Address is where its requests begin, and zero where the capture doesn't show that.
	Address netip.AddrPort

	// Client is its software, by its latest User-Agent, and empty where it has sent none.
	Client dissect.Client

	// presumed is the MC ID that Options.Pairing gives it, for as long as the capture shows none.
	presumed dissect.Identity
	// unsureFrom is the end of a hole in the capture after which it may have been another person's, or 0.
	unsureFrom            instant.Time
	firstHeard, lastHeard instant.Time
	// watches is set once it has asked for or been sent another user's location, and located once it was configured or reported.
	watches, located bool
	// asked is set from a Request until its next report, and trimmed once its oldest reports are no longer kept.
	asked, trimmed bool
	reports        *[]original
}

// User returns the best name known so far: the MC ID of that service, else of another, else the SIP identity.
func (h *Handset) User(s dissect.Service) dissect.Identity {
	if id := h.IDs[s]; id != "" {
		return id
	}
	for _, id := range h.IDs {
		if id != "" {
			return id
		}
	}
	return cmp.Or(h.presumed, h.Identity)
}

// IsSame reports whether two Handsets are one user's radio or phone, before and after a change of address or a new log-on.
// Two that were heard side by side are not. The answer is best at the end of the capture.
func (h *Handset) IsSame(other *Handset) bool {
	sideBySide := h.lastHeard.Sub(other.firstHeard) > stragglerSpan && other.lastHeard.Sub(h.firstHeard) > stragglerSpan
	return h == other || h.Identity == other.Identity && h.User(0) == other.User(0) && !sideBySide
}

// IsConsole reports whether the handset has so far only asked for or received other users' locations.
func (h *Handset) IsConsole() bool { return h.watches && !h.located }

func (h *Handset) is(id dissect.Identity) bool {
	return id != "" && (id == h.Identity || id == h.presumed && !h.isPaired() || slices.Contains(h.IDs[:], id))
}

func (h *Handset) isPaired() bool { return h.IDs != Handset{}.IDs }
