package sim

import "strings"

// Reading is a set of choices that a sound client may make, where TS 24.379 13.3 leaves room.
// With none, a report restarts the periodic clock, a held trigger fires only if it is still true,
// distance is a straight line, and each configuration starts the minimum interval.
type Reading uint16

// The choices.
const (
	// RemembersFirings names each trigger that was true at any time since the last report.
	RemembersFirings Reading = 1 << iota
	// OwnClock keeps the periodic schedule, whatever else is reported.
	OwnClock
	// AlongPath measures distance along the way that was travelled.
	AlongPath
	NoWaitAfterConfiguration
	NoWaitInEmergency
	// BareAnswers names no trigger in the answer to a Request.
	BareAnswers
	// AddsUnscoped takes a configuration with no scope as an Update, not as Full.
	AddsUnscoped
	// KeepsReusedIDs runs both triggers when an Update reuses an ID.
	KeepsReusedIDs
	// RetriesRefused sends a report once more after a 5xx.
	RetriesRefused
	// CallKeepsTriggers resets nothing when a report rides on a call.
	CallKeepsTriggers
	NoTimestamp
	NoAccuracy
	// RetriesLate waits a minute before it sends a refused report again, in place of 5 s.
	RetriesLate

	// EveryChoice has them all.
	EveryChoice Reading = 1<<iota - 1
)

var choiceNames = [...]string{
	"remembers-firings", "own-clock", "along-path", "no-wait-after-configuration", "no-wait-in-emergency",
	"bare-answers", "adds-unscoped", "keeps-reused-ids", "retries-refused", "call-keeps-triggers",
	"no-timestamp", "no-accuracy", "retries-late",
}

// Has reports whether a choice is made.
func (r Reading) Has(choice Reading) bool { return r&choice != 0 }

func (r Reading) String() string {
	var names []string
	for i, name := range choiceNames {
		if r.Has(1 << i) {
			names = append(names, name)
		}
	}
	return "[" + strings.Join(names, " ") + "]"
}

// Fault is a way in which a client breaks the specification.
type Fault string

// The faults.
const (
	Sound Fault = ""
	// Hung answers SIP, but sends no report.
	Hung           Fault = "hung"
	DeafToAreas    Fault = "deaf-to-areas"
	DeafToCells    Fault = "deaf-to-cells"
	DeafToDistance Fault = "deaf-to-distance"
	// StuckPeriodic never resets the periodic trigger, so it fires at each minimum interval.
	StuckPeriodic Fault = "stuck-periodic"
	// Chatty fires the distance trigger every 2 s.
	Chatty Fault = "chatty"
	// WrongID gives the periodic trigger an ID that was never configured.
	WrongID Fault = "wrong-id"
	// IgnoresRequests accepts a Request, and never reports for it.
	IgnoresRequests Fault = "ignores-requests"
	// NoFix reports 0/0, as a receiver indoors does. Frozen repeats the last position.
	NoFix  Fault = "no-fix"
	Frozen Fault = "frozen"
	// Stale dates each fix ten minutes back, and Jumps puts every other one 200 km away.
	Stale Fault = "stale"
	Jumps Fault = "jumps"
	// Leaks sends its reports in clear, though it has a key.
	Leaks Fault = "leaks"
	// InventsID gives its own reports a ReportID.
	InventsID Fault = "invents-id"
	// TellsNeighbours lists the neighbouring cells unasked.
	TellsNeighbours Fault = "tells-neighbours"
	// SeesCellChanges names the cell trigger in every periodic report.
	SeesCellChanges      Fault = "sees-cell-changes"
	RefusesConfiguration Fault = "refuses-configuration"
	// ForgetsEmergency raises an alert, and goes on by the normal criteria.
	ForgetsEmergency Fault = "forgets-emergency"
	// BareAlert raises an alert with no report in it.
	BareAlert Fault = "bare-alert"
)

// WrongTrigger is the ID that WrongID sends.
const WrongTrigger = "factory-default"
