package siptrace

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"

	"locsniff/internal/textenc"
)

// maxHistory is how many lines before a message may announce it.
const maxHistory = 16

// lines gives the lines of a log without their LF, and remembers those since the last message.
type lines struct {
	reader *bufio.Reader
	// again holds lines that were put back, the next one last.
	again [][]byte
	err   error

	history [][]byte
	// dated is the last line outside a message that begins with a date, however long ago.
	dated []byte
}

func newLines(r io.Reader) *lines {
	return &lines{reader: bufio.NewReaderSize(textenc.NewReader(r, textenc.Binary), 16<<10)}
}

var colour = regexp.MustCompile("\x1b\\[[0-9;]*[mK]")

// next returns a line that the caller may keep. Of one over the limit it returns just enough to show that.
func (l *lines) next() (line []byte, ok bool) {
	if last := len(l.again) - 1; last >= 0 {
		line, l.again = l.again[last], l.again[:last]
		return line, true
	}
	for l.err == nil {
		piece, err := l.reader.ReadSlice('\n')
		if len(line) <= maxMessage {
			line = append(line, piece...)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			l.err = err
			break
		}
	}
	ok = len(line) > 0
	if bytes.IndexByte(line, 0x1b) >= 0 {
		line = colour.ReplaceAll(line, nil)
	}
	return bytes.TrimSuffix(line, []byte("\n")), ok
}

// putBack has next return these lines first, in this order.
func (l *lines) putBack(lines ...[]byte) {
	for _, line := range slices.Backward(lines) {
		l.again = append(l.again, line)
	}
}

func (l *lines) remember(line []byte) {
	const longest = 1 << 10
	if isBlank(line) {
		return
	}
	line = line[:min(len(line), longest)]
	if len(l.history) == maxHistory {
		l.history = slices.Delete(l.history, 0, 1)
	}
	l.history = append(l.history, line)
	if beginsWithDate(line) {
		l.dated = line
	}
}

func (l *lines) takeHistory() [][]byte {
	history := l.history
	l.history = nil
	return history
}

func isBlank(line []byte) bool { return len(bytes.Trim(line, " \t\r")) == 0 }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

// beginsWithDate looks for "2026-0" or "2026/0" early in a line. It runs on every line, where a regexp would be slow.
func beginsWithDate(line []byte) bool {
	const early = 40
	for i := 0; i+len("2026-05-28") <= min(len(line), early); i++ {
		if line[i] == '2' && line[i+1] == '0' && (line[i+4] == '-' || line[i+4] == '/') && line[i+7] == line[i+4] {
			return true
		}
	}
	return false
}
