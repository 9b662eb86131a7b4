package scan

import "unsafe"

// A Template is an XML text with holes in it. The zero value is ready for Reset.
type Template struct {
	// text has a spare block after it, which the assembly may read.
	text []byte
	// pieces is what stands before each hole, and last what follows them all.
	pieces []piece
	// Shifts says for each piece how much further on it lay in the text that last fitted.
	Shifts []int32
}

type piece struct{ from, size int32 }

// Reset makes the template a copy of a text, with no hole, and returns that copy.
func (t *Template) Reset(text []byte) []byte {
	t.text = append(append(t.text[:0], text...), make([]byte, blockSize)...)[:len(text)]
	t.pieces, t.Shifts = append(t.pieces[:0], piece{0, int32(len(text))}), append(t.Shifts[:0], 0)
	return t.text
}

// Cut makes a hole of a part of the text that lies after all the holes so far.
func (t *Template) Cut(from, to int32) {
	last := &t.pieces[len(t.pieces)-1]
	last.size = from - last.from
	t.pieces, t.Shifts = append(t.pieces, piece{to, int32(len(t.text)) - to}), append(t.Shifts, 0)
}

// Holes returns their number.
func (t *Template) Holes() int { return len(t.pieces) - 1 }

// Fits reports whether a text is the template with any plain characters, or none, in each hole.
func (t *Template) Fits(text []byte) bool {
	if hasAVX2 && canReadPast(text) {
		return fitsAVX2(t, text)
	}
	return t.fitsGo(text)
}

func (t *Template) fitsGo(text []byte) bool {
	at := 0
	for i, p := range t.pieces {
		for i > 0 && at < len(text) && isPlain(text[at]) {
			at++
		}
		t.Shifts[i] = int32(at) - p.from
		end := at + int(p.size)
		if end > len(text) || string(text[at:end]) != string(t.text[p.from:][:p.size]) {
			return false
		}
		at = end
	}
	return at == len(text)
}

// isPlain reports whether a byte is ASCII that XML allows, and takes for no markup (XML 1.0 2.2, 2.4).
func isPlain(c byte) bool {
	return int8(c) >= ' ' && c != '<' && c != '&' || c == '\t' || c == '\n' || c == '\r'
}

// canReadPast reports whether the block after a text lies in the same page as its last byte, and so is sure to exist.
func canReadPast(text []byte) bool {
	const smallestPage = 4096
	return len(text) > 0 && uintptr(unsafe.Pointer(&text[len(text)-1]))%smallestPage < smallestPage-blockSize
}
