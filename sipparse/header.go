package sipparse

import (
	"bytes"
	"iter"

	"locsniff/internal/scan"
)

// headerBlock is the headers of a message or of a MIME part.
type headerBlock struct {
	text []byte
	// first says where in text the value of each name's first header lies. Slices would take the garbage collector's time.
	first [headerNames]struct{ from, to uint32 }
	// repeated has a bit for each name that occurs more than once.
	repeated uint32
	badLines int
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
	size, bodyAt := 0, 0
	for at := range scan.Headers(b, 0) {
		if at.IsEmpty() {
			bodyAt = at.Next
			break
		}
		size = at.Next
		switch name, colon := nameAt(b[at.From:at.End]); {
		case colon <= 0:
			h.badLines++
		case h.first[name].to == 0:
			h.first[name].from, h.first[name].to = uint32(at.From+colon+1), uint32(at.End)
		default:
			h.repeated |= 1 << name
		}
	}
	h.text = b[:size]
	if bodyAt == 0 {
		return nil, false
	}
	return b[bodyAt:], true
}

func (h *headerBlock) value(name HeaderName) []byte {
	if h.first[name].to == 0 {
		return nil
	}
	return h.present(name)
}

// present is apart from value so that the look-up of an absent header is inlined.
func (h *headerBlock) present(name HeaderName) []byte {
	return trimmed(h.text, int(h.first[name].from), int(h.first[name].to))
}

// Header returns the value of the first header of that name, or nil.
func (m *Message) Header(name HeaderName) []byte { return m.headers.value(name) }

// Headers yields every header as it is spelled, with its value. A line with no colon has no name.
func (m *Message) Headers() iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		for at := range scan.Headers(m.headers.text, 0) {
			line := m.headers.text[at.From:at.End]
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
