package scan

import (
	"bytes"
	"iter"
)

// Header is where one header lies in a text, with its continuation lines (RFC 3261 7.3.1).
type Header struct {
	// End is before its line end, which is CRLF or a bare LF, and Next after it.
	From, End, Next int
}

// IsEmpty reports whether this is the empty line that ends the headers.
func (h Header) IsEmpty() bool { return h.From == h.End }

// Headers yields the headers from an offset on, and last the empty line. It leaves out a line that has no end.
func Headers(text []byte, from int) iter.Seq[Header] {
	return func(yield func(Header) bool) {
		var found [16]Header
		for {
			count := findHeaders(found[:], text, from)
			for _, h := range found[:count] {
				if !yield(h) {
					return
				}
			}
			if count < len(found) || found[count-1].IsEmpty() {
				return
			}
			from = found[count-1].Next
		}
	}
}

// findHeaders stops when found is full, after the empty line, or at the end of the text.
func findHeaders(found []Header, text []byte, from int) (count int) {
	if hasAVX2 && len(text) >= blockSize {
		return findHeadersAVX2(found, text, from)
	}
	return findHeadersGo(found, text, from)
}

func findHeadersGo(found []Header, text []byte, from int) (count int) {
	for next := from; count < len(found); {
		i := bytes.IndexByte(text[next:], '\n')
		if i < 0 {
			break
		}
		h := Header{From: from, End: next + i, Next: next + i + 1}
		next = h.Next
		if h.End > from && text[h.End-1] == '\r' {
			h.End--
		}
		folded := next < len(text) && (text[next] == ' ' || text[next] == '\t')
		if folded && !h.IsEmpty() {
			continue
		}
		found[count] = h
		count, from = count+1, next
		if h.IsEmpty() {
			break
		}
	}
	return count
}
