package xmltree

// A handset's reports differ only in their values: the markup, which is most of the bytes, repeats.
// So a Document remembers the layout of what it has checked, and a document with the
// same markup costs a comparison of that markup and a check of its values.
const (
	maxLayouts = 8
	// Larger documents aren't reports.
	maxLayoutSize = 16 << 10
)

// layout is a well-formed, plain document with no references. Its leaves are the elements that hold only text.
type layout struct {
	form       form
	elements   []element
	attributes []attribute
	// template is its source, with a hole for the text of each leaf.
	template template
	// used is the count of documents at its latest use.
	used uint64
}

// remember keeps the layout of the document that was just parsed, in place of the least recently used.
func (d *Document) remember(f form) {
	if len(d.layouts) < maxLayouts {
		d.layouts = append(d.layouts, layout{})
	}
	for i := range d.layouts {
		if d.layouts[i].used < d.layouts[d.latest].used {
			d.latest = i
		}
	}
	l := &d.layouts[d.latest]
	l.form, l.used = f, d.count
	l.template.reset(d.src)
	l.elements = append(l.elements[:0], d.elements...)
	l.attributes = append(l.attributes[:0], d.attributes...)
	link(l.elements, l.template.text)
	for i := range l.elements {
		e := &l.elements[i]
		e.leavesBefore = uint16(l.template.holes())
		if e.inner < e.innerEnd && !e.markup {
			l.template.cut(e.inner, e.innerEnd)
		}
	}
	for i := range l.elements {
		e := &l.elements[i]
		e.leavesBeforeEnd = uint16(l.template.holes())
		if int(e.after) < len(l.elements) {
			e.leavesBeforeEnd = l.elements[e.after].leavesBefore
		}
	}
}

// recall parses src by a known layout, and reports whether one fits. It begins with the one that fitted last.
func (d *Document) recall(src []byte, f form) bool {
	for range d.layouts {
		if l := &d.layouts[d.latest]; l.form == f && l.template.fits(src) {
			l.used = d.count
			d.src, d.references, d.Transcoded = src, false, false
			d.markup, d.elements, d.attributes, d.shifts = l.template.text, l.elements, l.attributes, l.template.shifts
			return true
		}
		d.latest++
		if d.latest == len(d.layouts) {
			d.latest = 0
		}
	}
	return false
}
