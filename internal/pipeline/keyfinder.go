package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/keys"
	"locsniff/timeline"
)

// maxPostponedBytes bounds the log-ons that wait to be decrypted; further ones are opened at once.
const maxPostponedBytes = 32 << 20

// keyFinder does the part of decryption that depends on earlier messages. Workers use only the keys that
// are settled; what they can't open is decoded again here, so the result doesn't depend on their timing.
type keyFinder struct {
	store    *keys.Store
	searcher *dissect.Decoder
	timeline *timeline.Timeline
	log      *anomaly.Log
	everyKey bool

	// postponed holds log-ons whose key takes milliseconds to recover, until their user sends or gets a location.
	postponed      map[dissect.Identity][]capture.Payload
	postponedBytes int
	located        map[dissect.Identity]bool
	logOn          dissect.Message
	frame          capture.Frame
	origin         func() string
}

func newKeyFinder(options *Options, t *timeline.Timeline, log *anomaly.Log) *keyFinder {
	k := &keyFinder{
		store: options.Keys, searcher: dissect.NewDecoder(options.Keys.Searcher()), timeline: t, log: log,
		everyKey: options.EveryKey, postponed: map[dissect.Identity][]capture.Payload{}, located: map[dissect.Identity]bool{},
	}
	k.origin = func() string { return fmt.Sprintf("frame %d", k.frame.Number) }
	return k
}

func (k *keyFinder) finishDecoding(p *capture.Payload, m *dissect.Message) {
	k.frame = m.Frame
	k.addIdentities(m)
	for _, message := range m.MIKEY {
		err := k.store.AddMIKEY(message, k.origin(), &m.Parties)
		if err != nil && !errors.Is(err, keys.ErrNotSAKKE) {
			k.log.Add(anomaly.Place(m.Frame), anomaly.Note{Kind: anomaly.MIKEYIllFormed, Detail: err.Error()})
		}
	}
	if m.HasLocation() || len(m.Session.Control)+len(m.Session.Paths) > 0 {
		k.resume(m.Sender)
		k.resume(m.Recipient)
	}
	if m.Locked() && !k.store.Empty() {
		if k.postpone(p, m) {
			return
		}
		k.search(p, m)
	}
	k.count(m)
}

func (k *keyFinder) addIdentities(m *dissect.Message) {
	for _, id := range m.NewIdentities {
		k.store.AddIdentity(keys.User(id))
	}
}

func (k *keyFinder) search(p *capture.Payload, m *dissect.Message) {
	k.searcher.Decode(p, m)
	k.addIdentities(m)
}

// postpone puts off a log-on, which is wanted only for the MC ID in it.
func (k *keyFinder) postpone(p *capture.Payload, m *dissect.Message) bool {
	if k.everyKey || m.Purpose != dissect.LogOn || m.HasLocation() || k.located[m.Sender] ||
		len(m.MIKEY) == 0 && k.postponed[m.Sender] == nil || k.postponedBytes+len(p.Data) > maxPostponedBytes {
		return false
	}
	kept := *p
	kept.Data = slices.Clone(p.Data)
	k.postponed[m.Sender] = append(k.postponed[m.Sender], kept)
	k.postponedBytes += len(p.Data)
	return true
}

func (k *keyFinder) resume(user dissect.Identity) {
	if k.located[user] {
		return
	}
	k.located[user] = true
	for _, p := range k.postponed[user] {
		k.search(&p, &k.logOn)
		k.count(&k.logOn)
		k.timeline.Pair(&k.logOn)
		k.postponedBytes -= len(p.Data)
	}
	delete(k.postponed, user)
}

func (k *keyFinder) count(m *dissect.Message) {
	k.frame = m.Frame
	for _, use := range m.KeyUses {
		if k.store.Count(use, &m.Parties, k.origin); use.Outcome != keys.Opened {
			k.log.Add(anomaly.Place(m.Frame), keyNote(use.Outcome, use.ID, use.Named))
		}
	}
}

func keyNote(outcome keys.Outcome, id keys.ID, named bool) anomaly.Note {
	switch {
	case outcome == keys.BadKey:
		return anomaly.Note{Kind: anomaly.KeyWrong, Subject: id.String(), Detail: "wrong key " + id.String() + ", " + id.Type().String()}
	case named:
		return anomaly.Note{Kind: anomaly.KeyMissing, Subject: id.String(), Detail: "no key " + id.String() + ", " + id.Type().String()}
	}
	return anomaly.Note{Kind: anomaly.KeyMissing, Detail: "they name no key, and none in the store opens them"}
}

// addReasons adds to each key's anomaly whose key it is and why it failed, which is known only at the end.
func (k *keyFinder) addReasons(entries []anomaly.Entry) {
	needs := map[anomaly.Note]keys.Need{}
	for _, need := range slices.Backward(k.store.Needed()) {
		needs[keyNote(need.Outcome, need.ID, need.Named)] = need
	}
	for i := range entries {
		e := &entries[i]
		need := needs[e.Note]
		if need.User != "" && e.Subject != "" {
			e.Detail += " of " + string(need.User)
		}
		if need.Why != "" {
			e.Detail += ": " + need.Why
		}
	}
}
