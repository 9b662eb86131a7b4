package sipparse

import (
	"slices"
	"testing"
)

func TestHeaderLines(t *testing.T) {
	// The folded Subject is that of RFC 3261 7.3.1.
	const subject = "Subject: I know you're there,\r\n         pick up the phone\r\n\tand talk to me!"
	for text, want := range map[string][]string{
		subject + "\r\nl: 0\r\n\r\n body\r\n": {subject, "l: 0", ""},
		"f: a\nt: b\n\nbody\n":                {"f: a", "t: b", ""},
		"f: a\r\n" + subject:                  {"f: a"},
		"\r\n" + subject + "\r\n":             {""},
	} {
		var got []string
		for h := range headerLines([]byte(text)) {
			got = append(got, text[h.from:h.end])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q has %q, want %q", text, got, want)
		}
	}
}
