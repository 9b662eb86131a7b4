package xmltree

import (
	"bytes"
	"strconv"
	"unicode/utf8"
)

const cdataOpen, cdataClose = "<![CDATA[", "]]>"

var entities = map[string]rune{"lt": '<', "gt": '>', "amp": '&', "apos": '\'', "quot": '"'}

// reference decodes the reference that follows an ampersand, and returns its size; 0 if it is not valid.
func reference(b []byte) (r rune, size int) {
	name, _, ended := bytes.Cut(b, []byte(";"))
	r, ok := entities[string(name)]
	if digits, numeric := bytes.CutPrefix(name, []byte("#")); numeric {
		base := 10
		if hex, isHex := bytes.CutPrefix(digits, []byte("x")); isHex {
			digits, base = hex, 16
		}
		n, err := strconv.ParseUint(string(digits), base, 31)
		r, ok = rune(n), err == nil && isChar(rune(n))
	}
	if !ok || !ended {
		return 0, 0
	}
	return r, len(name) + 1
}

func validReferences(text []byte) bool {
	for {
		var found bool
		if _, text, found = bytes.Cut(text, []byte("&")); !found {
			return true
		}
		if _, size := reference(text); size == 0 {
			return false
		}
	}
}

func appendUnescaped(dst, text []byte) []byte {
	for {
		before, after, found := bytes.Cut(text, []byte("&"))
		dst = append(dst, before...)
		if !found {
			return dst
		}
		r, size := reference(after)
		dst, text = utf8.AppendRune(dst, r), after[size:]
	}
}

// appendContent adds the characters of a stretch that has been checked, and has no element in it.
func appendContent(dst, src []byte) []byte {
	for {
		i := bytes.IndexByte(src, '<')
		if i < 0 {
			return appendUnescaped(dst, src)
		}
		dst = appendUnescaped(dst, src[:i])
		end, _ := skipMarkup(src, i, true)
		if cdata, ok := bytes.CutPrefix(src[i:end], []byte(cdataOpen)); ok {
			dst = append(dst, cdata[:len(cdata)-len(cdataClose)]...)
		}
		src = src[end:]
	}
}
