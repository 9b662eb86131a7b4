package audit

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Cause says whose failure a finding is.
type Cause string

// The causes, in the order in which they are tried.
const (
	CauseServer       Cause = "server"
	CauseRegistration Cause = "registration"
	CauseNetwork      Cause = "network"
	CauseCell         Cause = "cell"
	CauseRadio        Cause = "radio"
	CauseHandset      Cause = "handset"
	CauseUnknown      Cause = "unknown"
)

// Evidence is what the capture shows of the time in which a location didn't arrive.
type Evidence struct {
	// Before is the handset's last fix before that time, and After the one that ended it. Either may be nil.
	Before, After *timeline.Fix
	// Sent counts the requests sent to the handset meanwhile, and Undelivered those that were resent and never answered.
	Sent, Undelivered int
	// Heard counts the requests and responses that the handset sent meanwhile.
	Heard int
	// Neighbours counts the other users last seen in the same cell, and SilentNeighbours those of them who fell silent too.
	Neighbours, SilentNeighbours int
	// Users counts everyone who was reporting at the time, and SilentUsers those who fell silent together, this one included.
	Users, SilentUsers int
	// Reason is the clause of the finding's Detail that gives the grounds for its Cause.
	Reason string
}

// IncidentID numbers the incidents of a run, from 1.
type IncidentID int

// Incident is one outage that several findings share. Its Detail names no user.
type Incident struct {
	ID         IncidentID
	Start, End time.Time
	// Cause is CauseServer, CauseNetwork or CauseCell. It is CauseUnknown where the capture itself was silent.
	Cause Cause
	// Place is the cell or the server's address, "capture-silent" for a span with no packet, or empty for the whole network.
	Place string
	// Subjects lists who was touched, each once.
	Subjects []Subject
	Findings int
	Detail   string
	Frames   []capture.Frame
}

// Users returns the names of those who were touched, each once and sorted.
func (i Incident) Users() []dissect.Identity {
	users := make([]dissect.Identity, len(i.Subjects))
	for n, s := range i.Subjects {
		users[n] = s.User()
	}
	slices.Sort(users)
	return slices.Compact(users)
}
