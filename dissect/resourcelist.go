package dissect

import (
	"bytes"
	"net/url"
	"strings"

	"locsniff/internal/xmltree"
	"locsniff/sipparse"
)

// A listReader reads resource lists (RFC 4826), which name the users that a message is for.
type listReader struct {
	*draft
	xml    *xmlReader
	crypto *decrypter
}

// read takes the targets of a query, or of a configuration that a dispatcher sends (TS 24.379 13.2.3).
func (r *listReader) read(body []byte, _ Service) {
	root, ok := r.xml.parse(body, "resource-lists")
	r.m.TargetsUnreadable = r.m.TargetsUnreadable || !ok
	r.addTargets(root)
}

// addTargets also looks into the lists that a list holds.
func (r *listReader) addTargets(list xmltree.Node) {
	m := r.m
	for n := list.First(); n.Exists(); n = n.Next() {
		r.addTargets(n)
		uri, _ := n.Attribute("uri")
		if string(n.Name()) != "entry" || len(uri) == 0 {
			continue
		}
		uri, ok := r.crypto.openURI(uri)
		if ok {
			m.Targets = append(m.Targets, r.identity(uri))
		}
		m.TargetsUnreadable = m.TargetsUnreadable || !ok
	}
}

// referredBodies adds the bodies that a REFER carries in the URI of a resource-list entry (RFC 5368, RFC 3261 19.1.1).
func (r *listReader) referredBodies(list sipparse.Part) {
	if !bytes.Contains(list.Body, []byte("body=")) {
		return
	}
	if root, ok := r.xml.parse(list.Body, "resource-lists"); ok {
		r.addReferred(root, &list)
	}
}

func (r *listReader) addReferred(n xmltree.Node, list *sipparse.Part) {
	for c := n.First(); c.Exists(); c = c.Next() {
		r.addReferred(c, list)
	}
	uri, _ := n.Attribute("uri")
	_, headers, _ := strings.Cut(string(uri), "?")
	var mediaType, body string
	for header := range strings.SplitSeq(headers, "&") {
		name, escaped, _ := strings.Cut(header, "=")
		switch value, err := url.PathUnescape(escaped); {
		case err != nil:
			r.invalid("uri", []byte(name))
		case strings.EqualFold(name, "Content-Type"):
			mediaType = value
		case name == "body":
			body = value
		}
	}
	if body != "" {
		r.parser.AddBody([]byte(mediaType), []byte(body), list.Owner, list.Depth+1)
	}
}
