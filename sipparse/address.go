package sipparse

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// URI returns the URI of an address such as `"Name" <sip:a@b;lr>;tag=1`, as it is spelled.
func URI(address []byte) []byte {
	if len(address) == 0 || address[0] != '<' {
		name, rest := cutUnquoted(address, '<')
		if rest == nil {
			return trimSpace(name)
		}
		address = rest
	} else {
		address = address[1:]
	}
	if end := bytes.IndexByte(address, '>'); end >= 0 {
		address = address[:end]
	}
	return trimSpace(address)
}

// Canonical returns a URI without password, parameters or headers, and with its scheme and
// host in lower case (RFC 3261 19.1.4). A tel URI loses its visual separators (RFC 3966 4).
// Text that is no URI, such as an MC ID without a scheme, is kept.
func Canonical(uri string) string {
	if isCanonical(uri) {
		return uri
	}
	var u sip.Uri
	if err := sip.ParseUri(withoutParameters(uri), &u); err != nil {
		return withoutParameters(uri)
	}
	if u.Scheme != "sip" && u.Scheme != "sips" {
		_, rest, _ := strings.Cut(withoutParameters(uri), ":")
		if u.Scheme == "tel" {
			rest = telSeparators.Replace(rest)
		}
		return u.Scheme + ":" + rest
	}
	canonical := u.Scheme + ":"
	if user, _, _ := strings.Cut(u.User, ";"); user != "" {
		canonical += user + "@"
	}
	canonical += strings.ToLower(u.Host)
	if u.Port != 0 {
		canonical += ":" + strconv.Itoa(u.Port)
	}
	return canonical
}

// isCanonical recognises the usual "sip:user@host" in lower case, which needs no parsing.
func isCanonical(uri string) bool {
	rest, isSIP := strings.CutPrefix(uri, "sip:")
	user, host, _ := strings.Cut(rest, "@")
	return isSIP && isPlainName(user) && isPlainName(host)
}

func isPlainName(s string) bool {
	for _, c := range []byte(s) {
		if (c < 'a' || c > 'z') && (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != '_' {
			return false
		}
	}
	return s != ""
}

var telSeparators = strings.NewReplacer("-", "", ".", "", "(", "", ")", "", " ", "")

// withoutParameters cuts after the host, since the user part may hold a semicolon of its own.
func withoutParameters(uri string) string {
	uri, _, _ = strings.Cut(uri, "?")
	host := strings.IndexByte(uri, '@') + 1
	if i := strings.IndexByte(uri[host:], ';'); i >= 0 {
		uri = uri[:host+i]
	}
	return strings.TrimSpace(uri)
}
