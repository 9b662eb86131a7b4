package dissect

import (
	"bytes"

	"locsniff/internal/anomaly"
	"locsniff/internal/xmltree"
)

var documentNames = vocabulary{"Report", "Configuration", "Request"}

// locationInfo reads a location-info document (TS 24.379 F.3, TS 24.282 D.4, TS 24.281 F.3).
func (d *Decoder) locationInfo(body []byte, service Service) {
	m := d.m
	root, ok := d.parseXML(body, "location-info")
	if !ok {
		m.Damaged = true
		return
	}
	if service == 0 {
		if !d.noted(anomaly.Dialect, wrongType.name) {
			d.tolerate(genericType)
		}
		service = serviceOf(root, m.Info.Service)
	}
	found := false
	for n := range members(root) {
		if !d.hasRoom() {
			return
		}
		switch d.name(n, documentNames) {
		case "Report":
			m.Sightings = append(m.Sightings, Sighting{Report: Report{Service: service}})
			d.report(n, &m.Sightings[len(m.Sightings)-1])
		case "Configuration":
			m.Configurations = append(m.Configurations, Addressed[*Configuration]{service, d.sharedConfiguration(root, n, body)})
		case "Request":
			m.Requests = append(m.Requests, Addressed[Request]{service, d.request(n)})
		default:
			continue
		}
		found = true
	}
	if !found {
		d.note(anomaly.XMLUnexpected, "", "its root is %.48s", root.Name())
		m.Damaged = true
	}
}

// sharedConfiguration reads a body only once, if the Configuration is all that it holds. A fleet is sent the same few.
func (d *Decoder) sharedConfiguration(root, n xmltree.Node, body []byte) *Configuration {
	if root.First() != n || n.Next().Exists() {
		return d.configuration(n)
	}
	c, known := d.configurations.get(body)
	if known {
		return c
	}
	decryptions := d.decryptions
	c = d.configuration(n)
	if len(d.m.Notes) == 0 && d.decryptions == decryptions { // else reading it does more than give c
		d.configurations.put(body, c, forFleets)
	}
	return c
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

func (d *Decoder) request(n xmltree.Node) Request {
	r := Request{ID: RequestID(d.attribute(n, "RequestId"))}
	if r.ID == "" {
		d.tolerate(noRequestID)
	}
	for c := range members(n) {
		r.Filtered = r.Filtered || string(c.Name()) == "LocationFilter"
	}
	return r
}
