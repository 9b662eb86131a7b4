package dissect

import (
	"bytes"
	"errors"
	"iter"

	"locsniff/internal/anomaly"
	"locsniff/internal/xmltree"
)

// An xmlReader reads the names and values of one XML body at a time, in every known dialect.
type xmlReader struct {
	*draft
	crypto *decrypter
	doc    xmltree.Document
}

func (x *xmlReader) parse(body []byte, what string) (xmltree.Node, bool) {
	root, err := x.doc.Parse(body)
	if err != nil {
		x.illFormed(err, what)
		return root, false
	}
	if x.doc.Transcoded {
		x.tolerate(wrongEncoding)
	}
	return root, true
}

func (x *xmlReader) illFormed(err error, what string) {
	kind := anomaly.XMLIllFormed
	switch {
	case errors.Is(err, xmltree.ErrCut) && x.sip != nil && x.sip.Cut:
		return // the framer has named the cause
	case errors.Is(err, xmltree.ErrCut):
		kind = anomaly.XMLCut
	case errors.Is(err, xmltree.ErrTooDeep):
		kind = anomaly.XMLTooDeep
	case errors.Is(err, xmltree.ErrDTD):
		kind = anomaly.XMLDTD
	}
	x.note(kind, "", "%s: %v", what, err)
}

// members yields the children of n that are 3GPP's, and those of its anyExt as if they were its own:
// releases differ on what stands there. A vendor's element is skipped even if its name is one of ours.
func members(n xmltree.Node) iter.Seq[xmltree.Node] {
	return func(yield func(xmltree.Node) bool) { eachMember(n, yield) }
}

func eachMember(n xmltree.Node, yield func(xmltree.Node) bool) bool {
	for c := n.First(); c.Exists(); c = c.Next() {
		switch {
		case !c.SharesNamespace() && isForeign(n, c):
		case string(c.Name()) == "anyExt":
			if !eachMember(c, yield) {
				return false
			}
		case !yield(c):
			return false
		}
	}
	return true
}

func isForeign(parent, child xmltree.Node) bool {
	space := child.Namespace()
	return len(space) > 0 && !bytes.HasPrefix(space, []byte("urn:3gpp:")) && !bytes.Equal(space, parent.Namespace())
}

// vocabulary is the element names that one reader knows, as the schema spells them.
type vocabulary []string

// name returns the schema's spelling of an element's name, or "" if it is not in the vocabulary.
// Letter case and hyphens don't matter, since the specification's prose and schema differ in them.
func (x *xmlReader) name(n xmltree.Node, known vocabulary) string {
	spelled := n.Name()
	for _, name := range known {
		if string(spelled) == name {
			return name
		}
	}
	for _, name := range known {
		if alike(spelled, name) {
			x.tolerate(proseName)
			return name
		}
	}
	return ""
}

func alike(spelled []byte, name string) bool {
	i := 0
	for _, c := range spelled {
		switch {
		case i < len(name) && c|0x20 == name[i]|0x20:
			i++
		case c != '-':
			return false
		}
	}
	return i == len(name)
}

// attribute returns the value of an attribute in any letter case, or nil.
func (x *xmlReader) attribute(n xmltree.Node, name string) []byte {
	value, spelled := n.Attribute(name)
	if spelled != nil && string(spelled) != name {
		x.tolerate(proseName)
	}
	return value
}

// anyWrapper stands for the wrappers of the identity bodies, whose names vary with the service.
const anyWrapper = ""

// value returns the text of an element that may be encrypted, and whose value may stand
// in a wrapper element. It is not ok if it can't be read, and empty if it has no value.
func (x *xmlReader) value(n xmltree.Node, wrapper string) (text []byte, ok bool) {
	content := n
	if data := encryptedData(n); data.Exists() {
		plain := x.crypto.decrypt(n, data)
		if digits := plain.digitsIn(wrapper); digits != nil {
			return digits, true
		}
		if content, ok = x.crypto.parsePlain(n, plain); !ok {
			return nil, false
		}
	}
	first := content.First()
	if !first.Exists() {
		text = content.Text()
		if content == n && wrapper != anyWrapper && len(text) > 0 {
			x.tolerate(bareValue)
		}
		return text, true
	}
	if content != n && bytes.Equal(first.Name(), n.Name()) { // the element was encrypted with its own tags
		return x.value(first, wrapper)
	}
	for c := range members(content) {
		if wrapper == anyWrapper || x.name(c, vocabulary{wrapper}) != "" {
			return x.value(c, anyWrapper)
		}
	}
	x.note(anomaly.ValueInvalid, "not a value", "%.48s holds %.48s, not a value", n.Name(), first.Name())
	return nil, false
}

// uri reads an element that holds an MC ID.
func (x *xmlReader) uri(n xmltree.Node) (Identity, bool) {
	text, ok := x.value(n, anyWrapper)
	if ok {
		text, ok = x.crypto.openURI(text)
	}
	if !ok {
		return "", false
	}
	return x.identity(text), true
}

// serviceSuffix returns what follows "mcptt-", "mcdata-" or "mcvideo-" in a name, or nil.
func serviceSuffix(name []byte) []byte {
	if !bytes.HasPrefix(name, []byte("mc")) {
		return nil
	}
	_, suffix, _ := bytes.Cut(name, []byte("-"))
	return suffix
}
