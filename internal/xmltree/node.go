package xmltree

import (
	"bytes"
	"iter"
)

// Node is an element. The zero Node stands for one that is absent: it has no name, text or children.
type Node struct {
	doc *Document
	e   *element
}

// node takes nil.
func (d *Document) node(e *element) Node {
	if e == nil {
		return Node{}
	}
	return Node{d, e}
}

// Exists reports whether n is an element.
func (n Node) Exists() bool { return n.e != nil }

// Name returns the local name, without any prefix.
func (n Node) Name() []byte {
	if n.e == nil {
		return nil
	}
	return n.e.localName
}

// First returns the first child.
func (n Node) First() Node {
	if n.e == nil {
		return Node{}
	}
	return n.doc.node(n.e.first)
}

// Next returns the next sibling.
func (n Node) Next() Node { return n.doc.node(n.e.next) }

// Child returns the first child of that local name.
func (n Node) Child(name string) Node {
	if n.e != nil {
		for e := n.e.first; e != nil; e = e.next {
			if string(e.localName) == name {
				return Node{n.doc, e}
			}
		}
	}
	return Node{}
}

// Parent returns the element that holds n. For a root, or for what ParseContent found, that is a nameless node.
func (n Node) Parent() Node {
	if n.e == nil || n.e == &n.doc.elements[0] {
		return Node{}
	}
	return Node{n.doc, &n.doc.elements[n.e.parent]}
}

// Text returns the characters of an element that has no children, without white space at the ends.
func (n Node) Text() []byte {
	text := n.UntrimmedText()
	if len(text) > 0 && text[0] > ' ' && text[len(text)-1] > ' ' {
		return text
	}
	return trimSpace(text)
}

// UntrimmedText is Text with the white space.
func (n Node) UntrimmedText() []byte {
	d, e := n.doc, n.e
	if e == nil || e.first != nil {
		return nil
	}
	text := d.src[e.inner+d.shifts[e.leavesBefore] : e.innerEnd+d.shifts[e.leavesBeforeEnd]]
	if d.references || e.markup {
		start := len(d.scratch)
		d.scratch = appendContent(d.scratch, text)
		text = d.scratch[start:]
	}
	return text
}

// StrayText returns the first characters that stand beside an element's children, other than white space.
func (n Node) StrayText() []byte {
	d, from := n.doc, n.e.inner
	for c := n.e.first; ; c = c.next {
		to := n.e.innerEnd
		if c != nil {
			to = c.name - 1
		}
		if text := trimSpace(d.markup[from:to]); len(text) > 0 {
			if text = trimSpace(appendContent(nil, text)); len(text) > 0 {
				return text
			}
		}
		if c == nil {
			return nil
		}
		from = c.end
	}
}

// Attributes yields each attribute's name, with any prefix, and its value.
func (n Node) Attributes() iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		if n.e == nil {
			return
		}
		d := n.doc
		for _, a := range d.attributes[n.e.firstAttribute:n.e.attributesEnd] {
			name, value := d.markup[a.name:a.nameEnd], d.markup[a.value:a.valueEnd]
			if d.references {
				start := len(d.scratch)
				d.scratch = appendUnescaped(d.scratch, value)
				value = d.scratch[start:]
			}
			if !yield(name, value) {
				return
			}
		}
	}
}

// Attribute returns the trimmed value of an attribute, whatever its prefix and letter case, and how it was spelled.
func (n Node) Attribute(name string) (value, spelled []byte) {
	for key, value := range n.Attributes() {
		if len(key) > len(name) {
			key = key[bytes.IndexByte(key, ':')+1:]
		}
		if len(key) == len(name) && (string(key) == name || bytes.EqualFold(key, []byte(name))) {
			return trimSpace(value), key
		}
	}
	return nil, nil
}

// Namespace returns the element's namespace, or nil if none is declared for it.
func (n Node) Namespace() []byte { return n.Resolve(n.Prefix()) }

// Prefix returns what stands before the colon in the element's name.
func (n Node) Prefix() []byte { return n.e.prefix(n.doc.markup) }

// Resolve returns the namespace that a prefix stands for inside the element, or nil.
func (n Node) Resolve(prefix []byte) []byte {
	for ; n.e != &n.doc.elements[0]; n.e = &n.doc.elements[n.e.parent] {
		if !n.e.declares {
			continue
		}
		for name, value := range n.Attributes() {
			if head, declared, _ := bytes.Cut(name, []byte(":")); string(head) == "xmlns" && bytes.Equal(declared, prefix) {
				return value
			}
		}
	}
	return nil
}

// SharesNamespace reports, without a look-up, that n is surely in the namespace of its parent.
func (n Node) SharesNamespace() bool { return n.e.inherits }

// Holds reports whether n belongs to the document.
func (d *Document) Holds(n Node) bool { return n.doc == d }
