package state

import (
	"time"

	"locsniff/internal/instant"
)

// twin is the suspicion that what looks like one handset is two. A B2BUA hides their addresses.
type twin struct {
	// sign is the latest sign of that, which counts for as long as lasts.
	sign  Doubt
	lasts time.Duration
	// cameBack is set where the latest log-on afresh ended a silence, and so was not a second handset's.
	cameBack bool
}

func (t *twin) noteTwoContacts(at Moment) {
	if !t.cameBack {
		t.sign = Doubt{at, "two contacts are registered, and the capture doesn't show which sent what"}
	}
}

func (t *twin) noteJump(at Moment) {
	t.sign, t.lasts = Doubt{at, "the position jumps to and fro, as if two handsets shared the identity"}, slowMemory
}

func (h *Handset) noteRestart(at Moment) {
	late := false
	for s := range h.Services {
		late = late || s.Timer.Silence != nil
	}
	if h.rare != nil || late {
		h.extra().twin.cameBack = late && !h.HiddenTwin(at.Time.Add(-LongestWait)).Holds()
	}
}

// HiddenTwin holds where the reports around a time may be those of two handsets.
func (h *Handset) HiddenTwin(around instant.Time) Doubt {
	if h.rare == nil || around.Sub(h.rare.twin.sign.Time) > h.rare.twin.lasts {
		return Doubt{}
	}
	return h.rare.twin.sign
}
