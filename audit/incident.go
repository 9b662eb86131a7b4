package audit

import (
	"slices"
	"time"

	"locsniff/audit/internal/causes"
	"locsniff/capture"
	"locsniff/dissect"
)

// SilentCapture is the Place of an incident in which the capture has no packet at all.
const SilentCapture = causes.SilentCapture

// IncidentID numbers the incidents of a run, from 1.
type IncidentID = causes.IncidentID

// Incident is one outage that several findings share. Its Detail names no user.
type Incident struct {
	ID         IncidentID
	Start, End time.Time
	// Cause is CauseUnknown where the capture itself was silent.
	Cause Cause
	// Place is the cell or the server's address, SilentCapture, or empty for the whole network.
	Place string
	// Touched lists each handset and service once.
	Touched  []HandsetService
	Findings int
	Detail   string
	Frames   []capture.Frame
}

// Users returns the names of those who were touched, each once and sorted.
func (i Incident) Users() []dissect.Identity {
	users := make([]dissect.Identity, len(i.Touched))
	for n, s := range i.Touched {
		users[n] = s.User()
	}
	slices.Sort(users)
	return slices.Compact(users)
}

func (a *Auditor) writeIncident(i *causes.Incident) {
	if a.options.OnIncident == nil {
		return
	}
	written := Incident{
		ID: i.ID, Start: i.From.UTC(), End: i.Until.UTC(), Cause: i.Cause, Place: i.Place,
		Findings: i.Findings, Detail: i.Reason, Frames: a.fleet.Files.Frames(i.Evidence...),
	}
	for _, s := range i.Services {
		written.Touched = append(written.Touched, serviceOf(s))
	}
	a.options.OnIncident(written)
}
