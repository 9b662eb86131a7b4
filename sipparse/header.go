package sipparse

import (
	"bytes"
	"iter"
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

// spellingsByOutline leaves at most a few candidates for a name, and mostly none for another, which beats hashing it.
var spellingsByOutline = func() (table [256][]spelling) {
	for usual, name := range headerSpellings {
		i := outline([]byte(usual))
		table[i] = append(table[i], spelling{usual, strings.ToLower(usual), name})
	}
	return table
}()

// outline mixes the length of a name with its first and last letters, whatever their case.
func outline(name []byte) byte {
	const letter = 0x1f
	return byte(len(name))<<3 + name[0]&letter + name[len(name)-1]&letter*5
}

func headerName(b []byte) HeaderName {
	if len(b) == 0 {
		return 0
	}
	candidates := spellingsByOutline[outline(b)]
	for i := range candidates {
		if s := &candidates[i]; string(b) == s.usual || equalFold(b, s.lower) {
			return s.name
		}
	}
	return 0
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
		h.add(b[from:end])
		from = next
	}
}

// add does what splitHeader does, but trims only what it must: every header of every message passes here.
func (h *headerBlock) add(line []byte) {
	colon := bytes.IndexByte(line, ':')
	if colon <= 0 {
		h.badLines++
		return
	}
	name := line[:colon]
	if name[0] <= ' ' || name[colon-1] <= ' ' {
		name = trimSpace(name)
	}
	switch n, value := headerName(name), line[colon+1:]; {
	case h.first[n] != nil:
		h.repeated |= 1 << n
	case len(value) > 1 && value[0] == ' ' && value[1] > ' ' && value[len(value)-1] > ' ':
		h.first[n] = value[1:]
	default:
		h.first[n] = trimSpace(value)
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
