package siptrace

import (
	"bytes"
	"net/netip"
	"regexp"
	"slices"
)

// logged is a line of a message without its prefix and its line end.
type logged struct {
	text []byte
	// crs counts the CRs that it ended with.
	crs int
}

func (l logged) appendTo(b []byte) []byte {
	return append(append(append(b, l.text...), bytes.Repeat([]byte("\r"), l.crs)...), '\n')
}

// isLoggers recognises a line that was not the message's, and came after it was cut.
func (l logged) isLoggers() bool { return beginsWithStamp(l.text) || isRule(l.text) }

// gatherer collects the lines of one message.
type gatherer struct {
	from *lines
	// heading is what stands beside the message on its first line.
	heading []byte

	// How the logger writes it:
	prefix  prefix
	shownCR string // "" for a real one
	padded  bool   // a terminal has filled the lines with spaces
	doubled bool   // an empty line follows each

	head      []logged
	body      *body // nil until the headers have ended
	size      int
	skipBlank bool
	// pieces counts the further reads or segments that were logged under a heading of their own, and joining is set just after one.
	pieces  int
	joining bool
}

func (g *gatherer) clean(line []byte) logged {
	l := logged{text: bytes.TrimRight(line, "\r")}
	l.crs = len(line) - len(l.text)
	if g.padded {
		l.text = bytes.TrimRight(l.text, " \t\r")
	}
	if g.shownCR != "" {
		text, found := bytes.CutSuffix(l.text, []byte(g.shownCR))
		l.text, l.crs = text, 0
		if found {
			l.crs = 1
		}
	}
	return l
}

// gather reads to the end of the message. It is from src to dst, as far as those are known.
func (g *gatherer) gather(src, dst netip.AddrPort) {
	for g.size <= maxMessage {
		line, ok := g.from.next()
		if !ok {
			return
		}
		rest, isOwn := g.prefix.strip(line)
		if FindStart(line) >= 0 && g.beginsAnother(line) {
			g.from.putBack(line)
			return
		}
		g.from.remember(line) // it announces the next message, if this one turns out to be cut
		switch {
		case !isOwn && g.prefix.hasStamp && (isBlank(line) || beginsWithStamp(line)): // another thread's
			continue
		case announcesMore(line, src, dst):
			g.nextPiece()
			continue
		}
		ended, isPart := g.add(g.clean(rest))
		if !ended {
			continue
		}
		g.from.takeHistory()
		if !isPart {
			g.from.putBack(line)
		}
		return
	}
}

// beginsAnother tells a new message from one that this one quotes, and from a line that only mentions one.
func (g *gatherer) beginsAnother(line []byte) bool {
	if g.body != nil && g.body.quotes {
		g.body.quotes = false
		return false
	}
	next, ok := g.from.next()
	if ok {
		g.from.putBack(next)
	}
	_, hasHeader := sharedPrefix(line[:FindStart(line)], next, header.Match)
	return hasHeader || isBlank(next) || usualHeader.Match(next) || escapedBreak.Match(line[FindStart(line):]) || g.body == nil
}

// nextPiece drops the line ends that the logger put after the last piece.
func (g *gatherer) nextPiece() {
	g.pieces++
	g.joining = true
	if g.body != nil {
		g.body.dropLoggersBlanks()
	}
}

// add reports whether the message has ended, and whether the line was part of it.
func (g *gatherer) add(l logged) (ended, isPart bool) {
	skip := len(l.text) == 0 && (g.skipBlank || g.joining && l.crs == 0) || g.joining && isRule(l.text)
	g.skipBlank = g.doubled && !skip
	if skip {
		return false, true
	}
	g.size += len(l.text) + 1
	joins := g.joining
	g.joining = false
	if g.body != nil {
		return g.body.add(l, joins)
	}
	return g.addToHead(l)
}

var bodyStart = regexp.MustCompile(`^(?:<[?\w]|--\S|v=0)`)

func (g *gatherer) addToHead(l logged) (ended, isPart bool) {
	if isBlank(l.text) {
		g.beginBody()
		return g.body.isEmpty(), true
	}
	if header.Match(l.text) && !beginsWithStamp(l.text) || isSpace(l.text[0]) && !isRule(l.text) {
		g.head = append(g.head, l)
		return false, true
	}
	if isMSRPEnd(l.text) && g.isMSRP() {
		g.head = append(g.head, l)
		return true, true
	}
	b := newBody(g.headText(), g.isMSRP())
	switch {
	case b.stated == 0, b.stated < 0 && !b.typed && g.prefix.hasStamp: // logcat leaves out empty lines
		g.body = b
		return true, false
	case bodyStart.Match(l.text) && !isRule(l.text) && (b.stated > 0 || b.typed):
		g.body = b
		return b.add(l, false)
	case isRule(l.text) || beginsWithStamp(l.text) || g.prefix.hasStamp:
		return true, false
	}
	g.head = append(g.head, l) // a mail program may have broken a long header
	return false, true
}

func (g *gatherer) beginBody() { g.body = newBody(g.headText(), g.isMSRP()) }

func (g *gatherer) isMSRP() bool { return bytes.HasPrefix(g.head[0].text, []byte("MSRP ")) }

func isMSRPEnd(text []byte) bool {
	const dashes = "-------" // RFC 4975 7.1
	return bytes.HasPrefix(text, []byte(dashes)) && bytes.ContainsAny(text[len(text)-1:], "$+#")
}

var rule = regexp.MustCompile(`^\s*(?:[-=|~*#<>]{8,}|--end msg--)`)

// isRule recognises a line that a logger draws around a message.
func isRule(text []byte) bool { return rule.Match(text) }

// headText returns the start line and the headers, each with CRLF.
func (g *gatherer) headText() []byte {
	var text []byte
	for _, l := range g.head {
		text = logged{l.text, 1}.appendTo(text)
	}
	return text
}

// result returns the Text, Data and Body of the Message.
func (g *gatherer) result() (text, data []byte, condition Condition) {
	for _, l := range g.head {
		text = l.appendTo(text)
	}
	head := g.headText()
	if g.body == nil {
		g.beginBody()
		if g.body.stated == 0 || g.isMSRP() {
			return text, append(head, "\r\n"...), AsLogged
		}
		return text, head, Cut
	}
	text = logged{crs: g.head[0].crs}.appendTo(text)
	headLen := len(text)
	text = append(text, g.body.content()...)
	if g.size > maxMessage && (g.body.stated < 0 || g.body.stated > maxMessage/2) { // else it was cut, and the log went on
		return text, slices.Concat(head, []byte("\r\n")), TooLarge
	}
	isVerbatim := len(g.prefix.tokens) == 0 && g.shownCR == "" && !g.padded && !g.doubled && g.pieces == 0 && g.head[0].crs == 1
	data, condition = g.body.mend(head, isVerbatim, g.pieces > 0)
	if condition == AsLogged && isVerbatim { // with the line ends that count towards its length
		text = append(text[:headLen], data[len(head)+len("\r\n"):]...)
	}
	return text, data, condition
}
