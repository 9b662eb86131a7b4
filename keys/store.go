package keys

import (
	"crypto/sha256"
	"sync"

	"locsniff/internal/secrets"
)

// Limits on what a capture can make the store remember.
const (
	maxUserLength  = 512
	maxIdentities  = 100_000
	maxUploads     = 100_000
	maxSettled     = 100_000
	maxMisses      = 20_000
	maxSampleBytes = 16 << 20
	maxNeeds       = 10_000
	maxGuesses     = 16_384 // ciphers kept for likely users that have not worked
	maxReceivers   = 32     // KMS key sets whose tables are kept
)

// A Store holds keys, and what has been learned about them from a capture.
// Its methods and its [Store.Searcher] belong to one goroutine; [Store.Opener],
// [Store.Empty] and the Openers may be used beside it.
type Store struct {
	// Fixed by Load.
	warnings []error
	files    []string
	secrets  func() *secrets.Set // a function, as keyfile.Secret is, so that fmt cannot look inside
	stored   []*key
	kms      kms
	fixed    map[slot]*link // the ciphers that stored keys give with no search

	// settled holds what searches found, as a *link for each slot and, where no
	// key was named, for each Parties. Only the searcher writes to it.
	settled      sync.Map
	settledCount int

	searcher   Opener
	identities identities
	uploads    []*upload
	forgotten  int // uploads dropped at the limit
	index      index
	searches   searches
	needs      needs
}

// index finds keys, stored and recovered, and uploads. Lists are oldest first.
type index struct {
	byID       map[ID][]*key
	byUser     map[User][]*key // stored XPKs, by canonical user
	xpks, gmks []*key
	recovered  []*key

	byDigest    map[[sha256.Size]byte]*upload
	latest      map[ID]*upload
	byParty     map[User][]*upload // the latest few that carry an XPK
	pending     map[ID][]*upload   // may also hold some that were opened since
	pendingGMKs []*upload
}

// reindex builds the index from the stored keys and the uploads.
func (s *Store) reindex() {
	s.index = index{
		byID: map[ID][]*key{}, byUser: map[User][]*key{}, byDigest: map[[sha256.Size]byte]*upload{},
		latest: map[ID]*upload{}, byParty: map[User][]*upload{}, pending: map[ID][]*upload{},
	}
	for _, k := range s.stored {
		s.index.addKey(k)
	}
	indexed := map[*key]bool{nil: true}
	for _, u := range s.uploads {
		s.index.addUpload(u)
		if !indexed[u.key] {
			indexed[u.key] = true
			s.index.addKey(u.key)
		}
	}
}

func (x *index) addKey(k *key) {
	x.byID[k.ID] = append(x.byID[k.ID], k)
	if k.upload != nil {
		x.recovered = append(x.recovered, k)
		if id := k.upload.id; id != k.ID {
			x.byID[id] = append(x.byID[id], k)
		}
	}
	if k.Type == GMK || k.ID.Type() == GMK {
		x.gmks = append(x.gmks, k)
	}
	if k.protectsXML() {
		x.xpks = append(x.xpks, k)
		if user := k.User.canonical(); user != "" && k.upload == nil {
			x.byUser[user] = append(x.byUser[user], k)
		}
	}
}

// Warnings returns what was repaired or skipped while loading. A warning, like
// an error from Load, may have a method Hint() string.
func (s *Store) Warnings() []error { return s.warnings }

// Files returns the path of every key file that was read.
func (s *Store) Files() []string { return s.files }

// Secrets is a set of TLS and IPsec keys, as package capture takes it.
type Secrets = secrets.Set

// Secrets returns the TLS and IPsec keys.
func (s *Store) Secrets() *Secrets { return s.secrets() }

// Empty reports whether the store has neither an MC key nor a KMS key set, so
// that nothing can ever be opened.
func (s *Store) Empty() bool { return len(s.stored) == 0 && len(s.kms.sets) == 0 }

// Rewind prepares for reading the same capture again. It forgets counts and
// failures, and keeps what was learned.
func (s *Store) Rewind() {
	s.searches, s.needs = searches{}, needs{}
	for _, keys := range [][]*key{s.stored, s.index.recovered} {
		for _, k := range keys {
			k.worked, k.failed = 0, 0
		}
	}
}
