package dissect

import (
	"bytes"

	"locsniff/internal/anomaly"
	"locsniff/internal/xmltree"
)

var documentNames = vocabulary{"Report", "Configuration", "Request"}

// A locationReader reads location-info bodies, and hands each element to the reader of its kind.
type locationReader struct {
	*draft
	parts          *partList
	xml            *xmlReader
	reports        *reportReader
	configurations *configurationReader
	signatures     *signatureChecker
}

// read reads a location-info document (TS 24.379 F.3, TS 24.282 D.4, TS 24.281 F.3).
func (r *locationReader) read(body []byte, service Service) {
	m := r.m
	root, ok := r.xml.parse(body, "location-info")
	if !ok {
		m.Damaged = true
		return
	}
	if service == 0 {
		if !r.noted(anomaly.Dialect, wrongType.name) {
			r.tolerate(genericType)
		}
		service = serviceOf(root, m.Info.Service)
	}
	found := false
	for n := range members(root) {
		if !r.hasRoom() {
			return
		}
		switch r.xml.name(n, documentNames) {
		case "Report":
			m.Sightings = append(m.Sightings, Sighting{Report: Report{Service: service}})
			r.reports.read(n, &m.Sightings[len(m.Sightings)-1])
		case "Configuration":
			m.Configurations = append(m.Configurations, Addressed[*Configuration]{service, r.configurations.readShared(root, n, body)})
		case "Request":
			m.Requests = append(m.Requests, Addressed[Request]{service, r.request(n)})
		default:
			continue
		}
		found = true
	}
	if !found {
		r.note(anomaly.XMLUnexpected, "", "its root is %.48s", root.Name())
		m.Damaged = true
	}
}

// serviceOf tells the service by the namespace, else by the identity body. Only TS 24.379 uses the generic media type.
func serviceOf(root xmltree.Node, fallback Service) Service {
	for s := MCPTT; s <= MCVideo; s++ {
		if bytes.Contains(bytes.ToLower(root.Namespace()), []byte(s.String())) {
			return s
		}
	}
	return max(fallback, MCPTT)
}

func (r *locationReader) request(n xmltree.Node) Request {
	request := Request{ID: RequestID(r.xml.attribute(n, "RequestId")), Refresh: isTrue(r.xml.attribute(n, "refresh"))}
	if request.ID == "" {
		r.tolerate(noRequestID)
	}
	for c := range members(n) {
		request.Filtered = request.Filtered || string(c.Name()) == "LocationFilter"
	}
	return request
}

// readSigned reads the location bodies of a message that has signatures. A server refuses
// a message if any of them fails (TS 24.379 6.6.3.2), so one failure marks every report.
func (r *locationReader) readSigned() {
	m := r.m
	var checks []signatureCheck
	r.parts.each(signatureBody, func(body []byte, _ Service) { checks = append(checks, r.signatures.check(body)...) })
	for _, c := range checks {
		r.signatures.record(c)
	}
	r.parts.each(locationBody, func(body []byte, service Service) {
		var result Signature
		for _, c := range checks {
			if c.result == SignatureFailed || c.part == nil || &c.part.Body[0] == &body[0] {
				result = max(result, c.result)
			}
		}
		first := len(m.Sightings)
		r.read(body, service)
		for i := first; i < len(m.Sightings); i++ {
			m.Sightings[i].Signature = result
		}
	})
}
