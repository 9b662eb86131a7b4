// Package xmltree checks that an XML document is well-formed and gives a tree over its bytes,
// with no allocation. It refuses a DTD, so no entity can expand or reach outside the document.
package xmltree

import (
	"bytes"
	"errors"
	"fmt"
)

// MaxDepth is the limit on nesting.
const MaxDepth = 64

// maxScope bounds what is read to find one element's namespace.
const maxScope = 4 << 10

// The errors that callers tell apart. Any other means that the document is ill-formed.
var (
	ErrTooDeep = fmt.Errorf("elements nest deeper than %d", MaxDepth)
	ErrDTD     = errors.New("it has a DTD")
	ErrScope   = errors.New("namespace declarations over the limit of 4 KiB")
	ErrCut     = errors.New("it ends inside an element")
)

// Document is a parsed document. It can be used again; Nodes and
// the bytes that they return are valid until the next Parse.
type Document struct {
	// Transcoded is set where the bytes were not the UTF-8 that they claimed to be.
	Transcoded bool

	src []byte
	// elements is either parsed, or those of a layout. Markup is the text that they were parsed from.
	elements, parsed []element
	markup           []byte
	// attributes is those of all the elements, in the same way.
	attributes, parsedAttributes []attribute
	// shifts has what to add to an offset in markup to get that in src, for each number of leaves before it.
	shifts []int32
	// references is set where the source has an ampersand, which few documents do.
	references bool
	scratch    []byte

	layouts []layout
	latest  int
	count   uint64
}

// noShifts is for a document that is its own markup.
var noShifts = []int32{0}

// form tells a whole document from what may stand between two tags.
type form uint8

const (
	document form = iota
	content
)

// Parse reads a document, in UTF-8, UTF-16 or the encoding that it declares, and returns its root.
func (d *Document) Parse(src []byte) (Node, error) {
	if err := d.read(src, document); err != nil {
		return Node{}, err
	}
	return Node{d, &d.elements[1]}, nil
}

// ParseContent reads what may stand between two tags: text and any number of elements.
// It returns a nameless node that holds them.
func (d *Document) ParseContent(src []byte) (Node, error) {
	if err := d.read(src, content); err != nil {
		return Node{}, err
	}
	return Node{d, &d.elements[0]}, nil
}

func (d *Document) read(src []byte, f form) error {
	d.count++
	d.scratch = d.scratch[:0]
	usual := len(src) <= maxLayoutSize
	if usual && d.recall(src, f) {
		return nil
	}
	if err := d.load(src, f); err != nil {
		return err
	}
	if usual && !d.references && isPlain(src) {
		d.remember(f)
	}
	return nil
}

func (d *Document) load(src []byte, f form) (err error) {
	d.src, d.Transcoded, err = toUTF8(src)
	if err != nil {
		return err
	}
	d.references = bytes.IndexByte(d.src, '&') >= 0
	d.shifts = noShifts
	d.parsed = append(d.parsed[:0], element{innerEnd: int32(len(d.src))})
	d.elements, d.parsedAttributes = d.parsed, d.parsedAttributes[:0]
	err = d.scan(f == content)
	d.elements[0].after, d.parsed = int32(len(d.elements)), d.elements
	switch {
	case err != nil:
		return err
	case f == document && len(d.elements) == 1:
		return errors.New("it has no element")
	}
	d.markup, d.attributes = d.src, d.parsedAttributes
	link(d.elements, d.markup)
	return nil
}

func (d *Document) scan(inside bool) (err error) {
	src := d.src
	open, depth := int32(0), 0
	for at := 0; at < len(src); {
		if src[at] != '<' {
			at, err = d.skipText(at, depth > 0 || inside)
			if err != nil {
				return err
			}
			continue
		}
		if at+1 == len(src) {
			return ErrCut
		}
		d.elements[open].markup = d.elements[open].markup || src[at+1] != '/'
		switch src[at+1] {
		case '/':
			at, err = d.endTag(at, open)
			if err == nil {
				open, depth = d.elements[open].parent, depth-1
			}
		case '!', '?':
			at, err = skipMarkup(src, at, depth > 0 || inside)
		default:
			if depth == MaxDepth {
				return ErrTooDeep
			}
			if depth == 0 && !inside && len(d.elements) > 1 {
				return errorAt(at, "a second root element")
			}
			var empty bool
			at, empty, err = d.startTag(at, open)
			if !empty {
				open, depth = int32(len(d.elements)-1), depth+1
			}
		}
		if err != nil {
			return err
		}
	}
	if depth > 0 {
		return ErrCut
	}
	return nil
}

func errorAt(offset int, what string) error { return fmt.Errorf("%s at byte %d", what, offset) }

func (d *Document) skipText(at int, allowed bool) (int, error) {
	text := d.src[at:]
	if i := bytes.IndexByte(text, '<'); i >= 0 {
		text = text[:i]
	} else if d.references && allowed && bytes.LastIndexByte(text, '&') > bytes.LastIndexByte(text, ';') {
		return 0, ErrCut
	}
	if !allowed && len(trimSpace(text)) > 0 {
		return 0, errorAt(at, "text outside the root element")
	}
	if d.references && !validReferences(text) {
		return 0, errorAt(at, "a bad character or entity reference")
	}
	return at + len(text), nil
}

