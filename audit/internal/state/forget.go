package state

import (
	"time"

	"github.com/cespare/xxhash/v2"

	"locsniff/dissect"
	"locsniff/timeline"
)

// forgotten is what remains of the handsets that the timeline has let go of.
type forgotten struct {
	// sincePurge counts those whose stopped timers may still be on the clock.
	sincePurge int
	// atLimit has a bit for each SIP identity that went for lack of memory, so that the capture isn't blamed
	// for what is unknown when it returns. Two identities may share a bit, but the set never grows.
	atLimit []uint64
}

const forgottenBits = 1 << 23

func forgottenBit(id dissect.Identity) (word, bit uint64) {
	hash := xxhash.Sum64String(string(id)) % forgottenBits
	return hash / 64, 1 << (hash % 64)
}

func (f *forgotten) addAtLimit(id dissect.Identity) {
	if f.atLimit == nil {
		f.atLimit = make([]uint64, forgottenBits/64)
	}
	word, bit := forgottenBit(id)
	f.atLimit[word] |= bit
}

// WasForgotten reports whether the handset's user may have been forgotten earlier, at locsniff's own memory limit.
func (h *Handset) WasForgotten() bool {
	bits := h.Fleet.forgotten.atLimit
	if bits == nil {
		return false
	}
	word, bit := forgottenBit(h.ID.Identity)
	return bits[word]&bit != 0
}

// forget closes what is open for a handset that no event will name again, and lets go of it.
func (f *Fleet) forget(e *timeline.Event, at Moment) {
	h := f.handsets.Get(e.Handset)
	if h == nil {
		return
	}
	if e.Reason != "" {
		h.addLoss(&timeline.Event{Kind: timeline.LostFrom, Reason: e.Reason, OwnLimit: e.OwnLimit}, at)
	}
	for s := range h.Services {
		s.close(Moment{Time: min(at.Time, s.WatchedUntil())}, StillGoing)
		end := at.Time
		if e.OwnLimit && !s.loggedOff { // if it falls silent now that goes unseen, so its duty ends unobserved
			end = end.Add(time.Microsecond)
			s.blind(Between(at.Time, end), OwnMemory)
			f.forgotten.addAtLimit(e.Handset.Identity)
		}
		s.endDuty(end)
		s.updateTally()
		f.Tallies.Release(s.Tally)
	}
	if h.rare != nil {
		h.rare.moves = moves{}
	}
	f.handsets.Delete(e.Handset)
	f.purgeTimers()
}

// purgeTimers keeps the clock from holding on to many forgotten handsets until their alarms are due.
func (f *Fleet) purgeTimers() {
	const few = 1024
	f.forgotten.sincePurge++
	if f.forgotten.sincePurge > few+f.Clock.Waiting()/16 {
		f.Clock.dropStoppedTimers()
		f.forgotten.sincePurge = 0
	}
}
