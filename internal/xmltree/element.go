package xmltree

// element holds offsets into the text that it was parsed from. Elements are stored in document order.
type element struct {
	name, local, nameEnd          int32 // the prefix is name..local
	inner, innerEnd, end          int32
	parent                        int32
	firstAttribute, attributesEnd int32 // indexes among the document's
	after                         int32 // the index of the first element that is not a descendant
	scope                         int32 // the size of the tags that declare its namespaces
	declares                      bool  // it has an xmlns attribute
	inherits                      bool  // it has none, and its parent's prefix
	markup                        bool  // it holds more than text
	// leavesBefore and leavesBeforeEnd count the leaves of its layout that end before its start tag, and before its end tag.
	leavesBefore, leavesBeforeEnd uint16

	// The rest follows from the above, and is set by link. First is its first child, and next its next sibling.
	first, next *element
	localName   []byte
}

// attribute holds offsets as an element does.
type attribute struct{ name, nameEnd, value, valueEnd int32 }

// link works out once what each walk of the tree needs, since a layout's is walked for every report.
func link(elements []element, src []byte) {
	for i := range elements {
		e := &elements[i]
		e.first, e.next, e.localName = nil, nil, src[e.local:e.nameEnd]
		if int(e.after) > i+1 {
			e.first = &elements[i+1]
		}
		if e.after != elements[e.parent].after {
			e.next = &elements[e.after]
		}
	}
}

func (e *element) prefix(src []byte) []byte { return src[e.name:max(e.name, e.local-1)] }
