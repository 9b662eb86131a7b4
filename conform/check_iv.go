package conform

import (
	"fmt"
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/lookup"
	"locsniff/keys"
)

func ivUnique() *Check {
	return &Check{
		Name: "iv-unique", Clause: "NIST SP 800-38D 8",
		Rule:      "No IV is used twice under one key for different content",
		Exercise:  exerciseEncryption + ", and restart the client once under the same key",
		onMessage: checkIVsOfMessage,
		onSent:    checkIVsOfCapture,
	}
}

const expectedIV = "a new IV for each encryption"

// checkIVsOfMessage needs no key: within one message, one key ID is one key.
func checkIVsOfMessage(in *inspection) {
	const window = 16 // which bounds the work; the Checker sees further
	for i, seal := range in.seals {
		for _, earlier := range in.seals[max(0, i-window):i] {
			isSameKey := seal.Key.Named && seal.Key == earlier.Key
			if isSameKey && seal.IV == earlier.IV && seal.Ciphertext != earlier.Ciphertext {
				in.fail(fault{expected: expectedIV, found: "one IV for two values of a message, under key " + seal.Key.ID.String()})
				return
			}
		}
	}
}

func checkIVsOfCapture(s scorer, m *sent) {
	switch {
	case len(m.seals) == 0 || m.hasFault(s.check):
	case m.reuse != nil:
		s.fail(*m.reuse)
	case slices.ContainsFunc(m.seals, isLocked):
		s.lock()
	default:
		s.pass(m.Frame)
	}
}

func isLocked(seal dissect.Seal) bool { return seal.Key.Outcome != keys.Opened }

const (
	// recentIVs is how far back any repeat is seen, in encryptions of the whole capture.
	recentIVs = 100_000
	// firstIVs is how many of each key's first are kept for good: a counter or a seed that restarts comes back to them.
	firstIVs = 4
	// maxKeys bounds the keys for which that is done.
	maxKeys = 500_000
)

// ivMemory remembers encryptions by their key and IV.
type ivMemory struct {
	current, previous lookup.Table[keyedIV, ivUse]
	keys              lookup.Table[keyName, *keyHistory]
	// latest is the key of the last encryption, which is mostly that of the next.
	latest  keyName
	history *keyHistory

	files   []string
	numbers map[string]uint32
}

// keyName tells keys apart. Users may share a key ID, and each derives a key of their own from it.
type keyName struct {
	id     keys.ID
	user   keys.User
	origin string
}

type keyHistory struct {
	number, count uint32
	ivs           [firstIVs]dissect.Digest
	uses          [firstIVs]ivUse
}

type keyedIV struct {
	key uint64
	iv  dissect.Digest
}

// ivUse has no pointer, so that the collector need not look at the tables.
type ivUse struct{ ciphertext, file, frame uint32 }

// addAll returns the first reuse in a message, or nil. It needs the key, since a client may give a new key an old ID.
func (v *ivMemory) addAll(seals []dissect.Seal, frame capture.Frame) (reuse *failure) {
	for _, seal := range seals {
		if isLocked(seal) {
			continue
		}
		first, isReused := v.add(seal, frame)
		if isReused && reuse == nil {
			text := fmt.Sprintf("expected %s, found that of frame %d again, under key %s", expectedIV, first.Number, seal.Key.ID)
			reuse = &failure{kind: "reuse", text: text, frames: []capture.Frame{first, frame}}
		}
	}
	return reuse
}

// add returns the frame in which the IV was used before for other content, if it was.
func (v *ivMemory) add(seal dissect.Seal, frame capture.Frame) (first capture.Frame, isReused bool) {
	key := v.historyOf(keyName{seal.Key.ID, seal.Key.Key.User, seal.Key.Key.Origin})
	iv, use := keyedIV{uint64(key.number), seal.IV}, ivUse{uint32(seal.Ciphertext), v.fileNumber(frame.File), uint32(frame.Number)}
	if earlier, known := v.find(key, iv); known {
		return capture.Frame{File: v.files[earlier.file], Number: int(earlier.frame)}, earlier.ciphertext != use.ciphertext
	}
	if key.count < firstIVs {
		key.ivs[key.count], key.uses[key.count] = seal.IV, use
		key.count++
		return first, false
	}
	if v.current.Len() == recentIVs {
		v.current, v.previous = v.previous, v.current
		v.current.Clear()
	}
	v.current.Put(iv, use)
	return first, false
}

func (v *ivMemory) find(key *keyHistory, iv keyedIV) (ivUse, bool) {
	for i := range key.count {
		if key.ivs[i] == iv.iv {
			return key.uses[i], true
		}
	}
	if use, known := v.current.Find(iv); known {
		return use, true
	}
	return v.previous.Find(iv)
}

func (v *ivMemory) historyOf(name keyName) *keyHistory {
	if name == v.latest && v.history != nil {
		return v.history
	}
	v.latest, v.history = name, v.keys.Get(name)
	if v.history == nil {
		if v.keys.Len() == maxKeys {
			*v = ivMemory{latest: name}
		}
		v.history = &keyHistory{number: uint32(v.keys.Len())}
		v.keys.Put(name, v.history)
	}
	return v.history
}

func (v *ivMemory) fileNumber(name string) uint32 {
	number, known := v.numbers[name]
	if !known {
		if v.numbers == nil {
			v.numbers = map[string]uint32{}
		}
		number = uint32(len(v.files))
		v.files, v.numbers[name] = append(v.files, name), number
	}
	return number
}
