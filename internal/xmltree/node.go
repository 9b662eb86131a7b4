package xmltree

import (
	"bytes"
	"iter"
)

// Node is an element. The zero Node stands for one that is absent: it has no name, text or children.
type Node struct {
	doc   *Document
	index int32
}

// Exists reports whether n is an element.
func (n Node) Exists() bool { return n.doc != nil }

// Name returns the local name, without any prefix.
func (n Node) Name() []byte {
	if n.doc == nil {
		return nil
	}
	return n.doc.name(&n.doc.elements[n.index])
}

func (d *Document) name(e *element) []byte {
	shift := d.shifts[e.leavesBefore]
	return d.src[e.local+shift : e.nameEnd+shift]
}

// First returns the first child.
func (n Node) First() Node {
	if n.doc == nil || n.doc.elements[n.index].after == n.index+1 {
		return Node{}
	}
	return Node{n.doc, n.index + 1}
}

// Next returns the next sibling.
func (n Node) Next() Node {
	e := &n.doc.elements[n.index]
	if e.after == n.doc.elements[e.parent].after {
		return Node{}
	}
	return Node{n.doc, e.after}
}

// Child returns the first child of that local name.
func (n Node) Child(name string) Node {
	d := n.doc
	if d == nil {
		return Node{}
	}
	elements := d.elements
	for i, end := n.index+1, elements[n.index].after; i < end; i = elements[i].after {
		if e := &elements[i]; int(e.nameEnd-e.local) == len(name) && string(d.name(e)) == name {
			return Node{d, i}
		}
	}
	return Node{}
}

// Text returns the characters of an element that has no children, without white space at the ends.
func (n Node) Text() []byte {
	d := n.doc
	if d == nil {
		return nil
	}
	e := &d.elements[n.index]
	if e.after != n.index+1 {
		return nil
	}
	text := d.src[e.inner+d.shifts[e.leavesBefore] : e.innerEnd+d.shifts[e.leavesBeforeEnd]]
	if d.references || e.markup {
		start := len(d.scratch)
		d.scratch = appendContent(d.scratch, text)
		text = d.scratch[start:]
	}
	return trimSpace(text)
}

// Attributes yields each attribute's name, with any prefix, and its value.
func (n Node) Attributes() iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		if n.index == 0 {
			return
		}
		d := n.doc
		e := &d.elements[n.index]
		for at := int(e.nameEnd + d.shifts[e.leavesBefore]); ; {
			var name, value []byte
			name, value, at, _ = scanAttribute(d.src, at)
			if name == nil {
				return
			}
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
		key = key[bytes.IndexByte(key, ':')+1:]
		if string(key) == name || len(key) == len(name) && bytes.EqualFold(key, []byte(name)) {
			return trimSpace(value), key
		}
	}
	return nil, nil
}

func (d *Document) prefix(e *element) []byte {
	shift := d.shifts[e.leavesBefore]
	return d.src[e.name+shift : max(e.name, e.local-1)+shift]
}

// Namespace returns the element's namespace, or nil if none is declared for it.
func (n Node) Namespace() []byte {
	prefix := n.doc.prefix(&n.doc.elements[n.index])
	for ; n.index != 0; n.index = n.doc.elements[n.index].parent {
		if !n.doc.elements[n.index].declares {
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
func (n Node) SharesNamespace() bool { return n.doc.elements[n.index].inherits }

// In reports whether n belongs to that document.
func (n Node) In(d *Document) bool { return n.doc == d }
