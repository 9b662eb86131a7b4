package e2e

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode"
)

// secrets are keys and tokens by name.
type secrets map[string][]byte

// squash keeps only letters and digits, in lower case, so that wrapping and separators hide nothing.
func squash(text string) string {
	return strings.Map(func(r rune) rune {
		if r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

// leakFinder returns a function that names the secrets of which a text has nine bytes
// in a row: as they are, in hex, in base64, or as Go prints a slice.
func (s secrets) leakFinder() func(text string) []string {
	const run, shortest = 9, 9
	raw, squashed := map[string]string{}, map[string]string{}
	for name, secret := range s {
		for i := range len(secret) - run + 1 {
			piece := secret[i : i+run]
			raw[string(piece)] = name
			for _, form := range []string{string(piece), hex.EncodeToString(piece), base64.StdEncoding.EncodeToString(piece), fmt.Sprintf("%d", piece)} {
				if form = squash(form); len(form) >= shortest {
					squashed[form] = name
				}
			}
		}
	}
	return func(text string) []string {
		found := map[string]bool{}
		search := func(text string, forms map[string]string) {
			for i := range len(text) {
				for n := shortest; n <= 3*run && i+n <= len(text); n++ {
					if name, ok := forms[text[i:i+n]]; ok {
						found[name] = true
					}
				}
			}
		}
		search(text, raw)
		search(squash(text), squashed)
		return slices.Sorted(maps.Keys(found))
	}
}

func TestTheLeakFinderSeesEveryForm(t *testing.T) {
	key, token := digest("key")[:16], "Zq7vK2mXw9RtLp4s"
	find := secrets{"key": key, "token": []byte(token)}.leakFinder()
	for _, text := range []string{
		string(key), fmt.Sprintf("%x", key[:9]), fmt.Sprintf("0x%X", key), fmt.Sprintf("% x", key), fmt.Sprintf("%d", key),
		fmt.Sprintf("%x\n    %x", key[:8], key[8:]), hex.Dump([]byte(token)), token[:8] + "\n│  " + token[8:],
		base64.StdEncoding.EncodeToString(key), base64.RawURLEncoding.EncodeToString(append([]byte{0}, key...)),
	} {
		if len(find("before "+text+" after")) != 1 {
			t.Errorf("no leak was found in %q", text)
		}
	}
	if found := find(hex.EncodeToString(digest("other"))); found != nil {
		t.Errorf("found %v in other bytes", found)
	}
}
