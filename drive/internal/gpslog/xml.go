package gpslog

import (
	"bytes"
	"errors"
	"io"

	"github.com/orisano/gosax"
)

// maxToken bounds a tag, a text or a comment. The largest in real files is a whole route's coordinates.
const maxToken = 64 << 20

// elementHandler takes the elements of a document. Names have no prefix. The bytes are valid only during the call.
type elementHandler interface {
	start(name, attributes []byte)
	// end receives the text since the last tag, which is all the text of an element that has no children.
	end(name, text []byte)
}

// readXML passes a document's elements to a handler, and reports whether it was whole. It uses gosax
// because encoding/xml is many times slower, and gives up on the stray "&" that loggers write in names.
func readXML(r io.Reader, c *collector, handler elementHandler) (whole bool) {
	token := &io.LimitedReader{R: r}
	events := gosax.NewReaderSize(token, 64<<10)
	events.EmitSelfClosingTag = true
	var text []byte
	depth := 0
	c.line = 1
	for !c.full() {
		token.N = maxToken
		e, err := events.Event()
		switch {
		case token.N == 0:
			c.warnf("it can't be read beyond line %d, where one piece of XML is over the limit of %d MiB", c.line, maxToken>>20)
			return false
		case err != nil && !errors.Is(err, io.EOF):
			c.warnf("its XML is damaged in line %d, and can't be read beyond it", c.line)
			return false
		case err != nil, e.Type() == gosax.EventEOF && depth > 0:
			c.warnf("it is cut short in line %d", c.line)
			return false
		}
		switch e.Type() {
		case gosax.EventEOF:
			return true
		case gosax.EventStart:
			name, attributes := gosax.Name(e.Bytes)
			handler.start(localName(name), attributes)
			text, depth = text[:0], depth+1
		case gosax.EventEnd:
			name, _ := gosax.Name(e.Bytes)
			handler.end(localName(name), text)
			text, depth = text[:0], depth-1
		case gosax.EventText:
			text = appendText(text, e.Bytes)
		case gosax.EventCData:
			text = appendText(text, bytes.TrimSuffix(bytes.TrimPrefix(e.Bytes, []byte("<![CDATA[")), []byte("]]>")))
		}
		c.line += bytes.Count(e.Bytes, []byte("\n"))
	}
	return false
}

// appendText keeps only as much of a text as a time or a position can need.
func appendText(text, more []byte) []byte {
	const limit = 256
	more = bytes.TrimSpace(more)
	return append(text, more[:min(len(more), limit-len(text))]...)
}

func localName(name []byte) []byte { return name[bytes.IndexByte(name, ':')+1:] }

// attribute returns the value of a start tag's attribute, or nil.
func attribute(attributes []byte, name string) []byte {
	for len(attributes) > 0 {
		a, rest, err := gosax.NextAttribute(attributes)
		if err != nil || len(a.Value) < len(`""`) {
			return nil
		}
		if string(a.Key) == name {
			return a.Value[1 : len(a.Value)-1]
		}
		attributes = rest
	}
	return nil
}
