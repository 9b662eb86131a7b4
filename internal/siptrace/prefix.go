package siptrace

import (
	"bytes"
	"slices"
)

// longestPrefix is far more than any logger puts before a line.
const longestPrefix = 1 << 10

// prefix is the shape of what a logger puts before each line of a message.
type prefix struct {
	tokens   []token
	hasStamp bool
}

// token is a run of digits, a run of spaces, or one other byte.
type token struct {
	text []byte
	// fixed marks a number that names the thread or process. Any other number may change from line to line.
	fixed bool
}

func firstToken(b []byte) []byte {
	n := min(len(b), 1)
	for n < len(b) && (isDigit(b[0]) && isDigit(b[n]) || isSpace(b[0]) && isSpace(b[n])) {
		n++
	}
	return b[:n]
}

func (t token) fits(text []byte) bool {
	switch {
	case len(text) == 0:
		return false
	case isSpace(t.text[0]):
		return isSpace(text[0])
	case isDigit(t.text[0]) && !t.fixed:
		return isDigit(text[0])
	}
	return bytes.Equal(t.text, text)
}

// newPrefix takes the prefix of one line, and that of another where there is one to compare it with.
func newPrefix(text, other []byte) prefix {
	const shortestID = 3
	stamps := stampText.FindAllIndex(text, -1)
	p := prefix{hasStamp: stamps != nil}
	for at := 0; at < len(text); {
		t := token{text: firstToken(text[at:])}
		end := at + len(t.text)
		isTime := slices.ContainsFunc(stamps, func(s []int) bool { return s[0] < end && at < s[1] }) ||
			at > 0 && text[at-1] == '.' || end < len(text) && text[end] == '.'
		same := firstToken(other)
		t.fixed = p.hasStamp && !isTime && len(t.text) >= shortestID && bytes.Equal(same, t.text)
		p.tokens, at, other = append(p.tokens, t), end, other[len(same):]
	}
	return p
}

// sharedPrefix returns the longest prefix that a line shares with the one before, and after which it has content.
// The first line may have more, such as "received:". Where they share none, it is the second line's indentation.
func sharedPrefix(ofFirst, second []byte, isContent func([]byte) bool) (p prefix, found bool) {
	ofFirst = ofFirst[:min(len(ofFirst), longestPrefix)]
	tokens := newPrefix(ofFirst, nil).tokens
	best, at := -1, 0
	for i, t := range tokens {
		text := firstToken(second[at:])
		if !t.fits(text) {
			break
		}
		at += len(text)
		if (i == len(tokens)-1 || isSpace(text[0])) && isContent(bytes.TrimLeft(second[at:], " \t")) {
			best = at
		}
	}
	if best < 0 {
		best = len(second) - len(bytes.TrimLeft(second, " \t>|"))
	}
	best = len(second) - len(bytes.TrimLeft(second[best:], " \t"))
	return newPrefix(second[:best], ofFirst), isContent(second[best:])
}

// strip takes the prefix off a line that has it. An empty line may have lost the spaces at the prefix's end.
func (p prefix) strip(line []byte) (rest []byte, has bool) {
	rest = line
	for i, t := range p.tokens {
		text := firstToken(rest)
		switch isLast := i == len(p.tokens)-1; {
		case isLast && isSpace(t.text[0]) && isBlank(rest) && !t.fits(text):
			return rest, true
		case i == 0 && !isLast && isSpace(t.text[0]) && !t.fits(text): // a number that was padded has grown
			continue
		case !t.fits(text):
			return line, false
		case isLast && isSpace(t.text[0]): // further spaces are the message's own
			text = text[:min(len(text), len(t.text))]
		}
		rest = rest[len(text):]
	}
	return rest, true
}

// Unprefix takes from every line of a pasted body but the first what the log put before it. The first line had the prefix ofFirst.
func Unprefix(text, ofFirst []byte) []byte {
	first, rest, found := bytes.Cut(text, []byte("\n"))
	if !found {
		return text
	}
	second, _, _ := bytes.Cut(bytes.TrimLeft(rest, "\r\n"), []byte("\n"))
	p, _ := sharedPrefix(ofFirst, second, func([]byte) bool { return true })
	stripped := slices.Clone(first)
	for line := range bytes.SplitSeq(rest, []byte("\n")) {
		line, _ = p.strip(line)
		stripped = append(append(stripped, '\n'), line...)
	}
	return stripped
}
