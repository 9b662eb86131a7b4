package audit

import (
	"time"

	"locsniff/dissect"
)

// Given is a configuration from outside the capture.
type Given struct {
	// Users holds the names of the one user that it is for: MC service IDs and SIP identities. With none, it is for everyone.
	Users []dissect.Identity
	// Service is zero where it is for every service.
	Service       dissect.Service
	Configuration *dissect.Configuration
}

// SetGiven replaces Options.Given in a running audit.
func (a *Auditor) SetGiven(given []Given) { a.options.Given = given }

// Track is where a user really was, as a GPS log shows it.
type Track interface {
	// At returns the true position at a time, if it is known.
	At(time.Time) (dissect.Point, bool)
}

// Census is the state of a running audit.
type Census struct {
	// Active counts the handsets that are reporting, and Silent those whose report is overdue.
	Active, Silent int
	OpenIncidents  int
}

// Census returns the present state. It takes constant time.
func (a *Auditor) Census() Census { return Census{Active: len(a.subjects)} }
