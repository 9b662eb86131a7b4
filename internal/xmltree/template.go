package xmltree

import (
	"bytes"
	"encoding/binary"
)

// A template is the text of a document with a hole in place of each value.
type template struct {
	text []byte
	// pieces is the markup before each hole, and last the markup after them all.
	pieces []piece
	// shifts says for each piece how much further on it lay in the text that last fitted.
	shifts []int32
}

type piece struct{ from, size int32 }

// reset makes the template a copy of a text, with no hole.
func (t *template) reset(text []byte) {
	t.text = append(t.text[:0], text...)
	t.pieces = append(t.pieces[:0], piece{0, int32(len(text))})
	t.shifts = append(t.shifts[:0], 0)
}

// cut makes a hole of an element's text. It must lie after all the holes so far.
func (t *template) cut(from, to int32) {
	last := &t.pieces[len(t.pieces)-1]
	last.size = from - last.from
	t.pieces = append(t.pieces, piece{to, int32(len(t.text)) - to})
	t.shifts = append(t.shifts, 0)
}

func (t *template) holes() int { return len(t.pieces) - 1 }

// fits reports whether a text is the template with plain characters, or none, in each hole.
func (t *template) fits(text []byte) bool {
	at := 0
	for i, p := range t.pieces {
		if i > 0 {
			at = valueEnd(text, at)
		}
		t.shifts[i] = int32(at) - p.from
		if !bytes.HasPrefix(text[at:], t.text[p.from:][:p.size]) {
			return false
		}
		at += int(p.size)
	}
	return at == len(text)
}

// valueEnd passes over the ASCII that XML allows, and takes for no markup (XML 1.0 2.2, 2.4).
func valueEnd(text []byte, at int) int {
	for ; at+8 <= len(text); at += 8 {
		// A byte that is not ASCII, is a control character, or is one of the two, gets its top bit set here.
		w := binary.LittleEndian.Uint64(text[at:])
		if (w|(w-spaces)|((w^'<'*ones)-ones)|((w^'&'*ones)-ones))&highBits != 0 {
			break
		}
	}
	for at < len(text) && isValueByte(text[at]) {
		at++
	}
	return at
}

func isValueByte(c byte) bool {
	return int8(c) >= ' ' && c != '<' && c != '&' || classes[c] == space
}
