package sipparse

import (
	"bytes"
	"iter"
)

// headerBlock is the headers of a message or of a MIME part.
type headerBlock struct {
	text []byte
	headerIndex
}

// headerIndex holds offsets into a text that begins with headers.
type headerIndex struct {
	// first says where the value of each name's first header lies.
	first [headerNames]struct{ from, to uint32 }
	// repeated has a bit for each name that occurs more than once.
	repeated, badLines uint32
	// size is that of the headers. Body is where what follows the empty line begins, and 0 if there is no such line.
	size, body uint32
}

// splitHeader leaves the line ends of a folded value in place: every reader of values skips white space.
func splitHeader(line []byte) (name, value []byte, ok bool) {
	i := bytes.IndexByte(line, ':')
	if i <= 0 {
		return nil, nil, false
	}
	return trimSpace(line[:i]), trimSpace(line[i+1:]), true
}

// read takes the headers up to the empty line. A last line without its end is left out, since it may be cut.
// With stopAtStart it stops where they run into the next message, and returns that offset. Otherwise it returns -1.
func (x *headerIndex) read(b []byte, stopAtStart bool) (nextMessage int) {
	*x = headerIndex{}
	for at := range headerLines(b) {
		if at.isEmpty() {
			x.body = uint32(at.next)
			break
		}
		if stopAtStart && mayBeStart(b, at) {
			if start := startIn(b, at); start >= 0 {
				return at.from + start
			}
		}
		x.size = uint32(at.next)
		switch name, value := headerAt(b, at.from, at.end); {
		case value == 0:
			x.badLines++
		case x.first[name].to == 0:
			x.first[name].from, x.first[name].to = uint32(value), uint32(at.end)
		default:
			x.repeated |= 1 << name
		}
	}
	return -1
}

// values yields the value of each header of that name.
func (x *headerIndex) values(b []byte, name HeaderName) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for at := range headerLines(b[:x.size]) {
			if found, value := headerAt(b, at.from, at.end); found == name && value > 0 && !yield(trimSpace(b[value:at.end])) {
				return
			}
		}
	}
}

// parse reads headers and returns what follows them. If there is no empty line, complete is false.
func (h *headerBlock) parse(b []byte) (body []byte, complete bool) {
	h.read(b, false)
	h.text = b[:h.size]
	if h.body == 0 {
		return nil, false
	}
	return b[h.body:], true
}

func (h *headerBlock) value(name HeaderName) []byte {
	if h.first[name].to == 0 {
		return nil
	}
	return h.present(name)
}

// present is apart from value so that the look-up of an absent header is inlined.
func (h *headerBlock) present(name HeaderName) []byte {
	return trimSpace(h.text[h.first[name].from:h.first[name].to])
}

// Header returns the value of the first header of that name, or nil.
func (m *Message) Header(name HeaderName) []byte { return m.headers.value(name) }

// Headers yields every header as it is spelled, with its value. A line with no colon has no name.
func (m *Message) Headers() iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		for at := range headerLines(m.headers.text) {
			line := m.headers.text[at.from:at.end]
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
	if m.headers.first[name].to == 0 {
		return list
	}
	return m.appendPresent(list, name)
}

// appendPresent is apart from AppendValues as present is from value.
func (m *Message) appendPresent(list [][]byte, name HeaderName) [][]byte {
	if m.headers.repeated&(1<<name) == 0 {
		return appendList(list, m.headers.present(name))
	}
	for value := range m.headers.values(m.headers.text, name) {
		list = appendList(list, value)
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
