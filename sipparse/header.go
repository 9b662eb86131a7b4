package sipparse

import (
	"bytes"
	"iter"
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

// spellingsByLength leaves at most a few candidates for a name, which beats hashing it.
var spellingsByLength = func() (table [32][]spelling) {
	for usual, name := range headerSpellings {
		table[len(usual)] = append(table[len(usual)], spelling{usual, string(bytes.ToLower([]byte(usual))), name})
	}
	return table
}()

func headerName(b []byte) HeaderName {
	if len(b) >= len(spellingsByLength) {
		return 0
	}
	for i := range spellingsByLength[len(b)] {
		s := &spellingsByLength[len(b)][i]
		if lower(b[0]) == s.lower[0] && (string(b) == s.usual || equalFold(b, s.lower)) {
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

// nextHeader splits off one header with its continuation lines. It returns an empty line at the
// end of the block, and ok false if b ends before the line does.
func nextHeader(b []byte) (line, rest []byte, ok bool) {
	for next := 0; ; {
		i := bytes.IndexByte(b[next:], '\n')
		if i < 0 {
			return b, nil, false
		}
		end := next + i
		if next = end + 1; end > 0 && b[end-1] == '\r' {
			end--
		}
		if end == 0 || next == len(b) || b[next] != ' ' && b[next] != '\t' {
			return b[:end], b[next:], true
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
	for rest := b; ; {
		line, after, ok := nextHeader(rest)
		if !ok || len(line) == 0 {
			h.text = b[:len(b)-len(rest)]
			return after, ok
		}
		rest = after
		name, value, ok := splitHeader(line)
		switch n := headerName(name); {
		case !ok:
			h.badLines++
		case h.first[n] == nil:
			h.first[n] = value
		default:
			h.repeated |= 1 << n
		}
	}
}

// Header returns the value of the first header of that name, or nil.
func (m *Message) Header(name HeaderName) []byte { return m.headers.first[name] }

// Headers yields every header as it is spelled, with its value. A line with no colon has no name.
func (m *Message) Headers() iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		for rest := m.headers.text; len(rest) > 0; {
			var line []byte
			line, rest, _ = nextHeader(rest)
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
