// Package secrets holds the keys of the transport layers: TLS secrets from NSS key
// logs, and IPsec security associations from Wireshark's esp_sa files.
//
// Its errors name a line, and never quote one.
package secrets

import (
	"bytes"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
)

// Set is a collection of secrets. The zero value is ready, and a nil Set reads as empty.
// It is not safe for concurrent use.
type Set struct {
	sessions map[[32]byte]TLS  // by client random
	masters  map[string][]byte // by session ID
	sas      []SA
	watched  []watchedFile
	revision int
}

// Counts returns the number of TLS sessions and of ESP security associations.
func (s *Set) Counts() (tlsSessions, espSAs int) {
	if s == nil {
		return 0, 0
	}
	return len(s.sessions) + len(s.masters), len(s.sas)
}

// Revision changes whenever a TLS secret is added.
func (s *Set) Revision() int { return s.revision }

// Clone returns a Set that can be added to without changing s.
func (s *Set) Clone() *Set {
	if s == nil {
		return &Set{}
	}
	return &Set{maps.Clone(s.sessions), maps.Clone(s.masters), slices.Clone(s.sas), slices.Clone(s.watched), s.revision}
}

// Format prints only the counts, so that no verb can leak a key.
func (s *Set) Format(f fmt.State, _ rune) {
	sessions, sas := s.Counts()
	fmt.Fprintf(f, "%d TLS sessions, %d ESP security associations", sessions, sas)
}

// lines yields the trimmed lines that are neither empty nor comments, numbered from 1.
func lines(text []byte) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for raw := range bytes.Lines(text) {
			number++
			// Files that were joined with cat have a byte order mark in the middle.
			line := strings.Trim(string(raw), " \t\r\n\x00\ufeff")
			if line != "" && line[0] != '#' && !yield(number, line) {
				return
			}
		}
	}
}

// anyLine says whether one of the first lines of a file satisfies is.
func anyLine(text []byte, is func(line string) bool) bool {
	const tries = 20
	tried := 0
	for _, line := range lines(text) {
		if is(line) {
			return true
		}
		if tried++; tried == tries {
			break
		}
	}
	return false
}

// addLines feeds each line to add. Bad lines are warnings, and an error only if no line was good.
func addLines(text []byte, add func(line string) error) (warnings []error, err error) {
	const maxWarnings = 10
	good, bad := 0, 0
	for number, line := range lines(text) {
		if err := add(line); err == nil {
			good++
		} else if bad++; bad <= maxWarnings {
			warnings = append(warnings, fmt.Errorf("line %d: %w", number, err))
		}
	}
	if good == 0 && bad > 0 {
		return nil, warnings[0]
	}
	if bad > maxWarnings {
		warnings = append(warnings, fmt.Errorf("%d more lines could not be used", bad-maxWarnings))
	}
	return warnings, nil
}
