package pipeline

import (
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
)

// maxPostponedEach is how many log-ons of one user wait: enough for every service on every hop. Older ones have been refreshed.
const maxPostponedEach = 32

// postpone puts off a log-on, which is wanted only for the MC ID in it.
func (k *keyFinder) postpone(p *capture.Payload, m *dissect.Message) bool {
	user := k.firstIdentity(m.Sender)
	if k.everyKey || m.Purpose != dissect.LogOn || m.Status != 0 || m.HasLocation() || k.timeline.Located(m.Sender) ||
		len(m.MIKEY) == 0 && k.postponed[user] == nil || int64(len(p.Data)) > k.postponedRoom {
		return false
	}
	waiting := k.postponed[user]
	waiting = append(waiting, ownCopy(p))
	if len(waiting) > maxPostponedEach {
		k.postponedRoom += int64(len(waiting[0].Data))
		waiting = slices.Delete(waiting, 0, 1)
	}
	k.postponed[user] = waiting
	k.postponedRoom -= int64(len(p.Data))
	return true
}

// firstIdentity gives one name to a handset that registers under one identity and reports under another.
func (k *keyFinder) firstIdentity(id dissect.Identity) dissect.Identity {
	if h := k.timeline.Handset(id); h != nil {
		return h.Identity
	}
	return id
}

func (k *keyFinder) resume(user dissect.Identity) {
	user = k.firstIdentity(user)
	for _, p := range k.postponed[user] {
		k.search(&p, &k.logOn)
		k.count(&k.logOn)
		k.timeline.Pair(&k.logOn)
		k.postponedRoom += int64(len(p.Data))
	}
	delete(k.postponed, user)
}

// abandon drops the log-ons that a handset's log-off has ended before any location needed them.
func (k *keyFinder) abandon(logOff *dissect.Message) {
	user := k.firstIdentity(logOff.Sender)
	k.postponed[user] = slices.DeleteFunc(k.postponed[user], func(p capture.Payload) bool {
		ended := p.Flow.Src.Addr() == logOff.Flow.Src.Addr()
		if ended {
			k.postponedRoom += int64(len(p.Data))
		}
		return ended
	})
	if len(k.postponed[user]) == 0 {
		delete(k.postponed, user)
	}
}
