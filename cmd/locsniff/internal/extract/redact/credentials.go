package redact

import (
	"bytes"
	"maps"
	"slices"
	"strings"
)

// filler stands for each byte of a value that was overwritten where white space would break the syntax.
const filler = 'x'

// Kind is a kind of credential, as a noun phrase.
type Kind string

// The kinds.
const (
	Token    Kind = "an access token"
	Password Kind = "a password"
	Digest   Kind = "a challenge or its response, against which passwords can be tried"
	Key      Kind = "a key"
)

// suggestive lists the parts of names that suggest a credential. The first that fits says which kind.
var suggestive = []struct {
	part string
	kind Kind
}{
	{"token", Token}, {"jwt", Token}, {"bearer", Token}, {"cookie", Token}, {"assertion", Token}, {"ticket", Token}, {"session-id", Token},
	{"pn-tok", Token}, {"pn-prid", Token}, {"passw", Password}, {"passphrase", Password}, {"passcode", Password}, {"pwd", Password},
	{"secret", Password}, {"credential", Password}, {"authoriz", Digest}, {"authoris", Digest}, {"authentic", Digest},
	{"nonce", Digest}, {"gktp", Key}, {"keyssk", Key},
}

// suggestiveWords suggest one only as a whole word of a name, since they are also parts of harmless words.
var suggestiveWords = map[string]Kind{
	"auth": Digest, "oauth": Token, "digest": Digest, "signature": Digest, "hmac": Digest, "pass": Password, "pin": Password,
	"otp": Password, "ck": Key, "ik": Key, "psk": Key, "keys": Key,
}

func kindOf(name string) Kind {
	for _, s := range suggestive {
		if strings.Contains(name, s.part) {
			return s.kind
		}
	}
	if strings.HasSuffix(name, "key") {
		return Key
	}
	for word := range strings.FieldsFuncSeq(name, func(c rune) bool { return c == '-' || c == '_' || c == '.' }) {
		if kind := suggestiveWords[word]; kind != "" {
			return kind
		}
	}
	return ""
}

// credentials finds credentials by the names and syntax around them, in any text: it need not be well formed. The zero value is ready.
type credentials struct {
	seen map[Kind]bool
	// kinds remembers what kindOf said of each name.
	kinds map[string]Kind
}

func (c *credentials) found() []Kind { return slices.Sorted(maps.Keys(c.seen)) }

func (c *credentials) overwriteAll(b []byte) {
	if c.seen == nil {
		c.seen, c.kinds = map[Kind]bool{}, map[string]Kind{}
	}
	c.parameters(b)
	c.lines(b)
	c.elements(b)
	c.passwordsInURIs(b)
	c.bareTokens(b)
}

func (c *credentials) kindOf(name []byte) Kind {
	const mostRemembered = 1 << 12
	kind, known := c.kinds[string(name)]
	if !known {
		kind = kindOf(string(appendLower(nil, name)))
		if len(c.kinds) < mostRemembered {
			c.kinds[string(name)] = kind
		}
	}
	return kind
}

func (c *credentials) overwrite(value []byte, kind Kind) {
	if len(bytes.Trim(value, "x \t\r\n")) > 0 {
		c.seen[kind] = true
		fill(value, filler)
	}
}

// each calls found with the offset of every occurrence of a marker.
func each(b []byte, marker string, found func(at int)) {
	for at := 0; ; at += len(marker) {
		next := bytes.Index(b[at:], []byte(marker))
		if next < 0 {
			return
		}
		at += next
		found(at)
	}
}

// until returns the start of b, up to any of some bytes.
func until(b []byte, ends string) []byte {
	if end := bytes.IndexAny(b, ends); end >= 0 {
		return b[:end]
	}
	return b
}

const valueEnds = " \t\r\n\"'&;,<>"

// lines takes headers with their continuations, and the lines of SDP (RFC 4568, RFC 8839 5.4, RFC 8866 5.12).
func (c *credentials) lines(b []byte) {
	var continued Kind
	for line := range bytes.Lines(b) {
		line = bytes.TrimRight(line, "\r\n")
		if isFolded(line) && continued != "" {
			c.overwrite(line[1:], continued)
			continue
		}
		continued = ""
		name, value, isHeader := cutHeader(bytes.TrimPrefix(line, []byte("a=")))
		switch {
		case bytes.HasPrefix(line, []byte("k=")):
			c.overwrite(line[len("k="):], Key)
		case !isHeader:
		case string(name) == "key-mgmt":
			if _, message, _ := bytes.Cut(value, []byte(" ")); !isEncapsulatedKey(message) {
				c.overwrite(message, Key)
			}
		default:
			continued = c.header(name, value)
		}
	}
}

