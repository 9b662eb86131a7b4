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

// keyFinder does the part of decryption that depends on earlier messages. Workers use only the keys that
// are already known to fit; what they can't open is decoded again here, so the result doesn't depend on their timing.
type keyFinder struct {
	store    *keys.Store
	searcher *dissect.Decoder
	timeline *timeline.Timeline
	log      *anomaly.Log
	everyKey bool
	// expires says that the store may drop keys that are out of use.
	expires bool
	// recalling suspends that.
	recalling bool
	newKeys   <-chan *keys.Store
	// newSecrets passes the TLS and IPsec keys of newKeys on to the goroutine that reads the capture.
	newSecrets chan *keys.Secrets

	// postponed holds log-ons whose key takes milliseconds to recover, until their user sends or gets a location.
	postponed map[dissect.Identity][]capture.Payload
	// postponedRoom is how many more bytes of them may wait, out of postponedLimit; further ones are opened at once.
	postponedRoom, postponedLimit int64
	logOn                         dissect.Message

	owners    map[anomaly.Note]dissect.Identity
	forgotten int // uploads that the store has dropped at its limit, and that have been named
	frame     capture.Frame
	origin    func() string
}

func newKeyFinder(options *Options, t *timeline.Timeline, log *anomaly.Log) *keyFinder {
	k := &keyFinder{
		store: options.Keys, searcher: dissect.NewDecoder(options.Keys.Searcher()), timeline: t, log: log,
		everyKey: options.EveryKey, newKeys: options.NewKeys, newSecrets: make(chan *keys.Secrets, 1),
		postponed: map[dissect.Identity][]capture.Payload{}, postponedRoom: options.Memory.forLogOns(), postponedLimit: options.Memory.forLogOns(),
		owners: map[anomaly.Note]dissect.Identity{}, forgotten: options.Keys.Forgotten(),
	}
	// A caller that keeps messages may decrypt them after the run, unless the run has no end.
	k.expires = !options.EveryKey && (options.OnMessage == nil || options.Capture.Interface != "")
	k.store.SetMemory(options.Memory.forUploads())
	k.searcher.KnownID = k.knownID
	k.searcher.Joiner = &dissect.Joiner{OnUnfinished: func(f capture.Frame, n anomaly.Note) { log.Add(anomaly.Place(f), n) }}
	k.origin = func() string { return fmt.Sprintf("frame %d", k.frame.Number) }
	return k
}

// prepare installs a store that was sent since the last batch, and lets idle cores start on this one's key uploads.
func (k *keyFinder) prepare(b *batch) {
	select {
	case fresh := <-k.newKeys:
		k.replace(fresh)
	default:
	}
	var uploads [][]byte
	for i := range b.items {
		if it := &b.items[i]; it.kind == messageItem {
			uploads = append(uploads, it.message.MIKEY...)
		}
	}
	k.store.AnnounceMIKEY(uploads)
}

func (k *keyFinder) replace(fresh *keys.Store) {
	if fresh == nil { // the channel is closed
		k.newKeys = nil
		return
	}
	select {
	case <-k.newSecrets: // they were never taken, and are out of date
	default:
	}
	k.newSecrets <- fresh.Secrets().Clone()
	k.store.Replace(fresh)
}

// size is about the bytes that keys, uploads and postponed log-ons take.
func (k *keyFinder) size() int64 { return k.store.Size() + k.postponedLimit - k.postponedRoom }

// close is called after the last message.
func (k *keyFinder) close() { k.searcher.Joiner.Close() }

// finishDecoding reports whether it has decoded the message again.
func (k *keyFinder) finishDecoding(p *capture.Payload, m *dissect.Message) (again bool) {
	k.frame = m.Frame
	k.dropEnded(m)
	k.addIdentities(m)
	k.addUploads(m)
	if len(k.postponed) > 0 && (m.HasLocation() || len(m.Session.Control)+len(m.Session.Paths) > 0) {
		k.resume(m.Sender)
		k.resume(m.Recipient)
	}
	again = k.needsSearch(m)
	if again {
		if k.postpone(p, m) {
			return false
		}
		k.search(p, m)
	}
	k.count(m)
	return again
}

func (k *keyFinder) needsSearch(m *dissect.Message) bool {
	if k.store.Empty() { // only the pieces of a payload are left to be told from each other
		return m.SDS.HasPayload && m.Provisional()
	}
	return m.Provisional() || slices.ContainsFunc(m.KeyUses, k.store.Withdrawn) || slices.ContainsFunc(m.SignatureKeys, k.store.Withdrawn)
}

// dropEnded lets go of what the time or the message has ended.
func (k *keyFinder) dropEnded(m *dissect.Message) {
	k.searcher.Joiner.Expire(m.Time)
	if k.expires && !k.recalling {
		k.store.Advance(m.Time)
	}
	if m.Purpose != dissect.LogOff {
		return
	}
	k.store.LoggedOff(keys.User(cmp.Or(m.Sender, m.Recipient)))
	if m.Method == "REGISTER" && m.Status == 0 && len(k.postponed) > 0 {
		k.abandon(m)
	}
}

func (k *keyFinder) addUploads(m *dissect.Message) {
	for _, message := range m.MIKEY {
		err := k.store.AddMIKEY(message, k.origin(), &m.Parties)
		if err != nil && !errors.Is(err, keys.ErrNotSAKKE) {
			k.log.Add(anomaly.Place(m.Frame), anomaly.Note{Kind: anomaly.MIKEYIllFormed, Detail: err.Error()})
		}
		if total := k.store.Forgotten(); total > k.forgotten {
			k.log.AddCount(anomaly.Place(m.Frame), anomaly.Note{Kind: anomaly.KeyLimit}, total-k.forgotten)
			k.forgotten = total
		}
	}
}

// previewUploads gives the store a message's uploads ahead of its turn, when addUploads will name their faults.
func (k *keyFinder) previewUploads(m *dissect.Message) {
	k.frame = m.Frame
	for _, message := range m.MIKEY {
		_ = k.store.AddMIKEY(message, k.origin(), &m.Parties)
	}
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

func (k *keyFinder) count(m *dissect.Message) {
	k.frame = m.Frame
	for _, use := range m.KeyUses {
		if use.Outcome != keys.Opened {
			k.noteFailure(m, use)
		}
		k.store.Count(use, &m.Parties, k.origin)
	}
	for _, use := range m.SignatureKeys {
		// A key that only a signature lacks costs no row, so it is listed only where all keys are asked for.
		counted := slices.ContainsFunc(m.KeyUses, func(r keys.Result) bool { return r.ID == use.ID && r.Outcome == use.Outcome })
		if !counted && (k.everyKey || use.Outcome == keys.Opened) {
			k.store.Count(use, &m.Parties, k.origin)
		}
	}
}

// noteFailure remembers which handset a key belongs to: the one that reported, or else the one that was addressed.
func (k *keyFinder) noteFailure(m *dissect.Message, use keys.Result) {
	const maxOwners = 10000
	if use.NoRAND {
		k.log.Add(anomaly.Place(m.Frame), anomaly.Note{Kind: anomaly.FloorNoRAND, Subject: use.ID.String(), Detail: use.ID.Type().String() + " " + use.ID.String()})
		return
	}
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
