package table

import (
	"bufio"
	"bytes"
	"io"
	"iter"
)

// maxLine is where a line is cut in two. Only binary data between the lines gets so long.
const maxLine = 1 << 20

// Line is a line of text without its end.
type Line struct {
	// Number counts from 1.
	Number int
	Text   []byte
	// Ended is false for a last line with no line end.
	Ended bool
}

// Lines yields each line, valid until the next. A line ends with LF, CRLF or CR.
// The reader's error, if there is one, comes after the last line.
func Lines(r io.Reader) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		lines := newLineReader(r)
		for line, ok := lines.next(); ok; line, ok = lines.next() {
			if !yield(line, nil) {
				return
			}
		}
		if lines.scanner.Err() != nil {
			yield(Line{Number: lines.count}, lines.scanner.Err())
		}
	}
}

// lineReader gives lines, and can look ahead.
type lineReader struct {
	scanner *bufio.Scanner
	count   int
	ahead   []Line
}

func newLineReader(r io.Reader) *lineReader {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), 2*maxLine)
	scanner.Split(splitLine)
	return &lineReader{scanner: scanner}
}

func (r *lineReader) scan() (Line, bool) {
	if !r.scanner.Scan() {
		return Line{}, false
	}
	r.count++
	text := r.scanner.Bytes()
	end := len(text)
	for end > 0 && (text[end-1] == '\n' || text[end-1] == '\r') {
		end--
	}
	return Line{r.count, text[:end], end < len(text)}, true
}

func (r *lineReader) next() (Line, bool) {
	if len(r.ahead) == 0 {
		return r.scan()
	}
	line := r.ahead[0]
	r.ahead = r.ahead[1:]
	return line, true
}

// peek returns the line that follows after n more. It spoils the line that next gave last.
func (r *lineReader) peek(n int) (Line, bool) {
	for len(r.ahead) <= n {
		line, ok := r.scan()
		if !ok {
			return Line{}, false
		}
		line.Text = bytes.Clone(line.Text)
		r.ahead = append(r.ahead, line)
	}
	return r.ahead[n], true
}

// splitLine is a bufio.SplitFunc that leaves the line's end in the token.
func splitLine(data []byte, atEOF bool) (int, []byte, error) {
	// Search a little at a time, or a file with only CRs would be searched to its end for an LF at every line.
	const window = 256
	for start := 0; start < len(data); start += window {
		part := data[start:min(start+window, len(data))]
		end := bytes.IndexByte(part, '\n')
		if end >= 0 {
			part = part[:end]
		}
		cr := bytes.IndexByte(part, '\r')
		if cr >= 0 {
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
