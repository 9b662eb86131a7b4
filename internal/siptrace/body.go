package siptrace

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Condition says how a message's body came through being logged as text.
type Condition uint8

// The conditions of a body.
const (
	// AsLogged is a body of the length that it states. It may still be one that its sender spoiled.
	AsLogged Condition = iota
	// Recounted is whole text whose length a logger or an editor changed, as by converting its line ends. Content-Length was corrected.
	Recounted
	// BinaryLost is binary data that was cut or altered. It was removed, since altered octets would read as a wrong place.
	BinaryLost
	// Cut is a message that the logger cut short. What there is of its body was removed.
	Cut
	// TooLarge is over the limit. Its body was removed.
	TooLarge
)

var (
	contentLength = regexp.MustCompile(`(?i)\n(?:content-length|l)[ \t]*:[ \t]*(\d{1,9})`)
	contentType   = regexp.MustCompile(`(?i)(?:^|\n)(?:content-type|c)[ \t]*:[ \t]*(.*)`)
	boundaryParam = regexp.MustCompile(`(?i)boundary="?([^";\r]+)`)
	binaryHeader  = regexp.MustCompile(`(?i)(?:^|\n)(?:(?:content-type|c)[ \t]*:.*(?:mcdata-signalling|mcdata-payload|octet-stream)|(?:content-encoding|e)[ \t]*:.*(?:gzip|deflate))`)
	via           = regexp.MustCompile(`(?i)\n(?:via|v)[ \t]*:[ \t]*SIP/2\.0/([a-z]+)`)
	rootElement   = regexp.MustCompile(`^(?s:\s|<\?.*?\?>|<!--.*?-->|<![^-].*?>)*<([A-Za-z_][\w.:-]*)(?:\s[^<>]*?)?(/?)>`)
	sdpLine       = regexp.MustCompile(`^[a-z]=`)
	// closingMarks are what a logger may put straight after a message's last byte.
	closingMarks = regexp.MustCompile(`[|~]{16,}$`)
)

func viaTransport(message []byte) string {
	if m := via.FindSubmatch(message); m != nil {
		return strings.ToLower(string(m[1]))
	}
	return ""
}

// body collects the lines after the headers, and finds where they end.
type body struct {
	// stated is the Content-Length, or -1.
	stated int
	// typed is set where there is a Content-Type, and quotes where the next start line is that of a message inside the body.
	typed, quotes, isMSRP bool
	// closing is the text that ends a multipart or XML body, once that is known.
	closing []byte

	lines []logged
	// length is that of the lines without their ends, and crs the number of their CRs.
	length, crs int
	// closed is set where the body itself has shown that it is whole.
	closed bool
}

func newBody(head []byte, isMSRP bool) *body {
	b := &body{stated: -1, isMSRP: isMSRP}
	if digits := contentLength.FindSubmatch(head); digits != nil {
		b.stated, _ = strconv.Atoi(string(digits[1])) // at most nine digits
	}
	if kind := contentType.FindSubmatch(head); kind != nil {
		b.typed, b.quotes = true, quotesSIP(kind[1])
		if boundary := boundaryParam.FindSubmatch(kind[1]); boundary != nil {
			b.closing = slices.Concat([]byte("--"), bytes.TrimSpace(boundary[1]), []byte("--"))
		}
	}
	return b
}

func quotesSIP(contentType []byte) bool {
	return bytes.HasPrefix(bytes.ToLower(contentType), []byte("message/sip"))
}

// isEmpty says whether no body is to be expected. One with a type and a length of 0 is looked for, since people edit what they paste.
func (b *body) isEmpty() bool { return b.stated == 0 && !b.typed }

