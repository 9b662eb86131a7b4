package dissect

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"locsniff/capture"
	"locsniff/sipparse"
)

// PlainOptions says what AppendPlain leaves out, beyond what it always does.
type PlainOptions struct {
	// NoLocation leaves out the bodies that can hold a location.
	NoLocation bool
}

// AppendPlain decodes a message as Decode does, and appends it to dst as it would be sent without MC encryption.
// Key uploads and signatures are left out, and access tokens and authentication headers are blanked.
// What no key opens stays encrypted. With a Joiner, a split payload goes whole into the message that completes it.
func (d *Decoder) AppendPlain(dst []byte, p *capture.Payload, m *Message, options PlainOptions) []byte {
	d.Decode(p, m)
	w := rewriter{d}
	switch {
	case m.Protocol == FloorControl:
		return append(dst, w.plainFloor(p.Data)...)
	case m.Protocol == OffNetwork && m.SDS.Unfinished:
		return dst
	case m.Protocol == OffNetwork:
		return append(append(dst, mcdataCarrier), w.plainData(p.Data[1:], 0)...)
	case d.sip == nil:
		return append(dst, p.Data...)
	}
	return w.appendPlainMessage(dst, d.sip, options)
}

// A rewriter writes the message that was just decoded again, without its encryption and secrets.
type rewriter struct{ *Decoder }

// entity is a body with the value of its Content-Type header.
type entity struct {
	mediaType string
	body      []byte
}

func (w rewriter) appendPlainMessage(dst []byte, sip *sipparse.Message, options PlainOptions) []byte {
	dst = appendPlainHeaders(dst, sip)
	var content entity
	// A cut body may have lost the part that names its user. It stays cut, with none of it left.
	cut := sip.Cut && w.parser.Incomplete
	if !cut {
		content = joinParts(w.plainParts(sip, options))
	}
	if sip.Protocol == sipparse.MSRP {
		return appendChunk(dst, sip, content)
	}
	if content.mediaType != "" {
		dst = fmt.Appendf(dst, "Content-Type: %s\r\n", content.mediaType)
	}
	length := len(content.body)
	if cut {
		length = len(sip.Body) + 1
	}
	return append(fmt.Appendf(dst, "Content-Length: %d\r\n\r\n", length), content.body...)
}

var (
	// bodyHeader matches the headers that describe the body as it was, in long and compact form.
	bodyHeader = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)^(?:content-(?:type|length|encoding|transfer-encoding)|byte-range|[cle])$`)
	})
	challengeHeader = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)authenticat`) })
	// keyLine matches the lines of SDP that carry a key (RFC 4567, RFC 4568, RFC 8866 5.12).
	keyLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?mi)^(?:a=key-mgmt:|a=crypto:|k=).*\n?`) })
)

func appendPlainHeaders(dst []byte, sip *sipparse.Message) []byte {
	dst = append(dst, redact(string(bytes.TrimSpace(sip.StartLine)))+"\r\n"...)
	for name, value := range sip.Headers() {
		text := strings.Join(strings.Fields(string(value)), " ")
		switch {
		case tokenElement().Match(name) || tokenElement().Match(value): // a body stands among the headers
			return dst
		case name == nil || bodyHeader().Match(name):
			continue
		case challengeHeader().Match(name):
			text = redactHeader("Authorization", text)
		default:
			text = redactHeader(string(name), text)
		}
		dst = fmt.Appendf(dst, "%s: %s\r\n", name, text)
	}
	return dst
}

// appendChunk ends an MSRP message as one chunk that holds all of it (RFC 4975 7.1).
func appendChunk(dst []byte, msrp *sipparse.Message, content entity) []byte {
	_, rest, _ := bytes.Cut(msrp.StartLine, []byte(" "))
	transaction, _, _ := bytes.Cut(rest, []byte(" "))
	dst = fmt.Appendf(dst, "Byte-Range: 1-%d/%[1]d\r\n", len(content.body))
	if content.mediaType != "" {
		dst = fmt.Appendf(dst, "Content-Type: %s\r\n\r\n%s\r\n", content.mediaType, content.body)
	}
	return fmt.Appendf(dst, "-------%s$\r\n", transaction)
}

// plainParts returns the bodies of one message, however they were nested. A message inside it is one of them.
func (w rewriter) plainParts(sip *sipparse.Message, options PlainOptions) []entity {
	var parts []entity
	var owners []*sipparse.Message // of the latest part at each depth
	for i := range w.parser.Parts {
		part := &w.parser.Parts[i]
		owners = owners[:min(part.Depth, len(owners))]
		parent := w.sip
		if len(owners) > 0 {
			parent = owners[len(owners)-1]
		}
		owners = append(owners, part.Owner)
		switch {
		case part.Container && part.Type == "message/sip" && parent == sip:
			parts = append(parts, entity{string(part.Type), w.appendPlainMessage(nil, part.Owner, options)})
		case !part.Container && part.Owner == sip && part.Type != "":
			if body, kept := w.plainBody(part, options); kept {
				parts = append(parts, entity{string(part.Type), body})
			}
		}
	}
	return parts
}

func (w rewriter) plainBody(part *sipparse.Part, options PlainOptions) (body []byte, kept bool) {
	switch role := w.parts.kindOf(part).role; {
	case role == mikeyBody, role == signatureBody:
		return nil, false
	case role == dataBody && w.m.SDS.Unfinished && holdsPayload(part.Body):
		return nil, false
	case options.NoLocation && (role == locationBody || role == dataBody):
		return nil, false
	case role == sdpBody:
		return []byte(redact(string(keyLine().ReplaceAll(part.Body, nil)))), true
	case isXML(part.Body) || strings.HasSuffix(string(part.Type), "xml"):
		return w.plainXML(part.Body), true
	case role == dataBody:
		return w.plainData(part.Body, 0), true
	}
	return plainText(part.Body), true
}

// plainText blanks the credentials in a body that isn't read as XML, and so ends it at an access token.
func plainText(body []byte) []byte {
	if at := tokenElement().FindIndex(body); at != nil {
		body = body[:at[0]]
	}
	return []byte(redact(string(body)))
}

func joinParts(parts []entity) entity {
	switch len(parts) {
	case 0:
		return entity{}
	case 1:
		return parts[0]
	}
	boundary := "rebuilt"
	for n := 1; slices.ContainsFunc(parts, func(p entity) bool { return bytes.Contains(p.body, []byte("--"+boundary)) }); n++ {
		boundary = fmt.Sprintf("%d-rebuilt", n)
	}
	var body []byte
	for _, p := range parts {
		body = fmt.Appendf(body, "--%s\r\nContent-Type: %s\r\n\r\n%s\r\n", boundary, p.mediaType, p.body)
	}
	return entity{"multipart/mixed;boundary=" + boundary, fmt.Appendf(body, "--%s--\r\n", boundary)}
}
