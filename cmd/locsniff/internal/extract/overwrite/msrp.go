package overwrite

import (
	"bytes"
	"regexp"
	"strconv"
)

const msrpPrefix = "MSRP "

// The lines of a chunk that tie it to its message (RFC 4975 7.1).
var (
	chunkStart = regexp.MustCompile(`MSRP (\S+) SEND\r?\n`)
	messageID  = regexp.MustCompile(`(?im)^Message-ID\s*:\s*(\S+)`)
	byteRange  = regexp.MustCompile(`(?im)^Byte-Range\s*:\s*(\d+)`)
	emptyLine  = regexp.MustCompile(`\n\r?\n`)
)

func submatch(pattern *regexp.Regexp, b []byte) string {
	if match := pattern.FindSubmatch(b); match != nil {
		return string(match[1])
	}
	return ""
}

// keepChunks takes an MSRP message as it was read: the headers of its first chunk, and then the content of all.
func (d *Draft) keepChunks(s *sheet, m Message) bool {
	empty := emptyLine.FindIndex(m.Original)
	if empty == nil {
		return false
	}
	headLen := empty[1]
	first := s.keep(m.Original[:headLen], m.Written[:headLen])
	if first < 0 {
		return false
	}
	id := submatch(messageID, m.Original[:headLen])
	original, written := m.Original[headLen:], m.Written[headLen:]
	for at, done := first, 0; ; {
		c, found := nextChunk(s.data, at)
		if !found {
			return false
		}
		at = c.end
		head := s.data[c.start:c.content]
		if submatch(messageID, head) != id {
			continue
		}
		offset := done
		if from, err := strconv.Atoi(submatch(byteRange, head)); err == nil && from > 0 {
			offset = min(from-1, len(original))
		}
		content := s.data[c.content:c.endLine]
		if !bytes.HasPrefix(original[offset:], content) {
			return false
		}
		if c.start != first {
			copy(s.out[c.start:], d.head(head))
		}
		copy(s.out[c.content:c.endLine], written[offset:])
		s.restore(c.endLine, c.end)
		done += len(content)
		if done >= len(original) && c.last {
			return true
		}
	}
}

// chunk gives the offsets of a chunk's parts. The end line includes the line end before it.
type chunk struct {
	start, content, endLine, end int
	last                         bool
}

func nextChunk(b []byte, from int) (c chunk, found bool) {
	match := chunkStart.FindSubmatchIndex(b[from:])
	if match == nil {
		return c, false
	}
	c.start = from + match[0]
	mark := "\n-------" + string(b[from+match[2]:from+match[3]])
	whole, rest, found := bytes.Cut(b[c.start:], []byte(mark))
	flag, _, _ := bytes.Cut(rest, []byte("\n"))
	c.end, c.last = min(len(b)-len(rest)+len(flag)+1, len(b)), bytes.HasPrefix(flag, []byte("$"))
	c.endLine = c.start + len(bytes.TrimSuffix(whole, []byte("\r")))
	c.content = c.endLine
	if empty := emptyLine.FindIndex(whole); empty != nil {
		c.content = min(c.start+empty[1], c.endLine)
	}
	return c, found
}
