package pipeline

import (
	"cmp"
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
	logOn          dissect.Message
	owners         map[anomaly.Note]dissect.Identity
	frame          capture.Frame
	origin         func() string
}

func newKeyFinder(options *Options, t *timeline.Timeline, log *anomaly.Log) *keyFinder {
	k := &keyFinder{
		store: options.Keys, searcher: dissect.NewDecoder(options.Keys.Searcher()), timeline: t, log: log,
		everyKey: options.EveryKey, postponed: map[dissect.Identity][]capture.Payload{},
		owners: map[anomaly.Note]dissect.Identity{},
	}
	k.searcher.KnownID = k.knownID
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
	if k.store.Empty() {
		k.count(m)
		return
	}
	if len(k.postponed) > 0 && (m.HasLocation() || len(m.Session.Control)+len(m.Session.Paths) > 0) {
		k.resume(m.Sender)
		k.resume(m.Recipient)
	}
	if m.Locked() {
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
	user := k.firstIdentity(m.Sender)
	if k.everyKey || m.Purpose != dissect.LogOn || m.Status != 0 || m.HasLocation() || k.timeline.Located(m.Sender) ||
		len(m.MIKEY) == 0 && k.postponed[user] == nil || k.postponedBytes+len(p.Data) > maxPostponedBytes {
		return false
	}
	kept := *p
	kept.Data = slices.Clone(p.Data)
	k.postponed[user] = append(k.postponed[user], kept)
	k.postponedBytes += len(p.Data)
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
		k.postponedBytes -= len(p.Data)
	}
	delete(k.postponed, user)
}

func (k *keyFinder) count(m *dissect.Message) {
	k.frame = m.Frame
	for _, use := range m.KeyUses {
		if use.Outcome != keys.Opened {
			k.noteFailure(m, use)
		}
		k.store.Count(use, &m.Parties, k.origin)
	}
}

// noteFailure remembers which handset a key belongs to: the one that reported, or else the one that was addressed.
func (k *keyFinder) noteFailure(m *dissect.Message, use keys.Result) {
	const maxOwners = 10000
	note := keyNote(use.Outcome, use.ID, use.Named)
	k.log.Add(anomaly.Place(m.Frame), note)
	owner := m.Sender
	if len(m.Configurations)+len(m.Requests) > 0 || k.timeline.Handset(m.Recipient) != nil && m.Info.CallerUnreadable {
		owner = m.Recipient
	}
	if _, known := k.owners[note]; !known && use.Named && use.ID.Type() == keys.CSK && len(k.owners) < maxOwners {
		k.owners[note] = owner
	}
}

func keyNote(outcome keys.Outcome, id keys.ID, named bool) anomaly.Note {
	name := id.Type().String() + " " + id.String()
	switch {
	case outcome == keys.BadKey:
		return anomaly.Note{Kind: anomaly.KeyWrong, Subject: id.String(), Detail: name}
	case named:
		return anomaly.Note{Kind: anomaly.KeyMissing, Subject: id.String(), Detail: name}
	}
	return anomaly.Note{Kind: anomaly.KeyMissing, Detail: "they name no key"}
}

// knownID returns the MC ID that the capture has paired with a SIP identity so far, or "".
func (k *keyFinder) knownID(id dissect.Identity, service dissect.Service) dissect.Identity {
	if h := k.timeline.Handset(id); h != nil && h.IDs != (timeline.Handset{}).IDs {
		return h.User(service)
	}
	return ""
}

// needs returns the missing keys, and adds to the anomaly of each whose key it is and why it
// failed. Both are best known at the end.
func (k *keyFinder) needs(entries []anomaly.Entry) []keys.Need {
	needs := k.store.Needed()
	details := map[anomaly.Note]string{}
	for i := range slices.Backward(needs) {
		need := &needs[i]
		note := keyNote(need.Outcome, need.ID, need.Named)
		need.User = cmp.Or(need.User, keys.User(k.knownID(k.owners[note], 0)))
		detail := note.Detail
		if owner := cmp.Or(string(need.User), string(k.owners[note])); owner != "" && note.Subject != "" {
			detail += " of " + owner
		}
		if need.Why != "" {
			detail += "; " + need.Why
		}
		details[note] = detail
	}
	for i, e := range entries {
		entries[i].Detail = cmp.Or(details[e.Note], e.Detail)
	}
	return needs
}
