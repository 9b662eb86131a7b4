package timeline

import (
	"slices"
	"strings"

	"locsniff/dissect"
)

// party is what is known about one SIP identity. It may turn out to be a server.
type party struct {
	handset *Handset
	// client is set once it has been paired, configured or logged on; server once it has configured another.
	client, server bool
	reported       bool
	history        history
	links          []link
}

// directory finds parties by any of their names.
type directory struct {
	byIdentity map[dissect.Identity]*party
	byNumber   map[string]*party
	byID       map[dissect.Identity][]*party
}

// find returns nil for an identity that isn't known. A tel URI and a SIP URI of one global
// number are the same public identity (TS 23.003 13.4).
func (d *directory) find(id dissect.Identity) *party {
	if p, ok := d.byIdentity[id]; ok || id == "" {
		return p
	}
	if p := d.byNumber[id.Number()]; p != nil && (isTel(id) || isTel(p.handset.Identity)) {
		return p
	}
	return nil
}

func isTel(id dissect.Identity) bool { return strings.HasPrefix(string(id), "tel:") }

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
	d.byIdentity[id] = p
	if number := id.Number(); number != "" && d.byNumber[number] == nil {
		d.byNumber[number] = p
	}
}

func (p *party) isClient() bool { return p != nil && p.client && !p.server }
func (p *party) isServer() bool { return p != nil && p.server }

// is reports whether id is one of the party's names.
func (p *party) is(id dissect.Identity) bool {
	return p != nil && (id == p.handset.Identity || slices.Contains(p.handset.IDs[:], id))
}

// pair records the MC ID of a handset. Another ID for the same service means that
// another user has logged on to it, who doesn't inherit the first one's history.
func (t *Timeline) pair(m *dissect.Message, p *party) {
	id, service := m.Info.RequestURI, m.Info.Service
	p.client = true
	if id == "" || p.handset.IDs[service] == id {
		return
	}
	if p.handset.IDs[service] != "" {
		t.emit(m, p, Event{Kind: LoggedOff})
		for _, old := range p.handset.IDs {
			if others := slices.DeleteFunc(t.parties.byID[old], func(o *party) bool { return o == p }); len(others) > 0 {
				t.parties.byID[old] = others
			} else {
				delete(t.parties.byID, old)
			}
		}
		p.handset, p.history = &Handset{Identity: p.handset.Identity}, nil
	}
	if !slices.Contains(p.handset.IDs[:], id) {
		t.parties.byID[id] = append(t.parties.byID[id], p)
	}
	p.handset.IDs[service] = id
}
