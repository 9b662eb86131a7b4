package sipparse

import (
	"bytes"
	"errors"
	"strings"

	"locsniff/internal/anomaly"
)

const (
	maxDepth = 8
	maxParts = 1000
	// maxMediaTypes bounds the cache of spellings.
	maxMediaTypes = 256
)

// MediaType is a Content-Type in lower case, without parameters.
type MediaType string

// Part is a body, with its transfer and content encodings undone.
type Part struct {
	Type MediaType
	// Body is nil where an encoding couldn't be undone.
	Body []byte
	// Raw is the body as it was sent.
	Raw   []byte
	Depth int
	// Container is set for a multipart or message/sip body.
	Container bool
	// Owner is the message whose body this is: the one on the wire, or one inside message/sip.
	// For a message/sip part itself, it is the message inside.
	Owner *Message
	// ID is the value of its Content-ID header as it is spelled, or nil.
	ID []byte
}

func (p *Parser) mediaType(value []byte) MediaType {
	if i := bytes.IndexByte(value, ';'); i >= 0 {
		value = value[:i]
	}
	t, ok := p.types[string(value)]
	if !ok {
		if p.types == nil || len(p.types) >= maxMediaTypes {
			p.types = map[string]MediaType{}
		}
		t = MediaType(bytes.ToLower(trimSpace(value)))
		if len(value) < 256 {
			p.types[string(value)] = t
		}
	}
	return t
}

func (p *Parser) addEntity(h *headerBlock, body []byte, owner *Message, depth int) {
	if h.value(contentType) == nil && len(body) == 0 {
		return
	}
	if depth > maxDepth || len(p.Parts) >= maxParts {
		if !p.Incomplete {
			p.note(anomaly.MIMETooDeep, "%d levels, %d parts", depth, len(p.Parts))
		}
		return
	}
	part := Part{Type: p.mediaType(h.value(contentType)), Raw: body, Depth: depth, Owner: owner, ID: h.value(contentID)}
	var err error
	part.Body, err = p.decoder.decode(body, h.value(transferEncoding), h.value(contentEncoding))
	if err != nil {
		kind := anomaly.BodyEncoding
		if errors.Is(err, errTooLarge) {
			kind = anomaly.BodyTooLarge
		}
		p.note(kind, "%s: %v", part.Type, err)
		p.Parts = append(p.Parts, part)
		return
	}
	switch {
	case strings.HasPrefix(string(part.Type), "multipart/"):
		part.Container = true
		p.Parts = append(p.Parts, part)
		p.addMultipart(Param(h.value(contentType), "boundary"), &part)
	case part.Type == "message/sip" || part.Type == "message/cpim":
		p.addWrapped(part)
	default:
		p.Parts = append(p.Parts, part)
	}
}

// addWrapped opens a SIP message inside a body (RFC 3261 27.5), or the CPIM envelope that MSRP may use (RFC 3862).
func (p *Parser) addWrapped(part Part) {
	inner := new(Message)
	switch {
	case part.Type == "message/cpim":
		content, _ := inner.headers.parse(part.Body)
		inner.Body, part.Container = inner.headers.parse(content)
	case inner.parse(skipKeepAlives(part.Body)):
		part.Container, part.Owner = true, inner
		if p.IgnoreLength {
			inner.Cut = false
		} else if length, ok := parseUint(inner.Header(contentLength)); ok && length < len(inner.Body) {
			inner.Body = inner.Body[:length]
		}
	}
	p.Parts = append(p.Parts, part)
	if part.Container {
		p.addEntity(&inner.headers, inner.Body, part.Owner, part.Depth+1)
	}
}

func (p *Parser) addMultipart(boundary []byte, whole *Part) {
	if len(boundary) == 0 {
		p.note(anomaly.MIMEIllFormed, "no boundary parameter")
		return
	}
	d, found := findDelimiter(whole.Body, boundary)
	if !found {
		p.note(anomaly.MIMEIllFormed, "the boundary is not in the body")
		return
	}
	var h headerBlock
	for rest := whole.Body[d.next:]; !d.last; rest = rest[d.next:] {
		bareLF := d.bareLF
		if d, found = findDelimiter(rest, boundary); !found {
			if whole.Owner != nil && whole.Owner.Cut {
				p.Incomplete = true
				return
			}
			p.note(anomaly.MIMEUnclosed, "in %s", whole.Type)
			d = delimiter{start: len(rest), next: len(rest), last: true}
		}
		content, _ := h.parse(rest[:d.start])
		if found {
			content = trimLineEnd(content, bareLF)
		}
		p.addEntity(&h, content, whole.Owner, whole.Depth+1)
	}
}

// trimLineEnd removes the line end that belongs to the next delimiter (RFC 2046 5.1.1).
// Where the sender's lines end in a bare LF, a last CR is data.
func trimLineEnd(content []byte, bareLF bool) []byte {
	content = bytes.TrimSuffix(content, []byte("\n"))
	if !bareLF {
		content = bytes.TrimSuffix(content, []byte("\r"))
	}
	return content
}

type delimiter struct {
	start, next  int // where its line begins, and where the next one does
	last, bareLF bool
}

// findDelimiter takes only a delimiter that fills its line, but for trailing white
// space, so that a boundary that is a prefix of another does no harm.
func findDelimiter(b, boundary []byte) (delimiter, bool) {
	for start := 0; ; {
		line := b[start:]
		if len(line) > 2 && line[0] == '-' && line[1] == '-' && bytes.HasPrefix(line[2:], boundary) {
			tail, rest, _ := cutLine(line[2+len(boundary):])
			d := delimiter{start: start, next: len(b) - len(rest)}
			d.bareLF = b[d.next-2] != '\r'
			tail, d.last = bytes.CutPrefix(tail, []byte("--"))
			if len(skipKeepAlives(tail)) == 0 {
				return d, true
			}
		}
		i := bytes.Index(line, []byte("\n--"))
		if i < 0 {
			return delimiter{}, false
		}
		start += i + 1
	}
}
