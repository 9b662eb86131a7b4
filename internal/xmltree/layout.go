package xmltree

import (
	"bytes"
	"slices"
)

// A handset's reports differ only in their values: the markup, which is most of the bytes, repeats.
// So a Document remembers the layout of what it has checked, and a document with the
// same markup costs a comparison of that markup and a check of its values.
const (
	maxLayouts = 8
	// Smaller documents are as quick to parse, and larger ones aren't reports.
	minLayoutSize, maxLayoutSize = 256, 16 << 10
)

// layout is a well-formed, plain document with no references.
type layout struct {
	src      []byte
	elements []element
	// leaves indexes the elements that hold only text, in order.
	leaves []int32
	// before counts, for each element, the leaves that end before its start tag and before its end tag.
	before [][2]int32
}

// remember keeps the layout of the document that was just parsed, in place of the least recently used.
func (d *Document) remember() {
	if len(d.layouts) < maxLayouts {
		d.layouts = append(d.layouts, new(layout))
	}
	l := d.promote(len(d.layouts) - 1)
	l.src, l.elements = append(l.src[:0], d.src...), append(l.elements[:0], d.elements...)
	l.leaves, l.before = l.leaves[:0], l.before[:0]
	for i, e := range l.elements {
		l.before = append(l.before, [2]int32{int32(len(l.leaves))})
		if e.inner < e.innerEnd && !e.markup {
			l.leaves = append(l.leaves, int32(i))
		}
	}
	for i, e := range l.elements {
		l.before[i][1] = int32(len(l.leaves))
		if int(e.after) < len(l.elements) {
			l.before[i][1] = l.before[e.after][0]
		}
	}
}

func (d *Document) promote(i int) *layout {
	l := d.layouts[i]
	copy(d.layouts[1:i+1], d.layouts[:i])
	d.layouts[0] = l
	return l
}

// recall parses src by a known layout, and reports whether one fits.
func (d *Document) recall(src []byte) bool {
	i := slices.IndexFunc(d.layouts, func(l *layout) bool { return d.fits(l, src) })
	if i < 0 {
		return false
	}
	l := d.promote(i)
	d.src, d.references, d.Transcoded = src, false, false
	d.elements = append(d.elements[:0], l.elements...)
	for i, before := range l.before {
		e, shift := &d.elements[i], d.shifts[before[0]]
		e.name, e.local, e.nameEnd, e.inner = e.name+shift, e.local+shift, e.nameEnd+shift, e.inner+shift
		e.innerEnd += d.shifts[before[1]]
	}
	return true
}

// fits reports whether src is the layout with other plain text in its leaves. It notes how far each leaf shifts what follows.
func (d *Document) fits(l *layout, src []byte) bool {
	d.shifts = append(d.shifts[:0], 0)
	size, from := len(src), int32(0)
	for _, i := range l.leaves {
		leaf := &l.elements[i]
		rest, same := bytes.CutPrefix(src, l.src[from:leaf.inner])
		if !same {
			return false
		}
		src, from = rest[plainText(rest):], leaf.innerEnd
		d.shifts = append(d.shifts, int32(size-len(src))-from)
	}
	return bytes.Equal(src, l.src[from:])
}
