// Package paste recovers messages from text that was copied out of a log, a ticket or a hex dump.
package paste

import (
	"bytes"
	"encoding/base64"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"locsniff/internal/siptrace"
	"locsniff/internal/textenc"
)

var (
	inPacket = regexp.MustCompile(`SIP/2\.0 \d|(MESSAGE|INVITE|REGISTER|PUBLISH|SUBSCRIBE|NOTIFY|REFER|INFO|UPDATE|ACK|BYE) \w+:`)
	xmlStart = regexp.MustCompile(`<(\?xml|!--|[A-Za-z_][\w.:-]*[\s/>])`)
	rootName = regexp.MustCompile(`<([A-Za-z_][\w.:-]*)`)
	prolog   = regexp.MustCompile(`(?s)<\?.*?\?>|<!--.*?-->`)
	header   = regexp.MustCompile(`^[\w-]+ *:`)
)

// Read returns the SIP messages in raw or, if there is none, the one body that it holds. Binary parts
// that were saved intact stay so. The encoding and guessed are as in textenc.Decode.
func Read(raw []byte, encoding textenc.Encoding) (messages [][]byte, guessed bool) {
	switch {
	case encoding == nil && isBinary(raw):
		return fromBytes(raw), false
	case hasBinaryPart(raw):
		text, _ := textenc.Decode(raw, textenc.Binary)
		return fromText(string(text)), false
	case encoding == nil:
		encoding = textenc.Declared(raw)
	}
	text, guessed := textenc.Decode(raw, encoding)
	return fromText(normalise(string(text))), guessed
}

// Fits reports whether raw may be text in an encoding. It isn't where the encoding has no letter
// for some of its bytes, or where it is UTF-8, which text in a code page hardly ever is by chance.
func Fits(raw []byte, encoding textenc.Encoding) bool {
	if isBinary(raw) || hasBinaryPart(raw) {
		return true
	}
	text, _ := textenc.Decode(raw, encoding)
	if utf8.Valid(raw) {
		return bytes.HasSuffix(raw, text) // all but a byte-order mark
	}
	return !bytes.ContainsRune(text, utf8.RuneError)
}

func fromText(text string) [][]byte {
	if data := fromHex(text); data != nil {
		return fromBytes(data)
	}
	if siptrace.FindStart([]byte(text)) >= 0 {
		return splitMessages(text)
	}
	text = strings.TrimSpace(text)
	if data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), "")); err == nil && len(data) > 0 {
		return fromBytes(data)
	}
	if _, body, found := strings.Cut(text, "\n\n"); found && header.MatchString(text) && strings.HasPrefix(body, "--") {
		text = body // the start line was left out
	}
	if strings.HasPrefix(text, "--") && !strings.HasPrefix(text, "-- ") {
		return [][]byte{siptrace.Unprefix([]byte(text), nil)}
	}
	return [][]byte{[]byte(cutXML(text))}
}

// isBinary reports whether raw begins like an MCData, MIKEY or floor-control message, and not like text in any encoding.
func isBinary(raw []byte) bool {
	if len(raw) < 4 || raw[0] == 0 || raw[0] >= 0xef {
		return false
	}
	isControl := func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\r\n\x1b", r) }
	return bytes.ContainsFunc(raw[:min(len(raw), 8)], isControl)
}

// hasBinaryPart recognises a message that was saved byte for byte, which no conversion may touch.
func hasBinaryPart(raw []byte) bool {
	at := siptrace.FindStart(raw)
	return at >= 0 && (bytes.ContainsAny(raw[at:], "\x00\x01\x03") || !utf8.Valid(raw) && bytes.Contains(raw, []byte("gzip")))
}

// fromBytes skips the packet headers that a hex dump may have before a SIP message.
func fromBytes(data []byte) [][]byte {
	if at := inPacket.FindIndex(data); at != nil {
		data = data[at[0]:]
	}
	return [][]byte{data}
}

// splitMessages returns the messages as the log has them. A start line with no header is one too, where there is no other.
func splitMessages(text string) (messages [][]byte) {
	log := siptrace.NewReader(strings.NewReader(text), time.UTC)
	for m, err := log.Next(); err == nil; m, err = log.Next() {
		messages = append(messages, m.Text)
	}
	if messages == nil {
		return [][]byte{[]byte(text[siptrace.FindStart([]byte(text)):])}
	}
	return messages
}

// cutXML returns the XML document within text, or all of text if it has none.
func cutXML(text string) string {
	start := xmlStart.FindStringIndex(text)
	if start == nil {
		return text
	}
	document := text[start[0]:]
	if prefix := text[strings.LastIndexByte(text[:start[0]], '\n')+1 : start[0]]; strings.TrimSpace(prefix) != "" {
		document = string(siptrace.Unprefix([]byte(document), []byte(prefix)))
	}
	if root := rootName.FindStringSubmatch(prolog.ReplaceAllString(document, "")); root != nil {
		if end := strings.LastIndex(document, "</"+root[1]+">"); end >= 0 {
			return document[:end+len("</>")+len(root[1])]
		}
	}
	return document
}
