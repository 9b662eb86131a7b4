package sipparse

import (
	"bytes"
	"slices"

	"locsniff/internal/scan"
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
	for at := range scan.Headers(b, bytes.IndexByte(b, '\n')+1) {
		if at.IsEmpty() {
			h.size = at.Next
			return h, true
		}
		line := b[at.From:at.End]
		if beginsWithVersion(line) || endsWithVersion(line) && !isHeader(line) {
			if start := findStart(b[at.From:at.Next]); start >= 0 {
				return head{size: at.From + start, runsOn: true}, true
			}
		}
		if mayBeContent(line) {
			h.read(line)
		}
	}
	h.size = len(b)
	return h, false
}

func beginsWithVersion(line []byte) bool {
	const start = sipVersion + " "
	return len(line) >= len(start) && string(line[:len(start)]) == start
}

func endsWithVersion(line []byte) bool {
	const end = " " + sipVersion
	return len(line) >= len(end) && string(line[len(line)-len(end):]) == end
}

// mayBeContent passes "Co...", and the compact forms "c" and "l", but not Call-ID or CSeq.
func mayBeContent(line []byte) bool {
	const toLower = 0x20
	first := line[0] | toLower
	return (first == 'c' || first == 'l') && len(line) > 1 && (line[1]|toLower == 'o' || !isMethodByte(line[1]))
}

func (h *head) read(line []byte) {
	switch name, colon := nameAt(line); name {
	case contentType:
		h.hasType = true
	case contentLength:
		if n, valid := parseUint(trimmed(line, colon+1, len(line))); valid && h.length < 0 {
			h.length = n
		}
	}
}
