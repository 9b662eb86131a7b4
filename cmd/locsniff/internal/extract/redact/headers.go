package redact

import (
	"bytes"
	"slices"
	"strings"

	"locsniff/sipparse"
)

// harmlessHeaders say who sent a message, when, and how it was routed and answered. None says where anyone is.
var harmlessHeaders = setOf(`
	via v from f to t call-id i cseq contact m max-forwards route record-route path service-route date timestamp
	content-type c content-length l content-encoding e content-transfer-encoding content-disposition content-id mime-version
	p-asserted-identity p-preferred-identity p-called-party-id p-associated-uri p-served-user p-asserted-service p-preferred-service
	accept accept-encoding accept-language accept-contact a allow allow-events u supported k require proxy-require unsupported
	expires min-expires session-expires x min-se retry-after event o subscription-state sip-etag sip-if-match rseq rack refer-sub
	warning reason priority resource-priority privacy answer-mode priv-answer-mode p-answer-state feature-caps recv-info info-package
	user-agent server security-client security-server security-verify
	to-path from-path message-id byte-range success-report failure-report status datetime
	host upgrade connection sec-websocket-protocol sec-websocket-version sec-websocket-extensions sec-websocket-accept`)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// description is the values, in the overwritten copy, of the headers that say how to read a body.
type description struct {
	mediaType []byte
	encodings [][]byte
}

// headerLines reads the lines of a message that are not inside its bodies.
type headerLines struct {
	text
	at int
	// trusted is set while the lines are the user's own, and untilBody where that ends with the message's own headers.
	trusted, untilBody bool
	// erasing is set while the lines continue a header that was overwritten.
	erasing bool
	description
	// boundaries are those that the lines so far have announced.
	boundaries [][]byte
}

// readTo reads the lines up to a body, passes over that, and returns what they say of it.
func (h *headerLines) readTo(start, length int) description {
	h.description = description{}
	for line := range bytes.Lines(h.in[h.at:start]) {
		h.line(h.slice(h.at, h.at+len(bytes.TrimRight(line, "\r\n"))))
		h.at += len(line)
	}
	h.at += length
	return h.description
}

func (h *headerLines) line(l text) {
	name, value, isHeader := cutHeader(l.in)
	if bytes.Contains(l.in, []byte("oundary")) || bytes.Contains(l.in, []byte("OUNDARY")) {
		// On a folded line, the parameter's semicolon may be on the line before.
		h.boundaries = append(h.boundaries, sipparse.Param(append([]byte(";"), l.in...), "boundary"))
	}
	switch {
	case h.at == 0 && isStartLine(l.in):
	case len(l.in) == 0:
		h.trusted = h.trusted && !h.untilBody
		h.erasing = true
	case isHeader:
		h.header(name, l.out[len(l.in)-len(value):])
	case h.trusted || h.isBoundary(l.in):
	case isFolded(l.in):
		if h.erasing {
			fill(l.out[1:], filler)
		}
	default:
		h.erasing = true
		l.erase()
	}
}

func (h *headerLines) header(name, value []byte) {
	var buffer [32]byte
	lower := appendLower(buffer[:0], name)
	h.erasing = !h.trusted && !harmlessHeaders[string(lower)]
	switch string(lower) {
	case "content-type", "c":
		h.mediaType = value
	case "content-encoding", "content-transfer-encoding", "e":
		h.encodings = append(h.encodings, value)
	}
	if h.erasing {
		fill(value, filler)
	}
}

// isBoundary accepts only a delimiter that an earlier header has announced.
func (h *headerLines) isBoundary(line []byte) bool {
	boundary, isDelimiter := bytes.CutPrefix(bytes.TrimSpace(line), []byte("--"))
	if !isDelimiter {
		return false
	}
	boundary = bytes.TrimSuffix(boundary, []byte("--"))
	return slices.ContainsFunc(h.boundaries, func(announced []byte) bool { return bytes.Equal(bytes.TrimSuffix(announced, []byte("--")), boundary) })
}

func isFolded(line []byte) bool { return len(line) > 0 && (line[0] == ' ' || line[0] == '\t') }

func isStartLine(line []byte) bool {
	return bytes.Contains(line, []byte("SIP/")) || bytes.Contains(line, []byte("HTTP/")) || bytes.HasPrefix(line, []byte("MSRP "))
}

// cutHeader splits a line that begins with a token and a colon (RFC 3261 7.3.1).
func cutHeader(line []byte) (name, value []byte, isHeader bool) {
	end := nameLength(line)
	value, isHeader = bytes.CutPrefix(bytes.TrimLeft(line[end:], " \t"), []byte(":"))
	return line[:end], bytes.TrimLeft(value, " \t"), isHeader && end > 0 && line[0] != '-'
}

func nameLength(b []byte) int {
	end := 0
	for end < len(b) && isNameByte(b[end]) {
		end++
	}
	return end
}

func isNameByte(c byte) bool {
	return (c|0x20)-'a' < 26 || c-'0' < 10 || c == '-' || c == '_' || c == '.'
}

func appendLower(dst, name []byte) []byte {
	for _, c := range name {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}

// Head returns a copy of a start line and its headers, of which only the harmless ones stay.
func (r *Redactor) Head(head []byte) []byte {
	lines := headerLines{text: newText(head)}
	lines.readTo(len(head), 0)
	r.credentials.overwriteAll(lines.out)
	return lines.out
}
