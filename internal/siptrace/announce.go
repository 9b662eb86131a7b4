package siptrace

import (
	"bytes"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// endpointText is an address with a port, in the ways that loggers write them. tcpdump puts a dot before the port.
	endpointText = `(\[[0-9A-Fa-f:.]+(?:%\w+)?\](?::\d+)?|[0-9A-Fa-f]*:[0-9A-Fa-f:.]*\d|\d+\.\d+\.\d+\.\d+(?:[:.]\d+)?)`
	// transportText may stand before an endpoint, as in "udp/", "[UDP://" or "TLS ".
	transportText = `(?:\[?(?i:udp|tcp|tls|sctp|wss?)(?:4|6|v4|v6)?(?:://|[ :/]))?`
)

var (
	arrow     = regexp.MustCompile(`(?:^|[\s(])` + transportText + endpointText + `\]?\s+(?:-+>|=+>|>|→)\s+` + transportText + endpointText)
	from      = regexp.MustCompile(`\bfrom:?\s+` + transportText + endpointText)
	to        = regexp.MustCompile(`\bto:?\s+` + transportText + endpointText)
	labelled  = regexp.MustCompile(`(?i)\b(src|dst)_?(ip|port)"?\s*[:=]\s*"?([0-9a-f:.]+)`)
	transport = regexp.MustCompile(`(?i)\b(udp|tcp|tls|sctp|wss?)\b`)
)

// announced takes the lines since the last message, and reads the nearest that names a peer.
func announced(lines [][]byte) (src, dst netip.AddrPort, over string) {
	const near = 4 // lines further up are about something else, unless they are a list of fields
	for i, line := range slices.Backward(lines) {
		if len(lines)-i > near {
			break
		}
		src, dst = endpointsIn(line)
		if src.IsValid() || dst.IsValid() {
			return src, dst, transportIn(line)
		}
	}
	fields := map[string]string{}
	all := bytes.Join(lines, []byte("\n"))
	for _, m := range labelled.FindAllSubmatch(all, -1) {
		fields[strings.ToLower(string(m[1])+string(m[2]))] = string(m[3])
	}
	return endpoint(fields["srcip"], fields["srcport"]), endpoint(fields["dstip"], fields["dstport"]), ""
}

func transportIn(line []byte) string { return strings.ToLower(string(transport.Find(line))) }

func endpointsIn(line []byte) (src, dst netip.AddrPort) {
	if m := arrow.FindSubmatch(line); m != nil {
		return joinedEndpoint(string(m[1])), joinedEndpoint(string(m[2]))
	}
	if m := from.FindSubmatch(line); m != nil {
		src = joinedEndpoint(string(m[1]))
	}
	if m := to.FindSubmatch(line); m != nil {
		dst = joinedEndpoint(string(m[1]))
	}
	return src, dst
}

// announcesMore says whether a line inside a message announces more bytes on the same way, as each read or segment of TCP has.
func announcesMore(line []byte, src, dst netip.AddrPort) bool {
	const longest = 512
	if len(line) > longest || !src.IsValid() && !dst.IsValid() {
		return false
	}
	mayAnnounce := bytes.Contains(line, []byte("> ")) || bytes.Contains(line, []byte("bytes"))
	if !mayAnnounce {
		return false
	}
	lineSrc, lineDst := endpointsIn(line)
	return lineSrc == src && lineDst == dst
}

// joinedEndpoint reads "host:port", where an IPv6 address may lack its brackets and the port may be missing.
func joinedEndpoint(text string) netip.AddrPort {
	if split := strings.LastIndexAny(text, ":."); split >= 0 {
		if e := endpoint(text[:split], text[split+1:]); e.IsValid() {
			return e
		}
	}
	return endpoint(text, "")
}

func endpoint(host, port string) netip.AddrPort {
	addr, err := netip.ParseAddr(strings.Trim(host, "[]"))
	if err != nil {
		return netip.AddrPort{}
	}
	number, _ := strconv.ParseUint(port, 10, 16) // 0 stands for an unknown port
	return netip.AddrPortFrom(addr.WithZone("").Unmap(), uint16(number))
}
