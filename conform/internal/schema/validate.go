package schema

import (
	"bytes"
	"slices"

	"locsniff/internal/xmltree"
)

// EncryptionNamespace is that of EncryptedData.
const EncryptionNamespace = "http://www.w3.org/2001/04/xmlenc#"

// maxDepartures bounds those of one body.
const maxDepartures = 16

// Departure is a place where a body breaks the schema.
type Departure struct {
	Path            Path
	Expected, Found string
}

// Validator checks one body after another.
type Validator struct {
	// Open returns the plaintext of an element that has EncryptedData, or a node that doesn't exist where no key opens it.
	Open func(xmltree.Node) (xmltree.Node, error)

	schema *Schema
	// namespace is the root's, which is taken for the schema's: a wrong one is a fault of its own.
	namespace  []byte
	departures []Departure
	locked     bool
	// sealed is the element whose plaintext is being checked, if any.
	sealed xmltree.Node
}

// Validate returns the departures, which are valid until the next call. Locked is set where some content could not be decrypted.
func (v *Validator) Validate(root xmltree.Node, s *Schema) (departures []Departure, locked bool) {
	v.schema, v.namespace, v.departures, v.locked = s, root.Namespace(), v.departures[:0], false
	if string(root.Name()) == "location-info" {
		v.element(root, s.globals["location-info"])
	} else {
		v.depart(root, "location-info", Shorten(root.Name()))
	}
	return v.departures, v.locked
}

func (v *Validator) depart(n xmltree.Node, expected, found string) {
	if len(v.departures) == maxDepartures {
		return
	}
	path := PathOf(n)
	if v.sealed.Exists() {
		path, found = PathOf(v.sealed), found+" under the encryption"
		if inner := PathOf(n); inner != "" {
			path += "/" + inner
		}
	}
	v.departures = append(v.departures, Departure{path, expected, found})
}

// space is where an element's name belongs.
type space uint8

const (
	ours space = iota
	another
	none
)

func (v *Validator) spaceOf(n xmltree.Node, parent space) space {
	if n.SharesNamespace() {
		return parent
	}
	namespace := n.Namespace()
	if namespace == nil && v.sealed.Exists() { // a plaintext needn't repeat the declarations around it
		namespace = v.sealed.Resolve(n.Prefix())
	}
	switch {
	case bytes.Equal(namespace, v.namespace):
		return ours
	case len(namespace) == 0:
		return none
	}
	return another
}

// element checks one of the schema's own elements, as it is on the wire and then as it is under any encryption.
func (v *Validator) element(n xmltree.Node, c *content) {
	v.attributes(n, c)
	isSealed := !v.sealed.Exists() && n.Child("EncryptedData").Exists()
	if !isSealed || !c.sealable {
		v.content(n, c)
	}
	if isSealed {
		v.plaintext(n, c)
	}
}

func (v *Validator) plaintext(n xmltree.Node, c *content) {
	plain, err := v.Open(n)
	v.sealed = n
	switch {
	case err != nil:
		v.depart(plain, "well-formed XML", "a fault: "+err.Error())
	case !plain.Exists():
		v.locked = true
	case c.bare != nil && len(plain.Text()) > 0:
		v.value(plain, c.bare, plain.Text())
	default:
		v.content(plain, c)
	}
	v.sealed = xmltree.Node{}
}

func (v *Validator) content(n xmltree.Node, c *content) {
	first := n.First()
	switch {
	case c == anything || c.children != nil:
		if text := strayText(n); len(text) > 0 {
			v.depart(n, "only elements", "the text "+Quote(text))
		}
		v.children(n, c)
	case c.value != nil && first.Exists():
		v.depart(n, c.value.expected, "the element "+Shorten(first.Name()))
	case c.value != nil:
		v.value(n, c.value, n.UntrimmedText())
	case first.Exists():
		v.depart(n, "no content", "the element "+Shorten(first.Name()))
	case len(n.UntrimmedText()) > 0:
		v.depart(n, "no content", "the text "+Quote(n.UntrimmedText()))
	}
}

func strayText(n xmltree.Node) []byte {
	if n.First().Exists() {
		return n.StrayText()
	}
	return n.Text()
}

func (v *Validator) value(n xmltree.Node, kind *value, text []byte) {
	if !kind.isValid(text) {
		v.depart(n, kind.expected, Quote(text))
	}
}

// children reports only the first child that is out of place, since that may explain the rest. It still looks inside them all.
func (v *Validator) children(parent xmltree.Node, c *content) {
	if c == anything {
		v.lax(parent, ours)
		return
	}
	at, inPlace := cursor{content: c}, true
	for n := parent.First(); n.Exists(); n = n.Next() {
		space := v.spaceOf(n, ours)
		i := c.indexOf(n.Name(), space)
		if inPlace && !at.take(i) {
			inPlace = false
			expected, found := at.refusal(Shorten(n.Name()), i, space)
			v.depart(n, expected, found)
		}
		switch {
		case i < 0:
		case space == ours:
			v.element(n, c.children[i].content)
		case string(n.Name()) != "EncryptedData":
			v.lax(n, space)
		}
	}
	if missing := at.missing(len(c.children)); inPlace && missing != "" {
		v.depart(parent, missing, "the end of the element")
	}
}

// lax checks the schema's global elements wherever they are below an element, and lets all else pass.
func (v *Validator) lax(parent xmltree.Node, parentSpace space) {
	for n := parent.First(); n.Exists(); n = n.Next() {
		space := v.spaceOf(n, parentSpace)
		if c := v.schema.globals[string(n.Name())]; c != nil && space == ours {
			v.element(n, c)
		} else {
			v.lax(n, space)
		}
	}
}

func (v *Validator) attributes(n xmltree.Node, c *content) {
	var seen uint // a bit for each of the content's
	for name, text := range n.Attributes() {
		i := slices.IndexFunc(c.attributes, func(a attribute) bool { return a.name == string(name) })
		switch {
		case i < 0:
			if !c.anyAttribute && !isAllowedAnywhere(n, name) {
				v.depart(n, "no other attribute", "the attribute "+Shorten(name))
			}
			continue
		case seen&(1<<i) != 0:
			v.depart(n, "the attribute "+string(name)+" once", "it twice")
		case !c.attributes[i].value.isValid(text):
			v.depart(n, "the attribute "+string(name)+" to be "+c.attributes[i].value.expected, Quote(text))
		}
		seen |= 1 << i
	}
	for i, a := range c.attributes {
		if a.required && seen&(1<<i) == 0 {
			v.depart(n, "the attribute "+a.name, nearMiss(n, a.name))
		}
	}
}

// nearMiss names an attribute that differs only in its letter case or prefix.
func nearMiss(n xmltree.Node, name string) string {
	if _, spelled := n.Attribute(name); spelled != nil {
		return Shorten(spelled)
	}
	return "none"
}

// isAllowedAnywhere is true of namespace declarations, and of hints to a validator.
func isAllowedAnywhere(n xmltree.Node, attribute []byte) bool {
	prefix, name, isQualified := bytes.Cut(attribute, []byte(":"))
	return string(prefix) == "xmlns" ||
		isQualified && string(n.Resolve(prefix)) == "http://www.w3.org/2001/XMLSchema-instance" && string(name) != "nil"
}
