package timeline

import (
	"net/netip"
	"slices"

	"locsniff/dissect"
)

// Handset is one user on one client at one address. There is one value for each, so pointers can be compared.
// A user has several after a change of address, or with a second device. Its MC service IDs are filled in as the capture shows them.
type Handset struct {
	// Identity is its SIP identity, or an MC service ID where that is all that the capture shows.
	Identity dissect.Identity
	// IDs holds its MC service IDs, indexed by service; empty where none is known yet.
	IDs [dissect.MCVideo + 1]dissect.Identity
	// Address is where its requests begin, and zero where the capture doesn't show that.
	Address netip.AddrPort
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
	return h.Identity
}

func (h *Handset) is(id dissect.Identity) bool {
	return id != "" && (id == h.Identity || slices.Contains(h.IDs[:], id))
}

func (h *Handset) isPaired() bool { return h.IDs != Handset{}.IDs }
