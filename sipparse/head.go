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

// scanHead reads the headers of the message at the front of b.
func scanHead(b []byte) (h head, complete bool) {
	var x headerIndex
	startLine := bytes.IndexByte(b, '\n') + 1
	rest := b[startLine:]
	if next := x.read(rest, true); next >= 0 {
		return head{size: startLine + next, runsOn: true}, true
	}
	h = head{size: startLine + int(x.body), length: x.contentLength(rest), hasType: x.first[contentType].to > 0}
	if x.body == 0 {
		h.size = len(b)
	}
	return h, x.body > 0
}

// contentLength returns the first that is a number, or -1.
func (x *headerIndex) contentLength(b []byte) int {
	at := x.first[contentLength]
	if n, valid := parseUint(trimSpace(b[at.from:at.to])); valid {
		return n
	}
	if x.repeated&(1<<contentLength) != 0 {
		for value := range x.values(b, contentLength) {
			if n, valid := parseUint(value); valid {
				return n
			}
		}
	}
	return -1
}

// mayBeStart goes by one byte at each end of "SIP/2.0".
func mayBeStart(b []byte, at headerLine) bool { return b[at.from] == 'S' || b[at.end-1] == '0' }

// startIn returns the offset of a start line within a line, or -1.
func startIn(b []byte, at headerLine) int {
	if line := b[at.from:at.end]; beginsWithVersion(line) || endsWithVersion(line) && !isHeader(line) {
		return findStart(b[at.from:at.next])
	}
	return -1
}

func beginsWithVersion(line []byte) bool {
	const start = sipVersion + " "
	return len(line) >= len(start) && string(line[:len(start)]) == start
}

func endsWithVersion(line []byte) bool {
	const end = " " + sipVersion
	return len(line) >= len(end) && string(line[len(line)-len(end):]) == end
}
