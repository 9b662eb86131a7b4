package dissect

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"

	"locsniff/sipparse"
)

// Warning is the Warning header of a refusal, in which an MC server says why (TS 24.379 4.4).
type Warning struct {
	// Code is the number that begins the text, such as 141 for an unknown user, or 0.
	Code int
	Text string
}

// warning prefers the first header with an MC code, since a proxy may add a warning of its own.
func warning(sip *sipparse.Message) (found Warning) {
	const maxText = 200
	for _, value := range sip.AppendValues(nil, sipparse.Warning) {
		if _, quoted, ok := bytes.Cut(value, []byte(`"`)); ok {
			value = bytes.TrimSuffix(quoted, []byte(`"`))
		}
		w := Warning{Text: oneLine(value, maxText)}
		first, _, _ := strings.Cut(w.Text, " ")
		code, err := strconv.Atoi(first)
		if err == nil && 100 <= code && code < 300 { // RFC 3261's own codes begin with 3
			w.Code = code
			return w
		}
		found = cmp.Or(found, w)
	}
	return found
}
