package sipparse

import (
	"bytes"
	"iter"
)

// headerLine is where one header lies in a text, with its continuation lines (RFC 3261 7.3.1).
type headerLine struct {
	// end is before the line end, which is CRLF or a bare LF, and next is after it.
	from, end, next int
}

// isEmpty reports whether this is the empty line that ends the headers.
func (h headerLine) isEmpty() bool { return h.from == h.end }

// headerLines yields the headers of a text, and last the empty line. It leaves out a line that has no end.
func headerLines(text []byte) iter.Seq[headerLine] {
	return func(yield func(headerLine) bool) {
		for from, next := 0, 0; ; {
			i := bytes.IndexByte(text[next:], '\n')
			if i < 0 {
				return
			}
			h := headerLine{from: from, end: next + i, next: next + i + 1}
			if h.end > from && text[h.end-1] == '\r' {
				h.end--
			}
			next = h.next
			folded := next < len(text) && (text[next] == ' ' || text[next] == '\t')
			if folded && !h.isEmpty() {
				continue
			}
			if !yield(h) || h.isEmpty() {
				return
			}
			from = next
		}
	}
}
