package sipparse

import (
	"net/url"
	"slices"
	"strings"
)

// This file compares SIP URIs as RFC 3261 19.1.4 has it.

// ComparableURI splits a URI in two. The addresses of equal URIs are equal; for their parameters, see ParametersMatch.
func ComparableURI(uri []byte) (address, parameters string) {
	text, _, _ := strings.Cut(string(uri), "?")
	address = withoutParameters(text)
	parameters = strings.TrimPrefix(strings.TrimSpace(text), address)
	return unescaped(Canonical(address)), strings.ToLower(unescaped(parameters))
}

func unescaped(text string) string {
	plain, err := url.PathUnescape(text)
	if err != nil {
		return text
	}
	return plain
}

// ParametersMatch compares the parameters that ComparableURI gave for two URIs.
// One that only one URI has is ignored, except for five that say where a request goes.
func ParametersMatch(a, b string) bool { return a == b || allMatch(a, b) && allMatch(b, a) }

func allMatch(parameters, others string) bool {
	for parameter := range strings.SplitSeq(parameters, ";") {
		name, value, _ := strings.Cut(parameter, "=")
		other, shared := parameterIn(others, name)
		if shared && other != value || !shared && slices.Contains([]string{"transport", "user", "ttl", "method", "maddr"}, name) {
			return false
		}
	}
	return true
}

func parameterIn(parameters, wanted string) (value string, found bool) {
	for parameter := range strings.SplitSeq(parameters, ";") {
		if name, value, _ := strings.Cut(parameter, "="); name == wanted {
			return value, true
		}
	}
	return "", false
}
