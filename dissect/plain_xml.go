package dissect

import (
	"bytes"
	"encoding/xml"
	"regexp"
	"strings"
	"sync"

	"locsniff/internal/xmltree"
)

// keyElement matches the elements that carry a group key in a MIKEY message (TS 24.481 7.7).
var keyElement = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)gktp|mikey`) })

// xmlRewriter writes a document again with its encrypted elements and URIs opened, and its secrets blanked.
type xmlRewriter struct {
	bytes.Buffer
	crypto  *decrypter
	changed bool
}

// plainXML returns a body as it is, unless something in it has to change.
func (w rewriter) plainXML(body []byte) []byte {
	root, err := w.xml.doc.Parse(body)
	if err != nil {
		return plainText(body)
	}
	out := &xmlRewriter{crypto: &w.crypto}
	out.WriteString(xml.Header)
	out.element(root, nil)
	if !out.changed && bytes.Equal(plainText(body), body) { // a comment may hold a secret too
		return body
	}
	return out.Bytes()
}

// element writes names without prefixes, so it declares the namespace wherever that is not the parent's.
func (w *xmlRewriter) element(n xmltree.Node, parentSpace []byte) {
	name := string(n.Name())
	w.WriteString("<" + name)
	space := bytes.Clone(n.Namespace())
	if space == nil { // decrypted content has no declarations of its own
		space = parentSpace
	} else if !bytes.Equal(space, parentSpace) {
		w.attribute("xmlns", string(space))
	}
	if secretName().MatchString(name) || keyElement().MatchString(name) {
		w.changed = true
		w.WriteString(">" + hidden + "</" + name + ">")
		return
	}
	content, opened := w.crypto.open(n)
	if !opened {
		content = n
	}
	w.attributes(n, content != n)
	w.WriteByte('>')
	if content != n {
		w.changed = true
		if first := content.First(); first.Exists() && string(first.Name()) == name { // it was encrypted with its own tags
			content = first
		}
	}
	for c := content.First(); c.Exists(); c = c.Next() {
		w.element(c, space)
	}
	w.text(w.value(content.Text()))
	w.WriteString("</" + name + ">")
}

func (w *xmlRewriter) attributes(n xmltree.Node, decrypted bool) {
	for spelled, raw := range n.Attributes() {
		name := string(spelled)
		switch {
		case name == "xmlns":
		case decrypted && strings.EqualFold(name, "type") && bytes.EqualFold(raw, []byte("Encrypted")):
			w.attribute(name, "Normal")
		case secretName().MatchString(name):
			w.changed = true
			w.attribute(name, hidden)
		case name == "uri" && bytes.Contains(raw, []byte("body=")):
			// The bodies in a REFER's URI are written as parts of their own.
			uri, _, _ := bytes.Cut(raw, []byte("?"))
			w.changed = true
			w.attribute(name, w.value(uri))
		default:
			w.attribute(name, w.value(raw))
		}
	}
}

func (w *xmlRewriter) value(raw []byte) string {
	plain, opened := w.crypto.openURI(raw)
	if !opened {
		plain = raw
	}
	text := redact(string(plain))
	w.changed = w.changed || text != string(raw)
	return text
}

func (w *xmlRewriter) attribute(name, value string) {
	w.WriteString(" " + name + `="`)
	w.text(value)
	w.WriteByte('"')
}

func (w *xmlRewriter) text(s string) { _ = xml.EscapeText(w, []byte(s)) } // a Buffer takes every write
