package mc

import (
	"fmt"
	"net/netip"
	"slices"
)

// Part is a SIP body, or one part of it.
type Part struct {
	Type string
	Data []byte
}

// Content is what a message has beyond the headers that identify its transaction.
type Content struct {
	Headers []string
	Parts   []Part
}

// Transaction is what a SIP request and its responses share (RFC 3261 8.1.1).
type Transaction struct {
	Method string
	Target URI
	Via    string
	// EarlierVia is the sender's, where Via is a proxy's.
	EarlierVia     string
	From, To       URI
	FromTag, ToTag string
	CallID         string
	Sequence       int
	// UserAgent, if set, goes in the request.
	UserAgent string
	// InDialog puts ToTag in the request too.
	InDialog bool
}

// Request writes the request.
func (t Transaction) Request(c Content) []byte {
	if t.UserAgent != "" {
		c.Headers = append(slices.Clip(c.Headers), "User-Agent: "+t.UserAgent)
	}
	return t.message(t.Method+" "+string(t.Target)+" SIP/2.0\r\nMax-Forwards: 70", t.InDialog, c)
}

var reasons = map[int]string{
	200: "OK", 403: "Forbidden", 404: "Not Found", 407: "Proxy Authentication Required", 408: "Request Timeout",
	488: "Not Acceptable Here", 500: "Server Internal Error", 503: "Service Unavailable",
}

// UserUnknown is the header of a 404 from a server that has lost a user's log-on (TS 24.379 4.4).
const UserUnknown = `Warning: 399 example.org "141 user unknown to the participating function"`

// MayNotRequest is the header of a 403 to a user who may not ask for locations.
func MayNotRequest(s Service) string {
	code := map[Service]int{MCPTT: 193, MCData: 245, MCVideo: 192}[s]
	return `Warning: 399 example.org "` + decimal(code) + ` user not authorised to request location"`
}

// ResourceList names the targets of a request (RFC 4826).
func ResourceList(targets ...URI) Part {
	b := []byte(`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>`)
	for _, uri := range targets {
		b = fmt.Appendf(b, `<entry uri="%s"/>`, uri)
	}
	return Part{"application/resource-lists+xml", append(b, "</list></resource-lists>"...)}
}

// Response writes a final response.
func (t Transaction) Response(status int, c Content) []byte {
	return t.message("SIP/2.0 "+decimal(status)+" "+reasons[status], true, c)
}

func (t Transaction) message(start string, tagged bool, c Content) []byte {
	body, via := join(c.Parts), t.Via
	if t.EarlierVia != "" {
		via += "\r\nVia: " + t.EarlierVia
	}
	b := fmt.Appendf(make([]byte, 0, 640+len(body.Data)), "%s\r\nVia: %s\r\nFrom: <%s>;tag=%s\r\nTo: <%s>",
		start, via, t.From, t.FromTag, t.To)
	if tagged {
		b = append(append(b, ";tag="...), t.ToTag...)
	}
	b = fmt.Appendf(b, "\r\nCall-ID: %s\r\nCSeq: %d %s\r\n", t.CallID, t.Sequence, t.Method)
	for _, h := range c.Headers {
		b = append(append(b, h...), "\r\n"...)
	}
	if body.Type != "" {
		b = fmt.Appendf(b, "Content-Type: %s\r\n", body.Type)
	}
	return append(fmt.Appendf(b, "Content-Length: %d\r\n\r\n", len(body.Data)), body.Data...)
}

// join leaves a lone body unwrapped (TS 24.282 6.4).
func join(parts []Part) Part {
	switch len(parts) {
	case 0:
		return Part{}
	case 1:
		return parts[0]
	}
	const boundary = "mc-boundary"
	var b []byte
	for _, p := range parts {
		b = fmt.Appendf(b, "--%s\r\nContent-Type: %s\r\n\r\n%s\r\n", boundary, p.Type, p.Data)
	}
	return Part{"multipart/mixed;boundary=" + boundary, append(b, "--"+boundary+"--\r\n"...)}
}

// SDP describes a call's floor control at an address, and its speech two ports below.
func SDP(floor netip.AddrPort) Part {
	return Part{"application/sdp", fmt.Appendf(nil,
		"v=0\r\no=- 1 1 IN IP4 %[1]s\r\ns=-\r\nc=IN IP4 %[1]s\r\nt=0 0\r\n"+
			"m=audio %[2]d RTP/AVP 99\r\ni=speech\r\na=rtpmap:99 AMR-WB/16000\r\n"+
			"m=application %[3]d udp MCPTT\r\na=fmtp:MCPTT mc_queueing\r\n",
		floor.Addr(), floor.Port()-2, floor.Port())}
}
