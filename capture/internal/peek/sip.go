package peek

import "bytes"

// SIPVersion is in the first line and the Via of every SIP message.
const SIPVersion = "SIP/2.0"

// StartsSIP says whether b starts with a whole request or status line. It is stricter than a Handler's Wants.
func StartsSIP(b []byte) bool {
	if !IsText(b) {
		return false
	}
	line, _, whole := bytes.Cut(b, []byte("\n"))
	first, rest, _ := bytes.Cut(bytes.TrimSuffix(line, []byte("\r")), []byte(" "))
	_, version, _ := bytes.Cut(rest, []byte(" "))
	return whole && (string(first) == SIPVersion || string(version) == SIPVersion && IsText(rest))
}

// HoldsSIP says whether b has a request or status line anywhere (RFC 3261 7.1, 7.2).
func HoldsSIP(b []byte) bool {
	for {
		before, after, found := bytes.Cut(b, []byte(SIPVersion))
		if !found {
			return false
		}
		if isStatus(after) || endsRequestLine(before, after) {
			return true
		}
		b = after
	}
}

func isStatus(b []byte) bool {
	return len(b) >= 5 && b[0] == ' ' && b[4] == ' ' && len(bytes.Trim(b[1:4], "0123456789")) == 0
}

// endsRequestLine looks for "METHOD scheme:target " before the version, and for the line's end after it.
func endsRequestLine(before, after []byte) bool {
	before, spaced := bytes.CutSuffix(before, []byte(" "))
	space := bytes.LastIndexByte(before, ' ')
	if !spaced || space < 1 || !HasPrefix(after, "\r") && !HasPrefix(after, "\n") {
		return false
	}
	return 'A' <= before[space-1] && before[space-1] <= 'Z' && bytes.IndexByte(before[space:], ':') > 0
}
