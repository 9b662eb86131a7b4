// Package secrets holds the keys of the transport layers: TLS secrets from NSS key
// logs, and IPsec security associations from Wireshark's esp_sa files, "ip xfrm state" and IMS AKA.
//
// Its errors name a line, and never quote one.
package secrets

import (
	"bytes"
	"fmt"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"locsniff/internal/aging"
)

// Set is a collection of secrets. The zero value is ready, and a nil Set reads as empty.
// It is not safe for concurrent use.
type Set struct {
	sessions map[[32]byte]TLS  // by client random
	masters  map[string][]byte // by session ID
	watched  []watchedFile
	revision int

	sas        map[uint32][]SA // by SPI
	wildSAs    []SA            // those whose SPI has a wildcard
	saCount    int
	akas       *aging.Map[netip.Addr, []AKA] // by handset, the newest first
	keepsIdle  bool
	saRevision int
}

// Counts returns the number of TLS sessions and of ESP security associations.
func (s *Set) Counts() (tlsSessions, espSAs int) {
	if s == nil {
		return 0, 0
	}
	return len(s.sessions) + len(s.masters), s.saCount
}

// Revision changes whenever a TLS secret is added.
func (s *Set) Revision() int { return s.revision }

// Clone returns a Set that can be added to without changing s.
func (s *Set) Clone() *Set {
	if s == nil {
		return &Set{}
	}
	clone := &Set{akas: s.akas.Clone()}
	clone.Merge(s)
	return clone
}

// Merge adds what another Set has from files. That may be nil.
func (s *Set) Merge(other *Set) {
	if other == nil {
		return
	}
	s.sessions, s.masters = merged(s.sessions, other.sessions), merged(s.masters, other.masters)
	s.revision++
	for _, sas := range other.sas {
		for _, sa := range sas {
			s.addSA(sa)
		}
	}
	for _, sa := range other.wildSAs {
		s.addSA(sa)
	}
	for _, file := range other.watched {
		if !slices.ContainsFunc(s.watched, func(w watchedFile) bool { return w.path == file.path }) {
			s.watched = append(s.watched, file)
		}
	}
}

func merged[K comparable, V any](to, from map[K]V) map[K]V {
	if to == nil {
		return maps.Clone(from)
	}
	maps.Copy(to, from)
	return to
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

// addLines feeds each line to add, and returns the result of their tally.
func addLines(text []byte, add func(line string) error) (warnings []error, err error) {
	var outcome tally
	for number, line := range lines(text) {
		outcome.add(number, add(line))
	}
	return outcome.result()
}

const maxWarnings = 10

// tally counts the entries of a file that could and could not be used.
type tally struct {
	good, bad int
	warnings  []error
}

func (t *tally) add(line int, err error) {
	if err == nil {
		t.good++
		return
	}
	t.bad++
	if t.bad <= maxWarnings {
		t.warnings = append(t.warnings, fmt.Errorf("line %d: %w", line, err))
	}
}

// result gives bad entries as warnings, and as an error only if none was good.
func (t *tally) result() (warnings []error, err error) {
	switch {
	case t.good == 0 && t.bad > 0:
		return nil, t.warnings[0]
	case t.bad > maxWarnings:
		return append(t.warnings, fmt.Errorf("%d more lines could not be used", t.bad-maxWarnings)), nil
	}
	return t.warnings, nil
}