// add takes the next line, which joins the last if the logger broke the message there.
// It reports whether the body has ended, and whether the line was part of it.
func (b *body) add(l logged, joins bool) (ended, isPart bool) {
	if b.endsBefore(l) {
		b.closed = len(b.lines) == 0 && b.stated <= 0 || b.isSDP() && b.stated < 0
		return true, false
	}
	if kind := contentType.FindSubmatch(l.text[:min(len(l.text), 64)]); kind != nil {
		b.quotes = quotesSIP(kind[1])
	}
	if marks := closingMarks.FindIndex(l.text[max(len(l.text)-64, 0):]); marks != nil && l.crs == 0 {
		l.text, ended = l.text[:len(l.text)-(marks[1]-marks[0])], true
	}
	b.push(l, joins)
	return b.closes() || ended || b.closing == nil && !b.isXML() && !b.isSDP() && b.hasItsLength(), true
}

// endsBefore recognises a line that can't be the body's.
func (b *body) endsBefore(l logged) bool {
	switch {
	case b.isMSRP:
		return false
	case len(b.lines) == 0 && b.stated <= 0:
		return !bodyStart.Match(bytes.TrimSpace(l.text)) && (!b.typed || b.stated == 0) || isRule(l.text)
	case b.isSDP():
		return !sdpLine.Match(l.text)
	}
	isPlain := b.closing == nil && !b.isXML() && len(b.lines) > 0
	return isPlain && (b.stated < 0 && isBlank(l.text) || isRule(l.text))
}

func (b *body) push(l logged, joins bool) {
	b.length, b.crs = b.length+len(l.text), b.crs+l.crs
	if len(b.lines) == 0 {
		b.lines = append(b.lines, l)
		return
	}
	last := &b.lines[len(b.lines)-1]
	switch {
	case joins && last.crs == 0 && !bytes.HasPrefix(l.text, []byte("--")):
		*last = logged{slices.Concat(last.text, l.text), l.crs}
	case bytes.HasPrefix(l.text, []byte("<")) && bytes.HasPrefix(last.text, []byte("Content-")): // logcat leaves out empty lines
		b.lines = append(b.lines, logged{crs: last.crs}, l)
	default:
		b.lines = append(b.lines, l)
	}
}

// dropLoggersBlanks removes the empty lines at the end that have no CR.
func (b *body) dropLoggersBlanks() {
	for n := len(b.lines); n > 0 && len(b.lines[n-1].text)+b.lines[n-1].crs == 0; n-- {
		b.lines = b.lines[:n-1]
	}
}

func (b *body) first() []byte {
	const blanksAllowed = 4
	for _, l := range b.lines[:min(len(b.lines), blanksAllowed)] {
		if text := bytes.TrimLeft(l.text, " \t\ufeff"); len(text) > 0 {
			return text
		}
	}
	return nil
}

func (b *body) isXML() bool { return bytes.HasPrefix(b.first(), []byte("<")) }

func (b *body) isSDP() bool { return bytes.HasPrefix(b.first(), []byte("v=0")) }

// closes cuts the last line after the closing boundary or the root's end tag, if it has that.
func (b *body) closes() bool {
	const longestProlog = 32 // in lines
	last := &b.lines[len(b.lines)-1]
	if b.isMSRP {
		b.closed = isMSRPEnd(last.text)
		return b.closed
	}
	if first := bytes.TrimSpace(b.first()); b.closing == nil && bytes.HasPrefix(first, []byte("--")) && len(first) > len("--") {
		b.closing = slices.Concat(first, []byte("--"))
	}
	if b.closing == nil && b.isXML() && len(b.lines) <= longestProlog {
		if root := rootElement.FindSubmatch(bytes.TrimPrefix(b.content(), []byte("\ufeff"))); root != nil {
			b.closing = slices.Concat([]byte("</"), root[1], []byte(">"))
			if len(root[2]) > 0 {
				b.closing = []byte("/>")
			}
		}
	}
	at := bytes.LastIndex(last.text, b.closing)
	if b.closing == nil || at < 0 {
		return false
	}
	last.text, b.closed = last.text[:at+len(b.closing)], true
	return true
}

