package tlsrec

import (
	"crypto/tls"
	"maps"
	"slices"
)

// Saved is what a later reading needs to go on with a Session, beside the key log. It holds no secret.
// The monitor keeps it as JSON, so the names stay as they are.
type Saved struct {
	ClientRandom []byte `json:"client_random"`
	ServerRandom []byte `json:"server_random"`
	SessionID    []byte `json:"session_id,omitempty"`
	// LoggedAs is the client random of the connection that this one resumed, if the key log names only that.
	LoggedAs       []byte `json:"logged_as,omitempty"`
	Version        uint16 `json:"version"`
	Suite          uint16 `json:"suite"`
	EncryptThenMAC bool   `json:"encrypt_then_mac,omitempty"`
	// Client is the direction that the client sends.
	Client     int         `json:"client"`
	Directions [2]Position `json:"directions"`
}

// Position is how far one direction has come: which of its keys is in use, and for how many records.
type Position struct {
	Encrypted bool   `json:"encrypted,omitempty"`
	Stage     int    `json:"stage,omitempty"`
	Records   uint64 `json:"records,omitempty"`
}

// maxUpdates bounds the key updates that a Saved may claim, since each is derived.
const maxUpdates = 1 << 16

// Save returns nil for a session whose ClientHello was not seen.
func (s *Session) Save() *Saved {
	h := s.handshake
	if !h.hasClient {
		return nil
	}
	saved := &Saved{
		ClientRandom: h.clientRandom[:], SessionID: h.sessionID, Version: h.version, Suite: h.suite,
		EncryptThenMAC: h.encryptThenMAC, Client: s.client.side,
		Directions: [2]Position{s.directions[0].position(), s.directions[1].position()},
	}
	if h.hasServer {
		saved.ServerRandom = h.serverRandom[:]
	}
	if h.loggedAs != h.clientRandom && h.loggedAs != ([32]byte{}) {
		saved.LoggedAs = h.loggedAs[:]
	}
	return saved
}

func (d *Direction) position() Position {
	switch {
	case d.restoring != nil:
		return Position{true, d.restoring.Stage, d.restoring.Records + d.missed}
	case d.current != nil:
		return Position{true, int(d.current.stage), d.seq + d.missed}
	case d.session.handshake.version != tls.VersionTLS13:
		return Position{Encrypted: d.encrypted, Records: d.missed}
	case d.missed > maxExcused: // the key log may be found later, and some of those records were the handshake's
		return Position{true, int(stageTraffic), d.missed - maxExcused}
	}
	return Position{}
}

// Restore returns a Session that goes on from a saved one.
func Restore(keys *Keyring, saved *Saved) *Session {
	s := NewSession(keys)
	h := s.handshake
	h.hasClient, h.hasServer = true, len(saved.ServerRandom) > 0
	h.sessionID, h.version, h.suite, h.encryptThenMAC = saved.SessionID, saved.Version, saved.Suite, saved.EncryptThenMAC
	copy(h.clientRandom[:], saved.ClientRandom)
	copy(h.serverRandom[:], saved.ServerRandom)
	copy(h.loggedAs[:], saved.LoggedAs)
	s.client = &s.directions[saved.Client&1]
	for i, position := range saved.Directions {
		if position.Encrypted {
			s.directions[i].encrypted, s.directions[i].restoring = true, &position
		}
	}
	return s
}

// restore takes up the saved key, as soon as the key log has its secret.
func (d *Direction) restore() {
	d.deriveNext()
	wanted := stage(min(d.restoring.Stage, maxUpdates))
	at := slices.IndexFunc(d.next, func(e *epoch) bool { return e.master != nil || e.stage == min(wanted, stageTraffic) })
	if at < 0 {
		return
	}
	e := d.next[at]
	for e.master == nil && e.stage < wanted {
		e = e.updated()
	}
	d.keys = keys{current: e, seq: d.restoring.Records, missed: d.missed, searches: maxSearches}
}

// Resumable is a TLS 1.2 session that a new connection may resume: the hash of its ID or ticket, and its client random in the key log.
type Resumable struct {
	Hash     []byte `json:"hash"`
	LoggedAs []byte `json:"logged_as"`
}

// Save lists the sessions that may be resumed.
func (k *Keyring) Save() []Resumable {
	var all []Resumable
	for _, key := range slices.SortedFunc(maps.Keys(k.resumable), func(a, b resumeKey) int { return slices.Compare(a[:], b[:]) }) {
		all = append(all, Resumable{key[:], k.resumable[key].loggedAs[:]})
	}
	return all
}

// Restore adds a session that may be resumed.
func (k *Keyring) Restore(r Resumable) {
	var key resumeKey
	var loggedAs [32]byte
	copy(key[:], r.Hash)
	copy(loggedAs[:], r.LoggedAs)
	if master := k.secrets.Session(loggedAs).Master; master != nil && k.resumable[key] == nil {
		k.remember(key, master, loggedAs)
	}
}
