package sipparse

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

// maxMessage is the limit on a message, and on what its bodies decompress to.
const maxMessage = 1 << 20

// Message is a SIP or MSRP message. Its slices point into the bytes that were parsed.
type Message struct {
	Protocol Protocol
	// Method and RequestURI are set for a request, Status for a response.
	Method     Method
	RequestURI []byte
	Status     int
	StartLine  []byte
	Body       []byte
	// Cut is set where the headers are unfinished, or the body is shorter than its Content-Length.
	Cut bool

	headers headerBlock
}

// parse reports whether data begins with a start line. The body is all that follows the headers.
func (m *Message) parse(data []byte) bool {
	line, rest, _ := cutLine(data)
	start := parseStartLine(line)
	if start.protocol == 0 {
		return false
	}
	m.Protocol, m.Status, m.StartLine = start.protocol, start.status, line
	m.Method, m.RequestURI = "", nil
	if start.status == 0 {
		m.Method, m.RequestURI = method(start.method), start.target
	}
	var complete bool
	m.Body, complete = m.headers.parse(rest)
	// A connection that is joined within a method shows only the end of it.
	if m.Method != "" && !slices.Contains(knownMethods[:], m.Method) {
		if _, named := m.Sequence(); strings.HasSuffix(string(named), string(m.Method)) {
			m.Method = named
		}
	}
	length, declared := parseUint(m.Header(contentLength))
	// A sender that has no body to send often forgets the empty line.
	m.Cut = !complete && (!declared || length > 0) || declared && len(m.Body) < length
	return true
}

// Sequence returns the number and method of the CSeq header, or zeros.
func (m *Message) Sequence() (uint32, Method) {
	value := m.Header(cseq)
	var number uint32
	for len(value) > 0 && '0' <= value[0] && value[0] <= '9' {
		number, value = number*10+uint32(value[0]-'0'), value[1:]
	}
	return number, method(trimSpace(value))
}

// Parser reads one message after another. The zero value is ready. What it
// returns is valid until the next call of Parse or Reset.
type Parser struct {
	// Notes lists what was wrong with the message and its parts.
	Notes []capture.AnomalyNote
	// Parts lists the bodies depth first: a multipart or message/sip body stands before what it holds.
	Parts []Part
	// Incomplete is set where a part may be missing from Parts, or has lost its Body.
	Incomplete bool
	// IgnoreLength is for pasted text, whose line ends and indentation make Content-Length wrong.
	IgnoreLength bool

	message Message
	types   map[string]MediaType
	decoder bodyDecoder
}

// Reset forgets the last message, so that AddBody can read a body on its own.
func (p *Parser) Reset() {
	p.Notes, p.Parts, p.Incomplete = p.Notes[:0], p.Parts[:0], false
	p.decoder.reset()
}

// Parse reads one framed message, and returns nil if data doesn't begin with a start line.
func (p *Parser) Parse(data []byte) *Message {
	p.Reset()
	m := &p.message
	if !m.parse(data) {
		return nil
	}
	m.Cut = m.Cut && !p.IgnoreLength
	if n := m.headers.badLines; n > 0 {
		p.note(anomaly.SIPBadHeader, "%d such lines", n)
	}
	p.addEntity(&m.headers, m.Body, m, 0)
	return m
}

// AddBody adds to Parts a body that has no headers of its own. Owner may be nil.
func (p *Parser) AddBody(mediaType, body []byte, owner *Message, depth int) {
	h := headerBlock{text: bytes.TrimSpace(mediaType)}
	h.first[contentType].to = uint32(len(h.text))
	p.addEntity(&h, body, owner, depth)
}

func (p *Parser) note(kind *anomaly.Kind, format string, args ...any) {
	p.Notes = append(p.Notes, anomaly.Note{Kind: kind, Detail: fmt.Sprintf(format, args...)})
	p.Incomplete = p.Incomplete || kind.Impact == anomaly.Lossy
}
