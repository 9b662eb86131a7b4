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
