package dissect

import (
	"regexp"
	"strings"
	"sync"
)

const hidden = "(hidden)"

// secretValue matches, after its first group, a credential or key in a header, URI or SDP line: OAuth
// tokens, the IMS AKA keys ck and ik (TS 24.229 7.2A.1), SDES and k= keys, and bodies inside URIs.
var secretValue = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)((?:token|password|secret|authorization|\bck|\bik|\bbody)"?\s*(?:=|%3d|:|>)\s*"?|bearer(?:\s+|%20|\+)|inline:|^k=)[^\s"&;,<>]+` +
		`|()\beyJ[\w-]+\.[\w.-]*`)
})

// secretName matches the headers, elements and attributes whose whole value is secret.
var secretName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)token|password|secret|cookie|authorization|key$|keyssk$`)
})

// tokenElement matches the tag of an access token in text that isn't read as XML, where its end can't be found.
var tokenElement = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)<[\w:-]*access-token`) })

func redact(text string) string { return secretValue().ReplaceAllString(text, "${1}"+hidden) }

// redactHeader keeps the scheme of a credential, which says how the client authenticates.
func redactHeader(name, value string) string {
	if !secretName().MatchString(name) {
		return redact(value)
	}
	if scheme, _, _ := strings.Cut(value, " "); strings.EqualFold(scheme, "Digest") || strings.EqualFold(scheme, "Bearer") {
		return scheme + " " + hidden
	}
	return hidden
}
