package xmltree

import (
	"slices"
)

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
	// pieces is the source without the text of its leaves: what stands before each, and last what follows them all.
	pieces []piece
	// shifts has a place for each piece, which fits fills in.
	shifts []int32
	src    []byte
	// used is the count of documents at its latest use.
	used uint64
}

type piece struct {
	text []byte
	from int32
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
	l.form, l.used, l.src, l.elements = f, d.count, append(l.src[:0], d.src...), append(l.elements[:0], d.elements...)
	l.attributes = append(l.attributes[:0], d.attributes...)
	link(l.elements, l.src)
	l.pieces = l.pieces[:0]
	var from int32
	for i := range l.elements {
		e := &l.elements[i]
		e.leavesBefore = uint16(len(l.pieces))
		if e.inner < e.innerEnd && !e.markup {
			l.pieces, from = append(l.pieces, piece{l.src[from:e.inner], from}), e.innerEnd
		}
	}
	l.pieces = append(l.pieces, piece{l.src[from:], from})
	l.shifts = slices.Grow(l.shifts[:0], len(l.pieces))[:len(l.pieces)]
	for i := range l.elements {
		e := &l.elements[i]
		e.leavesBeforeEnd = uint16(len(l.pieces) - 1)
		if int(e.after) < len(l.elements) {
			e.leavesBeforeEnd = l.elements[e.after].leavesBefore
		}
	}
}

// recall parses src by a known layout, and reports whether one fits. It begins with the one that fitted last.
func (d *Document) recall(src []byte, f form) bool {
	for range d.layouts {
		if l := &d.layouts[d.latest]; l.form == f && l.fits(src) {
			l.used = d.count
			d.src, d.references, d.Transcoded = src, false, false
			d.markup, d.elements, d.attributes, d.shifts = l.src, l.elements, l.attributes, l.shifts
			return true
		}
		d.latest++
		if d.latest == len(d.layouts) {
			d.latest = 0
		}
	}
	return false
}

// fits reports whether src is the layout with other plain text in its leaves. It notes how far each piece has shifted.
func (l *layout) fits(src []byte) bool {
	at := 0
	for i := range l.pieces {
		if i > 0 {
			at += plainText(src[at:])
		}
		p := &l.pieces[i]
		l.shifts[i] = int32(at) - p.from
		end := at + len(p.text)
		if end > len(src) || string(src[at:end]) != string(p.text) {
			return false
		}
		at = end
	}
	return at == len(src)
}
