package redact

import "bytes"

// keep says how much of an element stays.
type keep uint8

const (
	nothing    keep = iota
	tags            // but not its text; each child is asked about
	everything      // its text too; each child is still asked about
)

// element is the start of an XML element.
type element struct {
	// name lacks any prefix.
	name   string
	depth  int
	parent keep
	// tag is its start tag, and onward the document from there on.
	tag, onward []byte
}

type openElement struct {
	name []byte
	keep keep
}

// filterXML erases the elements that choose doesn't keep, and all comments. It says whether the tags were well nested.
// It reads only tags, since the product's XML readers don't say at which bytes an element lies.
func filterXML(t text, choose func(element) keep) bool {
	open := []openElement{{keep: tags}}
	for at := len(t.in) - len(bytes.TrimLeft(t.in, "\xef\xbb\xbf\xfe\xff")); at < len(t.in); {
		rest, parent := t.in[at:], open[len(open)-1]
		length, stays := tokenLength(rest), parent.keep
		if length == 0 {
			return false
		}
		token := rest[:length]
		switch {
		case token[0] != '<' || bytes.HasPrefix(token, []byte("<![CDATA[")):
			if parent.keep == tags && len(bytes.TrimSpace(token)) > 0 {
				stays = nothing
			}
		case token[1] == '!' || token[1] == '?':
			if len(open) > 1 || !bytes.HasPrefix(token, []byte("<?xml ")) {
				stays = nothing
			}
		case token[1] == '/':
			if len(open) == 1 || !bytes.Equal(until(token[2:], nameEnds), parent.name) {
				return false
			}
			open = open[:len(open)-1]
		default:
			name := until(token[1:], nameEnds)
			local := name[bytes.IndexByte(name, ':')+1:]
			stays = choose(element{string(local), len(open) - 1, parent.keep, token, rest})
			if parent.keep == nothing {
				stays = nothing
			}
			if !bytes.HasSuffix(token, []byte("/>")) {
				open = append(open, openElement{name, stays})
			}
		}
		if stays == nothing {
			t.slice(at, at+length).erase()
		}
		at += length
	}
	return len(open) == 1
}

const nameEnds = " \t\r\n/>"

// tokenLength returns the length of the text, tag or comment that b begins with, or 0 if that never ends.
func tokenLength(b []byte) int {
	if b[0] != '<' {
		text, _, _ := bytes.Cut(b, []byte("<"))
		return len(text)
	}
	for _, marks := range [...][2]string{{"<!--", "-->"}, {"<![CDATA[", "]]>"}} {
		if bytes.HasPrefix(b, []byte(marks[0])) {
			content, _, ends := bytes.Cut(b, []byte(marks[1]))
			if !ends {
				return 0
			}
			return len(content) + len(marks[1])
		}
	}
	var quote byte
	for i, c := range b {
		switch {
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '"' || c == '\'':
			quote = c
		case c == '>':
			return i + 1
		}
	}
	return 0
}
