package gpslog

import (
	"bufio"
	"bytes"
	"io"
	"iter"
)

// maxLine is where a line is split. Only binary data between the lines gets so long.
const maxLine = 1 << 20

// lines yields each line, valid until the next, and whether it has its end: LF, CRLF or CR.
// It keeps the collector's line number, and stops when the collector is full.
func lines(r io.Reader, c *collector) iter.Seq2[[]byte, bool] {
	return func(yield func([]byte, bool) bool) {
		scanner := bufio.NewScanner(r)
		scanner.Buffer(make([]byte, 64<<10), 2*maxLine)
		scanner.Split(splitLine)
		for scanner.Scan() && !c.full() {
			c.line++
			line := scanner.Bytes()
			end := len(line)
			for end > 0 && (line[end-1] == '\n' || line[end-1] == '\r') {
				end--
			}
			if !yield(line[:end], end < len(line)) {
				return
			}
		}
	}
}

// splitLine is a bufio.SplitFunc that leaves the line's end in the token.
func splitLine(data []byte, atEOF bool) (int, []byte, error) {
	// Windows keep a file with only CRs from being searched to its end for an LF at every line.
	const window = 256
	for start := 0; start < len(data); start += window {
		part := data[start:min(start+window, len(data))]
		end := bytes.IndexByte(part, '\n')
		if end >= 0 {
			part = part[:end]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			end = cr
		}
		if end < 0 {
			continue
		}
		end += start + 1
		if data[end-1] == '\r' && end == len(data) && !atEOF {
			return 0, nil, nil // an LF may follow
		}
		if data[end-1] == '\r' && end < len(data) && data[end] == '\n' {
			end++
		}
		return end, data[:end], nil
	}
	if len(data) > 0 && (atEOF || len(data) >= maxLine) {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// split appends the fields of a line that has no quoting.
func split(fields [][]byte, line []byte, delimiter byte) [][]byte {
	start := 0
	for i, c := range line {
		if c == delimiter {
			fields, start = append(fields, line[start:i]), i+1
		}
	}
	return append(fields, line[start:])
}

// field returns the field at an index, or nil where there is none.
func field(fields [][]byte, index int) []byte {
	if index < 0 || index >= len(fields) {
		return nil
	}
	return fields[index]
}

// isAnyOf reports whether text is one of the words, in any case.
func isAnyOf(text []byte, words ...string) bool {
	for _, word := range words {
		if len(text) == len(word) && bytes.EqualFold(text, []byte(word)) {
			return true
		}
	}
	return false
}