// hasItsLength says whether the lines so far make the stated length, with the line ends as logged or with CRLF.
func (b *body) hasItsLength() bool {
	n, last := len(b.lines), b.lines[len(b.lines)-1]
	asLogged := b.length + b.crs + n
	fits := func(withEnd, end int) bool { return b.stated == withEnd || b.stated == withEnd-end }
	return fits(asLogged, last.crs+1) || b.crs == 0 && fits(b.length+2*n, 2)
}

// content returns the body as it was logged, without the line ends after it.
func (b *body) content() []byte {
	var text []byte
	for _, l := range b.lines {
		text = l.appendTo(text)
	}
	return bytes.TrimRight(text, "\r\n")
}

// lineEnds are what a body may have after its content, and a logger's own can't be told from.
const lineEnds = "\r\n\r\n"

// mend returns the message as it was sent. Verbatim says that the logger wrote its bytes as they were, and pieced that it broke them up.
func (b *body) mend(head []byte, verbatim, pieced bool) ([]byte, Condition) {
	head = append(head, "\r\n"...)
	content := b.content()
	lacking := b.stated - len(content)
	switch {
	case len(content) == 0 && b.stated <= 0:
		return head, AsLogged
	case len(content) == 0:
		return head, Cut
	case !isText(content) || binaryHeader.Match(head) || hasBinaryPart(content):
		if !verbatim || !b.isWholeBinary(content, lacking) {
			return head, BinaryLost
		}
		return slices.Concat(head, content, []byte(lineEnds[:lacking])), AsLogged
	case b.isOpen() && (lacking != 0 || !verbatim || slices.ContainsFunc(b.lines, logged.isLoggers)):
		return head, Cut // with exactly its length, it is its sender who spoiled it
	}
	return b.mendText(head, content, pieced)
}

// isOpen says whether the body is of a kind that closes itself, and hasn't.
func (b *body) isOpen() bool { return !b.closed && (b.closing != nil || b.isXML() || b.isMSRP) }

func (b *body) mendText(head, content []byte, pieced bool) ([]byte, Condition) {
	withLF := bytes.ReplaceAll(content, []byte("\r"), nil)
	withCRLF := append(bytes.ReplaceAll(withLF, []byte("\n"), []byte("\r\n")), "\r\n"...)
	lineEndsExplain := b.stated >= len(withLF) && b.stated <= len(withCRLF)+len("\r\n")
	switch lacking := b.stated - len(content); {
	case b.isMSRP || b.stated < 0:
		return append(head, withCRLF...), AsLogged
	case lacking >= 0 && lacking <= len(lineEnds) && (b.crs > 0 || len(b.lines) == 1):
		return slices.Concat(head, content, []byte(lineEnds[len(lineEnds)-lacking:])), AsLogged
	case lineEndsExplain, b.closed && !pieced:
		digits := contentLength.FindSubmatchIndex(head)
		return slices.Concat(head[:digits[2]], []byte(strconv.Itoa(len(withCRLF))), head[digits[3]:], withCRLF), Recounted
	}
	return head, Cut
}

func hasBinaryPart(content []byte) bool {
	return bytes.HasPrefix(content, []byte("--")) && binaryHeader.Match(content) && !bytes.Contains(content, []byte("base64"))
}

// isWholeBinary is strict, because a logger stops at a zero byte and its own next bytes may then make up the length.
func (b *body) isWholeBinary(content []byte, lacking int) bool {
	if isText(content) || bytes.Contains(content, []byte("\uFFFD")) { // its bytes were shown as dots, or saved as text
		return false
	}
	if b.closed {
		return lacking == 0 || lacking == len("\r\n")
	}
	lastLine := content[bytes.LastIndexByte(content, '\n')+1:]
	return lacking == 0 && b.closing == nil && !isText(lastLine)
}

// isText says whether a body has no control character, and no mark that an editor puts for a byte that it can't read.
func isText(body []byte) bool {
	isControl := func(c byte) bool { return c < ' ' && c != '\t' && c != '\r' && c != '\n' }
	return !slices.ContainsFunc(body, isControl) && !bytes.Contains(body, []byte("\uFFFD"))
}
