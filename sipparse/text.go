package sipparse

import "bytes"

var spaces = [256]bool{' ': true, '\t': true, '\r': true, '\n': true}

func isSpace(c byte) bool { return spaces[c] }

// trimSpace trims ASCII white space only: bodies are bytes, not UTF-8.
func trimSpace(b []byte) []byte {
	if len(b) > 0 && b[0] > ' ' && b[len(b)-1] > ' ' {
		return b
	}
	return trimEnds(b)
}

// trimEnds is apart from trimSpace so that the usual case is inlined.
func trimEnds(b []byte) []byte {
	from, to := 0, len(b)
	for from < to && isSpace(b[from]) {
		from++
	}
	for from < to && isSpace(b[to-1]) {
		to--
	}
	return b[from:to]
}

// skipKeepAlives drops what may stand between messages: line ends (RFC 5626 3.5.1), spaces and NULs.
func skipKeepAlives(b []byte) []byte {
	for len(b) > 0 && (isSpace(b[0]) || b[0] == 0) {
		b = b[1:]
	}
	return b
}

// cutByte is bytes.Cut for one byte, which every start line and header needs.
func cutByte(b []byte, sep byte) (before, after []byte) {
	if i := bytes.IndexByte(b, sep); i >= 0 {
		return b[:i], b[i+1:]
	}
	return b, nil
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

// equalFold compares b with a lower-case ASCII string.
func equalFold(b []byte, s string) bool {
	if len(b) != len(s) {
		return false
	}
	for i, c := range b {
		if lower(c) != s[i] {
			return false
		}
	}
	return true
}

// parseUint reads a decimal number. One too large for 31 bits reads as the largest that fits.
func parseUint(b []byte) (int, bool) {
	const largest = 1<<31 - 1
	var n int64
	for _, c := range b {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = min(n*10+int64(c-'0'), largest)
	}
	return int(n), len(b) > 0
}

// cutUnquoted splits b at the first sep that is outside quotes and angle brackets.
func cutUnquoted(b []byte, sep byte) (before, after []byte) {
	if bytes.IndexByte(b, sep) < 0 {
		return b, nil
	}
	for i := 0; i < len(b); i++ {
		switch b[i] {
		case sep:
			return b[:i], b[i+1:]
		case '"':
			for i++; i < len(b) && b[i] != '"'; i++ {
				if b[i] == '\\' {
					i++
				}
			}
		case '<':
			end := bytes.IndexByte(b[i:], '>')
			if end < 0 {
				return b, nil
			}
			i += end
		}
	}
	return b, nil
}

// Param returns the value of a header's ";name=value" parameter, without its quotes, or nil.
// The name must be in lower case.
func Param(value []byte, name string) []byte {
	for _, rest := cutUnquoted(value, ';'); len(rest) > 0; {
		var param []byte
		param, rest = cutUnquoted(rest, ';')
		if key, v := cutByte(param, '='); equalFold(trimSpace(key), name) {
			v = trimSpace(v)
			if len(v) >= 2 && v[0] == '"' && v[len(v)-1] == '"' {
				v = v[1 : len(v)-1]
			}
			return v
		}
	}
	return nil
}
