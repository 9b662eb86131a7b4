package stream

import (
	"bytes"

	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/websocket"
)

// The starts of what a proxy puts before a stream: HAProxy's PROXY protocol, and HTTP CONNECT (RFC 9110 9.3.6).
const (
	proxyV1      = "PROXY "
	httpConnect  = "CONNECT "
	httpResponse = "HTTP/1."
)

// preambleLen returns the length of a proxy's preamble at the start of b, 0 if there is none, or websocket.Incomplete.
func preambleLen(b []byte) int {
	const longestV1 = 107
	switch {
	case peek.HasPrefix(b, proxyV1):
		return lengthThrough(b, "\n", longestV1)
	case peek.HasPrefix(b, peek.ProxyV2):
		if length, whole := peek.ProxyHeaderLen(b); whole {
			return length
		}
		return websocket.Incomplete
	case peek.HasPrefix(b, httpConnect), peek.HasPrefix(b, httpResponse):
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
	if peek.HasPrefix(line, httpConnect) {
		return bytes.Contains(line, []byte(" "+httpResponse))
	}
	_, status, _ := bytes.Cut(line, []byte(" "))
	return peek.HasPrefix(status, "407") || peek.HasPrefix(status, "200") && !hasContent(header)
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
