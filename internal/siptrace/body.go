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
	// AsLogged is a body that was left as it is. It may still be one that its sender cut or miscounted.
	AsLogged Condition = iota
	// Recounted is whole text whose length an editor changed, as by converting its line ends. Content-Length was corrected.
	Recounted
	// BinaryLost is binary data that was cut or altered. It was removed, since altered octets would read as a wrong place.
	BinaryLost
	// TooLarge is over the limit, and was cut.
	TooLarge
)

var (
	startLine     = regexp.MustCompile(`^(?:SIP/2\.0 \d{3}|[A-Z]+ \S+ SIP/2\.0)`)
	emptyLine     = regexp.MustCompile(`\n[ \t]*\r*\n`)
	lineEnd       = regexp.MustCompile(`\r*\n`)
	linePadding   = regexp.MustCompile(`[ \t]+(\r*\n|$)`)
	contentLength = regexp.MustCompile(`(?i)\n(?:content-length|l)[ \t]*:[ \t]*(\d{1,9})`)
	via           = regexp.MustCompile(`(?i)\n(?:via|v)[ \t]*:[ \t]*SIP/2\.0/([a-z]+)`)
)

func viaTransport(message []byte) string {
	if m := via.FindSubmatch(message); m != nil {
		return strings.ToLower(string(m[1]))
	}
	return ""
}

// mend returns a message without the line ends that the trace put after it. last says that the trace ends here.
func mend(text []byte, last bool) ([]byte, Condition) {
	if bytes.ContainsAny(emptyLine.Find(text), " \t") { // a terminal fills up its lines with spaces
		text = linePadding.ReplaceAll(text, []byte("$1"))
	}
	blank := emptyLine.FindIndex(text)
	if blank == nil {
		return text, AsLogged
	}
	head, body := text[:blank[1]], text[blank[1]:]
	content := bytes.TrimRight(body, "\r\n")
	digits := contentLength.FindSubmatchIndex(head)
	if digits == nil {
		return text[:len(head)+len(content)], AsLogged
	}
	stated, _ := strconv.Atoi(string(head[digits[2]:digits[3]])) // at most nine digits
	converted := !bytes.Equal(head, withCRLF(head))
	fits := stated >= len(content) && stated <= len(body)
	switch {
	// Binary data that lacks its last octets must not take the trace's line ends for them.
	case fits && (isText(content) || !converted && (stated == len(content) || stated == len(content)+2 && looksClosed(content))):
		return slices.Concat(withCRLF(head), body[:stated]), AsLogged
	case isText(content) && (looksClosed(content) || lineEndsExplain(content, stated)):
		body = append(withCRLF(content), "\r\n"...)
		head = slices.Concat(head[:digits[2]], []byte(strconv.Itoa(len(body))), head[digits[3]:])
		return append(withCRLF(head), body...), Recounted
	case isText(content) && (last || stated < len(content)):
		return text[:len(head)+len(content)], AsLogged
	}
	return withCRLF(head), BinaryLost
}

func withCRLF(text []byte) []byte {
	if n := bytes.Count(text, []byte("\n")); n == bytes.Count(text, []byte("\r\n")) && n == bytes.Count(text, []byte("\r")) {
		return slices.Clip(text)
	}
	return lineEnd.ReplaceAll(text, []byte("\r\n"))
}

// isText says whether a body has no control character, and no mark that an editor puts for a byte that it can't read.
func isText(body []byte) bool {
	isControl := func(c byte) bool { return c < ' ' && c != '\t' && c != '\r' && c != '\n' }
	return !slices.ContainsFunc(body, isControl) && !bytes.Contains(body, []byte("\uFFFD"))
}

// looksClosed says whether a body ends as XML or a multipart body does. Their own parsers find out if it is cut.
func looksClosed(body []byte) bool {
	body = bytes.TrimRight(body, " \t\r\n")
	lastLine := body[bytes.LastIndexByte(body, '\n')+1:]
	closesParts := len(lastLine) > 4 && bytes.HasPrefix(lastLine, []byte("--")) && bytes.HasSuffix(lastLine, []byte("--"))
	return closesParts || bytes.HasPrefix(bytes.TrimSpace(body), []byte("<")) && bytes.HasSuffix(body, []byte(">"))
}

// lineEndsExplain says whether the body would have the stated length with other line ends.
func lineEndsExplain(body []byte, stated int) bool {
	withLF := len(body) - bytes.Count(body, []byte("\r"))
	breaks := bytes.Count(body, []byte("\n"))
	return stated >= withLF && stated <= withLF+breaks+len("\r\n")
}
