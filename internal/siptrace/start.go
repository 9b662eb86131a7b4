package siptrace

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// A method that is known is preferred, since a dump may show the packet's headers as letters just before it.
	startLine = regexp.MustCompile(`SIP/2\.0 [1-6]\d\d\b|\b[A-Z]{3,} +[a-zA-Z]+:\S+ +SIP/2\.0\b|\bMSRP \S+ [A-Z]+\b|` + knownMethod + ` +[a-zA-Z]+:\S+ +SIP/2\.0\b`)
	method    = regexp.MustCompile(`^[A-Z]*?(` + knownMethod + ` )`)
	header    = regexp.MustCompile(`^[A-Za-z][\w.!%*+~-]*[ \t]*:`)
	// usualHeader is one that a message may begin with, where the prefix of its line isn't that of the start line.
	usualHeader = regexp.MustCompile(`\b(?:Via|v|From|To|Call-ID|CSeq|Max-Forwards|Route|Record-Route|Contact): `)
)

const knownMethod = `(?:MESSAGE|INVITE|REGISTER|PUBLISH|SUBSCRIBE|NOTIFY|REFER|INFO|UPDATE|PRACK|ACK|BYE|CANCEL|OPTIONS)`

// FindStart returns where a SIP or MSRP start line begins in text, or -1.
func FindStart(text []byte) int {
	if !bytes.Contains(text, []byte("SIP/2.0")) && !bytes.Contains(text, []byte("MSRP ")) {
		return -1
	}
	at := startLine.FindIndex(text)
	if at == nil {
		return -1
	}
	if known := method.FindSubmatchIndex(text[at[0]:at[1]]); known != nil {
		return at[0] + known[2]
	}
	return at[0]
}

// carriageReturns are the ways in which loggers show a CR. A dot is ngrep's.
var carriageReturns = []string{`\r\n`, `\r`, "^M", "#015", "."}

// beginMessage returns nil unless the line has a start line and a header follows. It then has read no further.
func beginMessage(line []byte, from *lines) *gatherer {
	at := FindStart(line)
	if at < 0 {
		return nil
	}
	g := &gatherer{from: from, heading: line[:at]}
	first := line[at:]
	if unfolded, tail := unescape(first); unfolded != nil {
		g.from = &lines{again: unfolded, err: io.EOF}
		slices.Reverse(unfolded)
		first, _ = g.from.next()
		g.heading = slices.Concat(g.heading, tail)
		at = 0
	}
	if at > longestPrefix {
		g.heading, at = g.heading[:longestPrefix], 0
	}
	second, ok := g.learnPrefix(line[:at])
	if !ok {
		return nil
	}
	for _, shown := range carriageReturns {
		if hasEnding(first, shown) && hasEnding(second, shown) {
			g.shownCR = shown
			break
		}
	}
	g.padded = endsInSpace(first) && endsInSpace(second)
	g.head = []logged{g.clean(first)}
	return g
}

func hasEnding(line []byte, ending string) bool {
	return bytes.HasSuffix(bytes.TrimRight(line, " \r"), []byte(ending))
}

func endsInSpace(line []byte) bool { return bytes.HasSuffix(bytes.TrimRight(line, "\r"), []byte(" ")) }

// learnPrefix looks ahead for the first header, past the lines of other threads.
func (g *gatherer) learnPrefix(ofStartLine []byte) (second []byte, found bool) {
	const maxAhead = 8
	var seen [][]byte
	defer func() { g.from.putBack(seen...) }()
	own := newPrefix(ofStartLine, nil)
	for len(seen) < maxAhead {
		line, ok := g.from.next()
		if !ok {
			return nil, false
		}
		seen = append(seen, line)
		rest, isOwn := own.strip(line)
		switch {
		case len(seen) == 1 && (isBlank(line) || isOwn && isBlank(rest)):
			g.doubled, g.skipBlank = true, true
			continue
		case FindStart(line) >= 0:
			return nil, false
		}
		g.prefix, found = sharedPrefix(ofStartLine, line, header.Match)
		if at := usualHeader.FindIndex(line); !found && at != nil && at[0] <= longestPrefix {
			g.prefix, found = newPrefix(line[:at[0]], nil), true
		}
		if found || isOwn || !own.hasStamp {
			return line, found
		}
	}
	return nil, false
}

var (
	escapedBreak = regexp.MustCompile(`^[^\\#]*(?:(?:\\r)?\\n|(?:#015)?#012)[A-Za-z]`)
	escape       = regexp.MustCompile(`\\u[0-9a-fA-F]{4}|\\.|#01[125]|"`)
)

// unescape returns the lines of a message that was logged on one, as JSON and syslog do, and what follows its closing quote.
func unescape(line []byte) (lines [][]byte, tail []byte) {
	if !escapedBreak.Match(line) {
		return nil, nil
	}
	isSyslog := bytes.Contains(escapedBreak.Find(line), []byte("#012"))
	quotesAreEscaped := !isSyslog && (bytes.Contains(line, []byte(`\"`)) || !bytes.Contains(line, []byte(`="`)))
	var text []byte
	for {
		at := escape.FindIndex(line)
		if at == nil {
			return bytes.Split(append(text, line...), []byte("\n")), nil
		}
		code := string(line[at[0]:at[1]])
		text, line = append(text, line[:at[0]]...), line[at[1]:]
		switch {
		case code == `"` && quotesAreEscaped:
			return bytes.Split(text, []byte("\n")), line
		case code == `"` || isSyslog != (code[0] == '#'):
			text = append(text, code...)
		default:
			text = append(text, unquote(code)...)
		}
	}
}

func unquote(code string) string {
	plain, err := strconv.Unquote(`"` + strings.Replace(code, "#", `\`, 1) + `"`)
	if err != nil {
		return code[1:] // as in \/ and \'
	}
	return plain
}
