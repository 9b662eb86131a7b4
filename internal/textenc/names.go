package textenc

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// Named returns the encoding with a name such as "windows-1251", "cp1251", "cp850" or "latin1", and nil for "".
func Named(name string) (Encoding, error) {
	if name == "" {
		return nil, nil
	}
	for _, spelling := range []string{name, "windows-" + name, "cp" + name, strings.ReplaceAll(name, "_", "-")} {
		e, err := htmlindex.Get(spelling)
		if err == nil {
			return e, nil
		}
		e, err = ianaindex.IANA.Encoding(spelling) // which knows the DOS code pages
		if err == nil && e != nil {
			return e, nil
		}
	}
	return nil, fmt.Errorf("unknown encoding %q; use a name such as windows-1251, iso-8859-2, koi8-r or shift_jis", name)
}

var declaration = regexp.MustCompile(`(?i)(?:<\?xml[^>]*\sencoding|;\s*charset)\s*=\s*["']?([\w.:-]+)`)

// Declared returns the code page that an XML declaration or a Content-Type in the text names, or nil.
// Text that is valid UTF-8 has been converted since, whatever it declares.
func Declared(raw []byte) Encoding {
	if utf8.Valid(raw) {
		return nil
	}
	for _, match := range declaration.FindAllSubmatch(raw, -1) {
		name := string(bytes.ToLower(match[1]))
		e, err := Named(name)
		if err == nil && !strings.HasPrefix(name, "utf") && !strings.HasSuffix(name, "ascii") {
			return e
		}
	}
	return nil
}
