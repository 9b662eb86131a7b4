package timeline

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"locsniff/dissect"
)

// party is what is known about one SIP identity. It may turn out to be a server.
type party struct {
	handset *Handset
	// client is set once it has been paired, configured or logged on; server once it has configured another.
	client, server bool
	servedFrom     netip.Addr
	reported       bool
	history        history
	// source is the host of the latest exchange. Unsettled counts down the exchanges until the history
	// surely has no challenge and no other host, and so nothing that a message from there could repeat.
	source    netip.Addr
	unsettled int
	links     []link
}

// directory finds parties by any of their names.
type directory struct {
	byIdentity map[dissect.Identity]*party
	bySpelling map[string]*party
	byNumber   map[string]*party
	byID       map[dissect.Identity][]*party
}

// find returns nil for an identity that isn't known. A tel URI and a SIP URI of one global number
// are the same public identity (TS 23.003 13.4), and some clients put their MC ID in From.
func (d *directory) find(id dissect.Identity) *party {
	if p, ok := d.byIdentity[id]; ok || id == "" {
		return p
	}
	if p := d.bySpelling[spelling(id)]; p != nil {
		return p
	}
	if p := d.byNumber[id.Number()]; p != nil && (isTel(id) || isTel(p.handset.Identity)) {
		return p
	}
	if paired := d.byID[id]; len(paired) == 1 {
		return paired[0]
	}
	return nil
}

// spelling leaves out what two ends often write differently: sip or sips, and escapes.
func spelling(id dissect.Identity) string {
	text := strings.TrimPrefix(strings.TrimPrefix(string(id), "sip:"), "sips:")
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

// party returns nil only for an empty identity.
func (d *directory) party(id dissect.Identity) *party {
	p := d.find(id)
	if p == nil && id != "" {
		p = &party{handset: &Handset{Identity: id}}
		d.alias(id, p)
	}
	return p
}

func (d *directory) alias(id dissect.Identity, p *party) {
	if id == "" || d.byIdentity[id] != nil {
		return
	}
	d.byIdentity[id], d.bySpelling[spelling(id)] = p, p
	if number := id.Number(); number != "" && d.byNumber[number] == nil {
		d.byNumber[number] = p
	}
}

func (p *party) isClient() bool { return p != nil && p.client }
func (p *party) isServer() bool { return p != nil && p.server }

// is reports whether id is one of the party's names.
func (p *party) is(id dissect.Identity) bool {
	return p != nil && p.handset.is(id)
}

func (h *Handset) is(id dissect.Identity) bool {
	return id != "" && (id == h.Identity || slices.Contains(h.IDs[:], id))
}

// pair records the MC ID of a handset. Another ID for the same service means that
// another user has logged on to it, who doesn't inherit the first one's history.
func (t *Timeline) pair(m *dissect.Message, p *party) {
	id, service := m.Info.RequestURI, m.Info.Service
	p.client, p.server = true, false
	if id == "" || p.handset.IDs[service] == id {
		return
	}
	if p.handset.IDs[service] != "" {
		t.emit(m, p, Event{Kind: LoggedOff})
		for _, old := range p.handset.IDs {
			dropParty(t.parties.byID, old, p)
		}
		p.handset, p.history = &Handset{Identity: p.handset.Identity}, nil
	}
	if !slices.Contains(p.handset.IDs[:], id) {
		t.parties.byID[id] = append(t.parties.byID[id], p)
	}
	p.handset.IDs[service] = id
}
