package dissect

import (
	"bytes"

	"locsniff/internal/xmltree"
)

// A regInfoReader reads the body of a reg event (RFC 3680).
type regInfoReader struct {
	*draft
	xml *xmlReader
}

// read notices a de-registration that the network began: of an identity, or of some of its contacts (RFC 3680 5.1).
func (r *regInfoReader) read(body []byte) {
	m := r.m
	root, err := r.xml.doc.Parse(body)
	if err != nil {
		r.xml.illFormed(err, "reginfo")
		return
	}
	for registration := root.First(); registration.Exists(); registration = registration.Next() {
		aor, _ := registration.Attribute("aor")
		if len(aor) == 0 {
			continue
		}
		var ended []Binding
		for contact := registration.First(); contact.Exists(); contact = contact.Next() {
			if !isTerminated(contact) {
				continue
			}
			event, _ := contact.Attribute("event")
			m.Route.Expired = string(event) == "expired"
			for uri := contact.First(); uri.Exists(); uri = uri.Next() {
				if string(uri.Name()) == "uri" {
					ended = append(ended, newBinding(bytes.TrimSpace(uri.Text())))
				}
			}
		}
		if isTerminated(registration) {
			ended = []Binding{{}}
		}
		for i := range ended {
			ended[i].Removed = true
		}
		if len(ended) > 0 {
			m.Sender, m.Purpose, m.Route.Bindings = r.identity(aor), LogOff, ended
			return
		}
	}
}

func isTerminated(n xmltree.Node) bool {
	state, _ := n.Attribute("state")
	return string(state) == "terminated"
}
