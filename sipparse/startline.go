package sipparse

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
)

const (
	sipVersion = "SIP/2.0"
	msrpPrefix = "MSRP "
	// maxStartLine bounds the search for a start line's end, and what is kept while looking for one.
	maxStartLine = 4096
)

// Protocol tells SIP from MSRP.
type Protocol uint8

// The protocols.
const (
	SIP Protocol = iota + 1
	MSRP
)

// Method is a request's method, such as "MESSAGE".
type Method string

var knownMethods = [...]Method{
	"MESSAGE", "INVITE", "ACK", "BYE", "REGISTER", "PUBLISH", "SUBSCRIBE", "NOTIFY",
	"OPTIONS", "CANCEL", "PRACK", "UPDATE", "REFER", "INFO", "SEND", "REPORT",
}

// method avoids an allocation for the usual ones.
func method(b []byte) Method {
	for _, m := range &knownMethods {
		if string(b) == string(m) {
			return m
		}
	}
	return Method(b)
}

// startLine is a parsed request or status line. For MSRP, target is the transaction ID.
type startLine struct {
	protocol       Protocol
	method, target []byte
	status         int
}

// cutLine splits off the first line, which may end in CRLF or a bare LF.
func cutLine(b []byte) (line, rest []byte, found bool) {
	i := bytes.IndexByte(b, '\n')
	if i < 0 {
		return b, nil, false
	}
	if i > 0 && b[i-1] == '\r' {
		return b[:i-1], b[i+1:], true
	}
	return b[:i], b[i+1:], true
}

// readStart parses the start line at the front of b. Its protocol is zero if there is none;
// wait says that more bytes could yet make one.
func readStart(b []byte) (s startLine, wait bool) {
	line, _, found := cutLine(b[:min(len(b), maxStartLine)])
	if !found {
		return s, len(b) < maxStartLine && couldStart(b)
	}
	return parseStartLine(line), false
}

// couldStart reports whether b may be the beginning of a start line. It rejects
// almost all other traffic at the first byte.
func couldStart(b []byte) bool {
	for i, c := range b {
		if !isMethodByte(c) {
			return i > 0 && (c == ' ' || c == '/' && i == len("SIP"))
		}
	}
	return true
}

// isMethodByte is the token of RFC 3261 25.1.
func isMethodByte(c byte) bool { return tokenBytes[c] }

var tokenBytes = func() (table [256]bool) {
	for c := range rune(0x80) {
		table[c] = unicode.IsLetter(c) || unicode.IsDigit(c) || strings.ContainsRune("-.!%*_+`'~", c)
	}
	return table
}()

func parseStartLine(line []byte) startLine {
	if string(line) == "SIP/2.0 200 OK" { // half of all messages
		return startLine{protocol: SIP, status: 200}
	}
	first, rest := cutByte(line, ' ')
	rest = trimSpace(rest)
	switch known := isKnown(first); {
	case !known && isVersion(first):
		if status := statusCode(rest); status != 0 {
			return startLine{protocol: SIP, status: status}
		}
	case !known && (len(first) == 0 || !couldStart(line)):
	case string(first) == "MSRP":
		return parseMSRPStart(rest)
	case len(rest) > len(sipVersion) && rest[len(rest)-len(sipVersion)-1] == ' ' && isVersion(rest[len(rest)-len(sipVersion):]):
		if target := trimSpace(rest[:len(rest)-len(sipVersion)]); known || isTarget(target) {
			return startLine{protocol: SIP, method: first, target: target}
		}
	}
	return startLine{}
}

func isVersion(b []byte) bool { return string(b) == sipVersion || equalFold(b, "sip/2.0") }

// isTarget tells the request line of an extension method from the end of a body that runs into one.
// A known method is forgiven anything.
func isTarget(b []byte) bool { return bytes.IndexByte(b, ':') > 0 && !bytes.ContainsAny(b, " \t<>\"") }

// runsIntoMethod reports whether a method looks like the last word of a body, and then a real method.
func runsIntoMethod(name []byte) bool {
	return bytes.ContainsFunc(name, unicode.IsLower) &&
		slices.ContainsFunc(knownMethods[:], func(m Method) bool { return bytes.HasSuffix(name, []byte(m)) })
}

func isKnown(name []byte) bool { return slices.Contains(knownMethods[:], Method(name)) }

// parseMSRPStart reads what follows "MSRP " (RFC 4975 7.1).
func parseMSRPStart(rest []byte) startLine {
	id, rest := cutByte(rest, ' ')
	if len(id) == 0 || len(id) > 64 || len(rest) == 0 {
		return startLine{}
	}
	if status := statusCode(rest); status != 0 {
		return startLine{protocol: MSRP, target: id, status: status}
	}
	if len(bytes.TrimLeft(rest, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")) > 0 {
		return startLine{}
	}
	return startLine{protocol: MSRP, target: id, method: rest}
}

// statusCode returns the three-digit code at the front of b, or 0.
func statusCode(b []byte) int {
	if len(b) < 3 || len(b) > 3 && b[3] != ' ' {
		return 0
	}
	if n, ok := parseUint(b[:3]); ok && n >= 100 {
		return n
	}
	return 0
}

// findStart returns the offset of the first whole start line in b, or -1. A message can
// follow the body before it with no line end between them, so any offset may begin one.
func findStart(b []byte) int {
	sip := findSIPStart(b)
	limit := len(b)
	if sip >= 0 {
		limit = sip
	}
	for from := 0; ; from += len(msrpPrefix) {
		i := bytes.Index(b[from:limit], []byte(msrpPrefix))
		if i < 0 {
			return sip
		}
		from += i
		if s, _ := readStart(b[from:]); s.protocol == MSRP {
			return from
		}
	}
}

func findSIPStart(b []byte) int {
	for from := 0; ; from += len(sipVersion) {
		i := bytes.Index(b[from:], []byte(sipVersion))
		if i < 0 {
			return -1
		}
		from += i
		after := b[from+len(sipVersion):]
		start := from
		switch {
		case len(after) == 0:
			return -1
		case after[0] == '\r' || after[0] == '\n':
			start = requestStart(b[:from])
		case after[0] != ' ' || statusCode(after[1:min(len(after), 4)]) == 0:
			continue
		}
		if start >= 0 {
			if s, _ := readStart(b[start:]); s.protocol == SIP {
				return start
			}
		}
	}
}

// requestStart finds the method in b, which ends with "METHOD uri ". It takes only a known
// method, so that neither the end of a body nor half a method is mistaken for one.
func requestStart(b []byte) int {
	floor := max(0, len(b)-maxStartLine)
	line := bytes.TrimRight(b[floor:], " ")
	line = bytes.TrimRight(line[:max(0, bytes.LastIndexAny(line, " \n"))], " ")
	start := -1
	for _, m := range knownMethods {
		if at := floor + len(line) - len(m); bytes.HasSuffix(line, []byte(m)) && (start < 0 || at < start) {
			start = at
		}
	}
	return start
}

// possibleStart returns the end of b that could be part of a start line: its last run of text.
func possibleStart(b []byte) []byte {
	i := len(b)
	if i > 0 && b[i-1] == '\r' {
		i--
	}
	for i > 0 && len(b)-i < maxStartLine && ' ' <= b[i-1] && b[i-1] <= '~' {
		i--
	}
	return b[i:]
}
