// Package explain tells what happened to a user, and why, in plain sentences and ladders of messages.
//
// A story is data, so that the terminal and the HTML report show the same. A [Log] keeps the messages of
// handsets, and a [Teller] makes an [Episode] of findings and those messages: start reading there.
// A [Recorder] adds the rest of a user's history to make a [Story], which [Write] renders as text.
//
// Every string in a story is plain text with no control characters. It names another user only as the recipient of
// a location or, in a console's story, as its user.
package explain

import (
	"time"

	"locsniff/audit"
	"locsniff/capture"
)

// Story is what happened to one user.
type Story struct {
	// Title names the user and the span.
	Title string
	// Opening gives the answer, and then the log-on, the configuration and the rhythm.
	Opening  []Paragraph
	Episodes []Episode
	// Closing says what could not be judged.
	Closing []Paragraph
	// Latest has the user's last messages, in a story that a [Live] tells.
	Latest Ladder
}

// Paragraph is a few sentences under a label of a word or two, such as "Cause".
type Paragraph struct {
	Label, Text string
}

// Episode is one thing that went wrong: a finding, or several that belong together.
type Episode struct {
	// Title says when and what: "14:10:47 to 14:14:00: no report for 3 min 12 s".
	Title      string
	Severity   audit.Severity
	Paragraphs []Paragraph
	Ladder     Ladder
}

// Ladder is a call-flow diagram. It has no rows where the messages were not kept.
type Ladder struct {
	// Lanes are the vertical lines, with the handset's side first.
	Lanes []Lane
	Rows  []Row
}

// Lane is a host. Side is "handset side", "network side" or "console side": at a tap in the core, the first and the last are proxies.
type Lane struct {
	Address, Side string
}

// Row is a message drawn as an arrow or, where Label is empty, only a Remark between two messages.
type Row struct {
	Time  time.Time
	Frame capture.Frame
	// From and To index the Lanes. They are equal only within a lane that stands for several hosts.
	From, To int
	// Label says what the message is: "MESSAGE report (periodic)", "200 OK".
	Label string
	// Evidence marks a frame that a finding cites.
	Evidence bool
	// Repeats counts the retransmissions that are folded into the row. The Remark then gives their frames.
	Repeats int
	Remark  string
	// Payload is the message itself, in a story that a [Live] tells.
	Payload *capture.Payload
}
