package sipparse

import (
	"bytes"
	"iter"
	"maps"
	"slices"
	"strings"
)

// HeaderName stands for every spelling of a header that locsniff reads.
type HeaderName uint8

// The headers that can be looked up. Any other has the name 0.
const (
	From HeaderName = iota + 1
	To
	CallID
	Contact
	Event
	Expires
	Authorization // Proxy-Authorization too
	AssertedIdentity
	PreferredIdentity
	CalledPartyID
	AssociatedURI
	AccessNetworkInfo
	FromPath
	Via
	cseq
	contentType
	contentLength
	contentEncoding
	transferEncoding
	contentID
	wwwAuthenticate
	securityClient
	securityServer
	messageID
	byteRange
	headerNames
)

// The usual spellings, with the compact forms of RFC 3261 7.3.3 and RFC 6665.
var headerSpellings = map[string]HeaderName{
	"From": From, "f": From, "To": To, "t": To, "Call-ID": CallID, "i": CallID, "CSeq": cseq,
	"Contact": Contact, "m": Contact, "Event": Event, "o": Event, "Expires": Expires,
	"Authorization": Authorization, "Proxy-Authorization": Authorization,
	"P-Asserted-Identity": AssertedIdentity, "P-Preferred-Identity": PreferredIdentity,
	"P-Called-Party-ID": CalledPartyID, "P-Associated-URI": AssociatedURI,
	"P-Access-Network-Info": AccessNetworkInfo, "From-Path": FromPath, "Via": Via, "v": Via,
	"Content-Type": contentType, "c": contentType, "Content-Length": contentLength, "l": contentLength,
	"Content-Encoding": contentEncoding, "e": contentEncoding, "Content-Transfer-Encoding": transferEncoding,
	"Content-ID": contentID, "Message-ID": messageID, "Byte-Range": byteRange,
	"WWW-Authenticate": wwwAuthenticate, "Security-Client": securityClient, "Security-Server": securityServer,
}

type spelling struct {
	usual, lower string
	name         HeaderName
}

// These tables leave at most a few candidates for a name, which beats hashing it.
var spellingsByLength, spellingsByStart = func() (byLength [32][]spelling, byStart [256][]spelling) {
	for _, usual := range slices.Sorted(maps.Keys(headerSpellings)) {
		s, start := spelling{usual, strings.ToLower(usual), headerSpellings[usual]}, startOf([]byte(usual+": "))
		byLength[len(usual)], byStart[start] = append(byLength[len(usual)], s), append(byStart[start], s)
	}
	return byLength, byStart
}()

// startOf mixes the first three bytes of a line.
func startOf(line []byte) byte { return line[0] + 3*line[1] + 9*line[2] }

func headerName(b []byte) HeaderName {
	if len(b) >= len(spellingsByLength) {
		return 0
	}
	for i := range spellingsByLength[len(b)] {
		if s := &spellingsByLength[len(b)][i]; lower(b[0]) == s.lower[0] && equalFold(b, s.lower) {
			return s.name
		}
	}
	return 0
}

// nameAt returns the name of a header line, and the offset of its colon. That is below 1 if the line is no header.
func nameAt(line []byte) (name HeaderName, colon int) {
	if len(line) > 2 { // nearly every name is spelled as usual, which also tells where its colon is
		candidates := spellingsByStart[startOf(line)]
		for i := range candidates {
			usual := candidates[i].usual
			if len(usual) < len(line) && line[len(usual)] == ':' && string(line[:len(usual)]) == usual {
				return candidates[i].name, len(usual)
			}
		}
	}
	colon = bytes.IndexByte(line, ':')
	return headerName(trimSpace(line[:max(colon, 0)])), colon
}

// headerBlock is the headers of a message or of a MIME part.
type headerBlock struct {
	text  []byte
	first [headerNames][]byte
	// repeated has a bit for each name that occurs more than once.
	repeated uint32
	badLines int
}

// headerEnd finds the end of the header that begins at from, with its continuation lines, and the start of
// what follows. At the empty line, end is from. Next is -1 if b ends before the line does.
func headerEnd(b []byte, from int) (end, next int) {
	for next = from; ; {
		i := bytes.IndexByte(b[next:], '\n')
		if i < 0 {
			return len(b), -1
		}
		end, next = next+i, next+i+1
		if end > from && b[end-1] == '\r' {
			end--
		}
		if end == from || next == len(b) || b[next] != ' ' && b[next] != '\t' {
			return end, next
		}
	}
}

// splitHeader leaves the line ends of a folded value in place: every reader of values skips white space.
func splitHeader(line []byte) (name, value []byte, ok bool) {
	i := bytes.IndexByte(line, ':')
	if i <= 0 {
		return nil, nil, false
	}
	return trimSpace(line[:i]), trimSpace(line[i+1:]), true
}

// parse reads headers up to the empty line and returns what follows. If there is no empty line,
// complete is false and a last line without its end is left out, since it may be cut.
func (h *headerBlock) parse(b []byte) (body []byte, complete bool) {
	*h = headerBlock{}
	for from := 0; ; {
		end, next := headerEnd(b, from)
		switch {
		case next < 0:
			h.text = b[:from]
			return nil, false
		case end == from:
			h.text = b[:from]
			return b[next:], true
		}
		switch name, colon := nameAt(b[from:end]); {
		case colon <= 0:
			h.badLines++
		case h.first[name] == nil:
			h.first[name] = trimmed(b, from+colon+1, end)
		default:
			h.repeated |= 1 << name
		}
		from = next
	}
}

// Header returns the value of the first header of that name, or nil.
func (m *Message) Header(name HeaderName) []byte { return m.headers.first[name] }

// Headers yields every header as it is spelled, with its value. A line with no colon has no name.
func (m *Message) Headers() iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		for text, from := m.headers.text, 0; 0 <= from && from < len(text); {
			end, next := headerEnd(text, from)
			line := text[from:end]
			from = next
			name, value, ok := splitHeader(line)
			if !ok {
				value = line
			}
			if !yield(name, value) {
				return
			}
		}
	}
}

// AppendValues adds to list each of the comma-separated values in all headers of that name.
func (m *Message) AppendValues(list [][]byte, name HeaderName) [][]byte {
	if m.headers.repeated&(1<<name) == 0 {
		return appendList(list, m.Header(name))
	}
	for spelled, value := range m.Headers() {
		if headerName(spelled) == name {
			list = appendList(list, value)
		}
	}
	return list
}

func appendList(list [][]byte, rest []byte) [][]byte {
	for len(rest) > 0 {
		var item []byte
		item, rest = cutUnquoted(rest, ',')
		list = append(list, trimSpace(item))
	}
	return list
}
