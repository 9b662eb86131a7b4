// Package dissect reads what SIP, MSRP, floor-control and off-network messages
// say about Mission Critical users.
//
// In comes one framed message, as a [capture.Payload]. Out goes a [Message]:
// location configurations, requests and reports, decrypted where a key fits,
// with the identities that go with them and a [Note] for whatever was wrong.
// Whose event it is, and which copies are one event, is left to package timeline.
//
// Start with [Decoder.Decode], which hands each body to the file of its kind.
// [Decoder.Explain] gives the same message as a tree of fields.
package dissect

import (
	"locsniff/internal/anomaly"
	"locsniff/internal/tree"
)

type (
	// A Note is one occurrence of an anomaly in a message.
	Note = anomaly.Note
	// An AnomalyKind is the sort of anomaly that a Note is of.
	AnomalyKind = anomaly.Kind
	// Impact says what an anomaly may have done to the output.
	Impact = anomaly.Impact
	// A Node is one field in the tree that [Decoder.Explain] fills in.
	Node = tree.Node
)

// The kinds of Impact.
const (
	Tolerated = anomaly.Tolerated // the input departs from a standard, but was read in full
	Lossy     = anomaly.Lossy     // it may have cost rows or values
)

// NoOffset marks a Node that has no place in a binary message.
const NoOffset = tree.NoOffset
