package sipparse

import (
	"bytes"
	"slices"
)

// head is what framing needs of a SIP message's headers.
type head struct {
	size    int // up to and including the empty line
	length  int // Content-Length, or -1
	hasType bool
	// runsOn is set where the next message begins at size, before any empty line.
	runsOn bool
}

// isHeader reports whether a line begins with a name and a colon, and is not folded.
func isHeader(line []byte) bool {
	name, _, ok := splitHeader(line)
	return ok && !slices.ContainsFunc(name, func(c byte) bool { return !isMethodByte(c) }) && bytes.IndexByte(line, '\n') < 0
}

// scanHead looks only at the lines that may be Content-Length, Content-Type or a start line,
// because it runs on the goroutine that reads the capture.
func scanHead(b []byte) (h head, complete bool) {
	h.length = -1
	for from := bytes.IndexByte(b, '\n') + 1; from > 0; {
		line, rest, ok := nextHeader(b[from:])
		if !ok {
			break
		}
		next := len(b) - len(rest)
		if len(line) == 0 {
			h.size = next
			return h, true
		}
		if mayHoldStart(line) {
			if at := findStart(b[from:next]); at >= 0 {
				return head{size: from + at, runsOn: true}, true
			}
		}
		if mayBeContent(line) {
			h.read(line)
		}
		from = next
	}
	h.size = len(b)
	return h, false
}

func mayHoldStart(line []byte) bool {
	const n = len(sipVersion) + 1
	return len(line) >= n && (string(line[:n]) == sipVersion+" " || string(line[len(line)-n:]) == " "+sipVersion && !isHeader(line))
}

// mayBeContent passes "Co...", and the compact forms "c" and "l", but not Call-ID or CSeq.
func mayBeContent(line []byte) bool {
	const toLower = 0x20
	first := line[0] | toLower
	return (first == 'c' || first == 'l') && len(line) > 1 && (line[1]|toLower == 'o' || !isMethodByte(line[1]))
}

func (h *head) read(line []byte) {
	name, value, _ := splitHeader(line)
	switch headerName(name) {
	case contentType:
		h.hasType = true
	case contentLength:
		if n, valid := parseUint(value); valid && h.length < 0 {
			h.length = n
		}
	}
}