// header keeps the scheme of a credential, which says how the handset authenticates.
func (c *credentials) header(name, value []byte) Kind {
	kind := c.kindOf(name)
	if string(name) == "crypto" || kind == "" && bytes.Contains(name, []byte("Key")) {
		kind = Key
	}
	if kind == "" {
		return ""
	}
	scheme, rest, _ := bytes.Cut(value, []byte(" "))
	if known := schemes[string(appendLower(nil, scheme))]; known != "" {
		kind, value = known, rest
	}
	c.overwrite(value, kind)
	return kind
}

var schemes = map[string]Kind{"digest": Digest, "bearer": Token, "basic": Password}

// parameters takes name=value in headers, URIs and XML tags, also when it is escaped, and JSON's members.
func (c *credentials) parameters(b []byte) {
	for _, separator := range [...]string{"=", "%3D", "%3d", `":`} {
		each(b, separator, func(at int) { c.parameter(b[:at], b[at+len(separator):]) })
	}
}

func (c *credentials) parameter(before, after []byte) {
	if len(after) == 0 || after[0] == '=' || after[0] == '<' { // that is base64's padding
		return
	}
	before = bytes.TrimRight(before, " ")
	start := len(before)
	for start > 0 && isNameByte(before[start-1]) {
		start--
	}
	name := before[start:]
	kind := c.kindOf(name)
	if kind == "" && string(name) != "body" {
		return
	}
	after = bytes.TrimLeft(after, " ")
	value := until(after, valueEnds)
	if len(after) > 0 && (after[0] == '"' || after[0] == '\'') {
		value = until(after[1:], string(after[0])+"\r\n")
	}
	if kind == "" { // a whole body inside a URI (RFC 3261 19.1.1)
		kind = kindOf(string(appendLower(nil, bytes.ReplaceAll(value, []byte("%"), []byte("-")))))
	}
	if kind != "" {
		c.overwrite(value, kind)
	}
}

// elements erases the content of XML elements, encrypted or not. One that is never closed takes the rest of the text with it.
func (c *credentials) elements(b []byte) {
	each(b, "<", func(at int) {
		name := b[at+1:][:nameLength(b[at+1:])]
		if len(name) == 0 {
			return
		}
		if rest := b[at+1+len(name):]; len(rest) > 0 && rest[0] == ':' {
			name = rest[1:][:nameLength(rest[1:])]
		}
		kind := c.kindOf(name)
		if kind == "" || string(name) == "Signature" { // that of XML holds no secret
			return
		}
		tag, content, _ := bytes.Cut(b[at:], []byte(">"))
		if bytes.HasSuffix(tag, []byte("/")) || bytes.Contains(until(tag, " \t\r\n"), []byte("@")) {
			return
		}
		content, _, _ = bytes.Cut(content, append([]byte("</"), until(tag[1:], " \t\r\n")...))
		if len(bytes.TrimSpace(content)) > 0 {
			c.seen[kind] = true
			fill(content, ' ')
		}
	})
}

// passwordsInURIs takes scheme:user:password@host (RFC 3261 19.1.1, RFC 3986 3.2.1).
func (c *credentials) passwordsInURIs(b []byte) {
	const longest = 512
	each(b, "@", func(at int) {
		start := at
		for start > max(at-longest, 0) && b[start-1] > ' ' && b[start-1] != '<' && b[start-1] != '>' && b[start-1] != '"' && b[start-1] != '@' {
			start--
		}
		uri := b[start:at]
		for _, scheme := range [...]string{"sip:", "sips:", "SIP:", "SIPS:", "://"} {
			if from := bytes.LastIndex(uri, []byte(scheme)); from >= 0 {
				_, password, _ := bytes.Cut(uri[from+len(scheme):], []byte(":"))
				c.overwrite(password, Password)
			}
		}
	})
}

// bareTokens takes what follows the word Bearer (RFC 6750), and JSON web tokens (RFC 7519), wherever they stand.
func (c *credentials) bareTokens(b []byte) {
	each(b, "earer", func(at int) {
		for _, space := range [...]string{" ", "%20", "+"} {
			if rest, isScheme := bytes.CutPrefix(b[at+len("earer"):], []byte(space)); isScheme {
				c.overwrite(until(rest, valueEnds), Token)
			}
		}
	})
	each(b, "J", func(at int) { // the rarest letter of "eyJ"
		if !bytes.HasSuffix(b[:at], []byte("ey")) {
			return
		}
		at -= len("ey")
		if token := b[at:][:nameLength(b[at:])]; bytes.Contains(token, []byte(".")) {
			c.overwrite(token, Token)
		}
	})
}
