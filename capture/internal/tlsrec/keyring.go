package tlsrec

import (
	"crypto/sha256"

	"locsniff/capture/internal/memory"
	"locsniff/internal/secrets"
)

// resumeKey is the hash of a session ID or ticket. The zero value is none.
type resumeKey [sha256.Size]byte

func resumeKeyOf(b []byte) resumeKey {
	if len(b) == 0 {
		return resumeKey{}
	}
	return sha256.Sum256(b)
}

// Keyring is what all sessions share.
type Keyring struct {
	secrets *secrets.Set
	refresh bool
	// resumable gives the master secret of a TLS 1.2 session, which some libraries log only for its first connection.
	resumable map[resumeKey]*resumable
	idle      *memory.Queue
	scratch   []byte
}

// NewKeyring uses these secrets. With refresh, it reads the watched key logs again when a secret is missing.
func NewKeyring(s *secrets.Set, refresh bool, m *memory.Keeper) *Keyring {
	k := &Keyring{secrets: s, refresh: refresh, resumable: map[resumeKey]*resumable{}, scratch: make([]byte, 0, maxRecord)}
	k.idle = m.NewQueue(memory.Idle) // RFC 5246 F.1.4 suggests that sessions live no longer
	m.AddPool("TLS sessions that may be resumed", 1.0/8, k.idle)
	return k
}

func (k *Keyring) remember(key resumeKey, master []byte, loggedAs [32]byte) {
	const cost = 240
	if key == (resumeKey{}) {
		return
	}
	r := k.resumable[key]
	if r == nil {
		r = &resumable{keyring: k, key: key}
		r.Owner, k.resumable[key] = r, r
	}
	r.master, r.loggedAs = master, loggedAs
	k.idle.Start(&r.Timer)
	r.Resize(cost)
}

type resumable struct {
	memory.Timer
	keyring  *Keyring
	key      resumeKey
	master   []byte
	loggedAs [32]byte
}

func (r *resumable) Expire() {
	r.Stop()
	delete(r.keyring.resumable, r.key)
}

func (r *resumable) Evict() bool {
	r.Expire()
	return true
}
