// Package manifest is what an extract says about the capture that it was cut from, so that the two are audited alike.
// It is JSON, in the comments of the pcapng file's section header. Every later release must be able to read it.
package manifest

import (
	"encoding/json"
	"slices"
	"strings"
	"time"
)

const prefix = "locsniff extract: "

// Manifest describes an extract.
type Manifest struct {
	// From and Until bound the time in which the capture ran, and for which the extract has all of its users' messages.
	// From before that, it has their log-ons, keys and configurations.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Thinned says that packets were left out of a connection, so that a gap in one is no sign of loss.
	Thinned bool     `json:"thinned,omitempty"`
	Rulings []Ruling `json:"rulings,omitempty"`
}

// Finding tells one finding of an extract's audit from the others. Frame is the last of its evidence.
type Finding struct {
	Name  string    `json:"name"`
	Time  time.Time `json:"time"`
	Frame int       `json:"frame"`
}

// Ruling is how the audit of the whole capture judged a finding. With no Severity, it had no such finding.
type Ruling struct {
	Finding
	Severity string `json:"severity,omitempty"`
	Cause    string `json:"cause,omitempty"`
}

// Comments returns the manifest in pieces, since a comment holds 64 KiB at most.
func (m Manifest) Comments() []string {
	const rulingsInOne = 200
	pieces := []Manifest{{From: m.From, Until: m.Until, Thinned: m.Thinned}}
	for some := range slices.Chunk(m.Rulings, rulingsInOne) {
		pieces = append(pieces, Manifest{Rulings: some})
	}
	var comments []string
	for _, piece := range pieces {
		text, _ := json.Marshal(piece) // only a year after 9999 fails, and no packet has one
		comments = append(comments, prefix+string(text))
	}
	return comments
}

// Read adds what a comment says, and reports whether it is part of a manifest.
func (m *Manifest) Read(comment string) bool {
	text, isOurs := strings.CutPrefix(comment, prefix)
	merged := Manifest{From: m.From, Until: m.Until, Thinned: m.Thinned}
	if !isOurs || json.Unmarshal([]byte(text), &merged) != nil {
		return false
	}
	merged.Rulings = append(m.Rulings, merged.Rulings...)
	*m = merged
	return true
}