// skipMarkup passes over a comment, CDATA section or processing instruction.
func skipMarkup(src []byte, at int, inside bool) (int, error) {
	rest := src[at:]
	for _, kind := range [...]struct{ open, close string }{{"<?", "?>"}, {"<!--", "-->"}, {cdataOpen, cdataClose}} {
		if !bytes.HasPrefix(rest, []byte(kind.open)) {
			if bytes.HasPrefix([]byte(kind.open), rest) {
				return 0, ErrCut
			}
			continue
		}
		if kind.open == cdataOpen && !inside {
			return 0, errorAt(at, "text outside the root element")
		}
		end := bytes.Index(rest[len(kind.open):], []byte(kind.close))
		if end < 0 {
			return 0, ErrCut
		}
		return at + len(kind.open) + end + len(kind.close), nil
	}
	if bytes.HasPrefix(rest, []byte("<!DOCTYPE")) || bytes.HasPrefix(rest, []byte("<!ENTITY")) {
		return 0, ErrDTD
	}
	return 0, errorAt(at, "bad markup")
}

func (d *Document) startTag(at int, parent int32) (next int, empty bool, err error) {
	src := d.src
	local, end := scanName(src, at+1)
	if end == at+1 {
		return 0, true, errorAt(at, "a bad element name")
	}
	e := element{name: int32(at + 1), local: int32(local), nameEnd: int32(end), parent: parent, firstAttribute: int32(len(d.parsedAttributes))}
	for at = skipSpace(src, end); at < len(src) && src[at] != '>' && src[at] != '/'; at = skipSpace(src, at) {
		a, err := scanAttribute(src, at)
		if err != nil {
			return 0, true, err
		}
		at = int(a.valueEnd) + 1
		if d.references && !validReferences(src[a.value:a.valueEnd]) {
			return 0, true, errorAt(at, "a bad character or entity reference")
		}
		e.declares = e.declares || bytes.HasPrefix(src[a.name:a.nameEnd], []byte("xmlns"))
		d.parsedAttributes = append(d.parsedAttributes, a)
	}
	e.attributesEnd = int32(len(d.parsedAttributes))
	if empty = at < len(src) && src[at] == '/'; empty {
		at++
	}
	if at >= len(src) {
		return 0, true, ErrCut
	}
	if src[at] != '>' {
		return 0, true, errorAt(at, "a bad tag")
	}
	e.inner, e.innerEnd, e.after = int32(at+1), int32(at+1), int32(len(d.elements)+1)
	e.end = e.inner
	e.scope = d.elements[parent].scope
	if e.declares {
		e.scope += e.inner - e.nameEnd
		if e.scope > maxScope {
			return 0, true, fmt.Errorf("%w at byte %d", ErrScope, at)
		}
	}
	e.inherits = !e.declares && bytes.Equal(e.prefix(src), d.elements[parent].prefix(src))
	d.elements = append(d.elements, e)
	return at + 1, empty, nil
}

func scanAttribute(src []byte, at int) (attribute, error) {
	_, end := scanName(src, at)
	equals := skipSpace(src, end)
	quote := skipSpace(src, min(equals+1, len(src)))
	if quote == len(src) {
		return attribute{}, ErrCut
	}
	if end == at || src[equals] != '=' || src[quote] != '"' && src[quote] != '\'' {
		return attribute{}, errorAt(at, "a bad attribute")
	}
	size := bytes.IndexByte(src[quote+1:], src[quote])
	if size < 0 {
		return attribute{}, ErrCut
	}
	value, valueEnd := quote+1, quote+1+size
	if bytes.IndexByte(src[value:valueEnd], '<') >= 0 {
		return attribute{}, errorAt(at, "a < in an attribute")
	}
	return attribute{int32(at), int32(end), int32(value), int32(valueEnd)}, nil
}

func (d *Document) endTag(at int, open int32) (int, error) {
	e := &d.elements[open]
	name, rest := d.src[e.name:e.nameEnd], d.src[at+2:]
	if open != 0 && bytes.HasPrefix(rest, name) {
		if end := skipSpace(rest, len(name)); end < len(rest) && rest[end] == '>' {
			e.innerEnd, e.after = int32(at), int32(len(d.elements))
			e.end = int32(at + 2 + end + 1)
			return int(e.end), nil
		}
	}
	if bytes.IndexByte(rest, '>') < 0 {
		return 0, ErrCut
	}
	return 0, errorAt(at, "an end tag that doesn't match")
}

const (
	nameStart = 1 << iota
	namePart
	space
)

// classes takes any non-ASCII character for a letter, which is wider than XML 1.0 2.3 and harms nothing.
var classes = func() (table [256]uint8) {
	for c := range table {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', c == '_', c >= 0x80:
			table[c] = nameStart | namePart
		case '0' <= c && c <= '9', c == '-', c == '.':
			table[c] = namePart
		case c == ' ', c == '\t', c == '\r', c == '\n':
			table[c] = space
		}
	}
	return table
}()

// scanName returns where the name at src[at:] ends, and where its part after any prefix begins.
func scanName(src []byte, at int) (local, end int) {
	if at == len(src) || classes[src[at]]&nameStart == 0 {
		return at, at
	}
	for local, end = at, at; ; local = end {
		for end < len(src) && classes[src[end]]&namePart != 0 {
			end++
		}
		if end == len(src) || src[end] != ':' {
			return local, end
		}
		end++
	}
}

func skipSpace(src []byte, at int) int {
	for at < len(src) && classes[src[at]] == space {
		at++
	}
	return at
}

func trimSpace(b []byte) []byte {
	b = b[skipSpace(b, 0):]
	for len(b) > 0 && classes[b[len(b)-1]] == space {
		b = b[:len(b)-1]
	}
	return b
}
