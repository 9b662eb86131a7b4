package capture

import (
	"bytes"

	"locsniff/capture/internal/websocket"
)

// The starts of what a proxy puts before a stream: HAProxy's PROXY protocol, and HTTP CONNECT (RFC 9110 9.3.6).
const (
	proxyV1, proxyV2 = "PROXY ", "\r\n\r\n\x00\r\nQUIT\n"
	httpConnect      = "CONNECT "
	httpResponse     = "HTTP/1."
)

func hasPrefix(b []byte, prefix string) bool {
	return len(b) >= len(prefix) && string(b[:len(prefix)]) == prefix
}

// preambleLen returns the length of a proxy's preamble at the start of b, 0 if there is none, or websocket.Incomplete.
func preambleLen(b []byte) int {
	const longestV1, v2HeaderLen = 107, 16
	switch {
	case hasPrefix(b, proxyV1):
		return lengthThrough(b, "\n", longestV1)
	case hasPrefix(b, proxyV2):
		if len(b) < v2HeaderLen || len(b) < v2HeaderLen+int(be16(b[14:])) {
			return websocket.Incomplete
		}
		return v2HeaderLen + int(be16(b[14:]))
	case hasPrefix(b, httpConnect), hasPrefix(b, httpResponse):
		if n := lengthThrough(b, "\r\n\r\n", 16<<10); n <= 0 || isOfConnect(b[:n]) {
			return n
		}
	}
	return 0
}

func lengthThrough(b []byte, end string, longest int) int {
	if at := bytes.Index(b[:min(len(b), longest)], []byte(end)); at >= 0 {
		return at + len(end)
	}
	if len(b) < longest {
		return websocket.Incomplete
	}
	return 0
}

// isOfConnect says whether a whole HTTP header is a CONNECT, a proxy's challenge, or a success that has no content.
func isOfConnect(header []byte) bool {
	line, _, _ := bytes.Cut(header, []byte("\n"))
	if hasPrefix(line, httpConnect) {
		return bytes.Contains(line, []byte(" "+httpResponse))
	}
	_, status, _ := bytes.Cut(line, []byte(" "))
	return hasPrefix(status, "407") || hasPrefix(status, "200") && !hasContent(header)
}

func hasContent(header []byte) bool {
	for line := range bytes.Lines(bytes.ToLower(header)) {
		switch name, value, _ := bytes.Cut(line, []byte(":")); string(name) {
		case "content-type", "transfer-encoding":
			return true
		case "content-length":
			if string(bytes.TrimSpace(value)) != "0" {
				return true
			}
		}
	}
	return false
}
