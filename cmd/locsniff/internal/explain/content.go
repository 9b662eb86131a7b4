package explain

import (
	"strconv"
	"strings"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/sipparse"
)

// role is what a message does, as a story calls it.
type role string

const (
	roleOther             role = ""
	roleReport            role = "report"
	roleEmergency         role = "emergency report"
	rolePosition          role = "position"
	roleRelayed           role = "relayed position"
	roleDelivery          role = "delivery"
	roleEmergencyDelivery role = "emergency delivery"
	roleQuery             role = "query"
	roleRequest           role = "location request"
	roleConfiguration     role = "configuration"
	roleLogOn             role = "log-on"
	roleLogOff            role = "log-off"
	roleCall              role = "call"
	roleAlert             role = "alert"
	roleShortData         role = "short message"
	roleDamaged           role = "unreadable body"
)

// signRoles names the packets below SIP.
var signRoles = map[capture.SignKind]role{
	capture.KeepAlive: "keep-alive", capture.Media: "voice packet", capture.PortUnreachable: `ICMP "port unreachable" message`,
	capture.Resent: "TCP retransmission", capture.Acknowledged: "TCP acknowledgement",
}

// content is what a message holds.
type content struct {
	// method is that of SIP, or the name of another protocol.
	method sipparse.Method
	role   role
	// names are the triggers of a report, or the ID of a location request or of the report that answers it.
	names string
	// sip is false for MSRP and floor control, whose answers a story doesn't follow.
	sip bool
	// belowSIP is set for a packet that is no message, and has no method.
	belowSIP bool
}

func contentOf(m *dissect.Message, way direction, isDelivery bool) content {
	c := content{method: m.Method, role: roleOf(m), sip: m.Protocol == dissect.SIP}
	switch m.Protocol {
	case dissect.MSRP:
		c.method = "MSRP"
	case dissect.FloorControl:
		c.method = "RTCP"
	}
	switch {
	case isDelivery && len(m.Sightings) > 0 && m.Sightings[0].Emergency:
		c.role = roleEmergencyDelivery
	case isDelivery && len(m.Sightings) > 0:
		c.role = roleDelivery
	case len(m.Sightings) > 0 && way != fromHandset:
		c.role = roleRelayed
	case c.role == roleRequest && way != toHandset:
		c.role, c.names = roleQuery, string(m.Requests[0].Body.ID)
	case len(m.Sightings) > 0:
		c.names = reasonsOf(&m.Sightings[0].Report)
	case c.role == roleRequest:
		c.names = string(m.Requests[0].Body.ID)
	}
	c.names = shorten(c.names, longestName)
	return c
}

func roleOf(m *dissect.Message) role {
	switch {
	case len(m.Sightings) > 0 && m.Sightings[0].Source != dissect.FromReport:
		return rolePosition
	case len(m.Sightings) > 0 && m.Sightings[0].Emergency:
		return roleEmergency
	case len(m.Sightings) > 0:
		return roleReport
	case len(m.Configurations) > 0:
		return roleConfiguration
	case len(m.Requests) > 0:
		return roleRequest
	case m.Damaged:
		return roleDamaged
	case m.Status != 0:
		return roleOther
	case m.Purpose == dissect.LogOn:
		return roleLogOn
	case m.Purpose == dissect.LogOff:
		return roleLogOff
	case m.Purpose == dissect.CallSetup:
		return roleCall
	case m.Info.Alert:
		return roleAlert
	case m.SDS.HasPayload:
		return roleShortData
	}
	return roleOther
}

// reasonsOf says why a report was sent.
func reasonsOf(r *dissect.Report) string {
	var names []string
	if r.ReportID != "" {
		names = append(names, "answers "+string(r.ReportID))
	}
	for _, id := range r.Triggers {
		names = append(names, string(id))
	}
	return strings.Join(names, ", ")
}

func (c content) isReport() bool { return c.role == roleReport || c.role == roleEmergency }

// label is what a ladder writes on a message's arrow.
func (m *message) label() string {
	label := string(m.content.method)
	if !m.isRequest() {
		label = statusText(m.status)
	}
	if m.content.role != roleOther {
		label += " " + string(m.content.role)
	}
	if m.content.names != "" {
		label += " (" + m.content.names + ")"
	}
	return clean(strings.TrimSpace(label))
}

// reasonPhrases are those of RFC 3261 21 that MC signalling meets.
var reasonPhrases = map[int]string{
	100: "Trying", 180: "Ringing", 183: "Session Progress", 200: "OK", 202: "Accepted",
	400: "Bad Request", 401: "Unauthorized", 403: "Forbidden", 404: "Not Found", 405: "Method Not Allowed",
	407: "Proxy Authentication Required", 408: "Request Timeout", 413: "Request Entity Too Large", 415: "Unsupported Media Type",
	480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist", 486: "Busy Here", 487: "Request Terminated",
	488: "Not Acceptable Here", 500: "Server Internal Error", 501: "Not Implemented", 502: "Bad Gateway",
	503: "Service Unavailable", 504: "Server Time-out", 603: "Decline",
}

func statusText(status int) string {
	return strings.TrimSpace(strconv.Itoa(status) + " " + reasonPhrases[status])
}
