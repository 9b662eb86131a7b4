package keys

import (
	"slices"
	"sync"
	"sync/atomic"

	"locsniff/internal/lookup"
	"locsniff/internal/secrets"
)

// Limits on what a capture can make the store remember. Those on uploads follow from [Store.SetMemory].
const (
	maxUserLength  = 512
	maxIdentities  = 100_000
	maxMisses      = 20_000
	maxSampleBytes = 16 << 20
	maxNeeds       = 10_000
	maxReceivers   = 32 // KMS key sets whose tables are kept
)

// A Store holds keys, and what has been learned about them from a capture.
// Its methods and its [Store.Searcher] belong to one goroutine; [Store.Opener],
// [Store.Empty] and the Openers may be used beside it.
type Store struct {
	loaded  atomic.Pointer[keyFiles]
	settled settled

	searcher   Opener
	identities identities
	uploads    []*upload // oldest first
	recoveries recoveries
	index      index
	searches   searches
	needs      needs

	clock               clock
	memory, uploadBytes int64
	forgotten           int  // uploads dropped at the limit
	hasDropped          bool // until then, no key need be looked at to tell whether it is withdrawn
}

// keyFiles is what the key files gave. Only Replace changes it, and as a whole.
type keyFiles struct {
	warnings []error
	paths    []string
	secrets  func() *secrets.Set // a function, as keyfile.Secret is, so that fmt cannot look inside
	keys     []*key
	byID     lookup.Lists[ID, *key]
	// byUser gives the XPKs by canonical user. It is made on first use, as traffic that names its keys never needs it.
	byUser func() map[User][]*key
	// ready has what opens XML under each ID, where the store alone tells that. It too is made on first use.
	ready func() *lookup.Table[listID, readyKey]
	kms   kms
}

// finish prepares the further indexes, once all files are read.
func (f *keyFiles) finish() {
	f.warnings = append(f.warnings, f.kms.link()...)
	f.ready = sync.OnceValue(f.deriveXMLKeys)
	f.byUser = sync.OnceValue(func() map[User][]*key {
		byUser := map[User][]*key{}
		for _, k := range f.keys {
			if user := k.User.Canonical(); user != "" && k.protectsXML() {
				byUser[user] = append(byUser[user], k)
			}
		}
		return byUser
	})
}

func (s *Store) files() *keyFiles { return s.loaded.Load() }

func (s *Store) kms() *kms { return &s.files().kms }

// install puts key files in force.
func (s *Store) install(f *keyFiles) {
	s.loaded.Store(f)
	for _, set := range f.kms.sets {
		s.identities.add(set.user())
	}
	s.reindex()
}

// index finds recovered keys and uploads. Lists are oldest first.
type index struct {
	xpks, gmks []*key // the stored ones too
	crowds     map[crowdID]*crowd

	recovered []*key
	byID      map[ID][]*key
	bySecret  map[digest]*key

	byDigest    map[digest]*upload
	latest      map[ID]*upload
	byParty     map[User][]*upload // the latest few that carry an XPK
	pending     map[ID][]*upload   // may also hold some that were opened since
	pendingGMKs []*upload
}

// reindex builds the index from the stored keys and the uploads.
func (s *Store) reindex() {
	s.index = index{
		crowds: map[crowdID]*crowd{}, byID: map[ID][]*key{}, bySecret: map[digest]*key{}, byDigest: map[digest]*upload{},
		latest: map[ID]*upload{}, byParty: map[User][]*upload{}, pending: map[ID][]*upload{},
	}
	for _, k := range s.files().keys {
		s.index.addByType(k)
	}
	for _, u := range s.uploads {
		s.index.addUpload(u)
		if u.key != nil {
			s.index.addRecovered(u.key)
		}
	}
}

func (x *index) addByType(k *key) {
	if k.Type == GMK || k.ID.Type() == GMK {
		x.gmks = append(x.gmks, k)
	}
	if k.protectsXML() {
		x.xpks = append(x.xpks, k)
	}
}

// addRecovered adds a key, unless it has an equal one, and returns the one that it has then.
func (x *index) addRecovered(k *key) *key {
	sum := digestOf(k.secret.Octets(), k.ID, k.User)
	if equal := x.bySecret[sum]; equal != nil {
		return equal
	}
	x.bySecret[sum] = k
	x.recovered = append(x.recovered, k)
	x.byID[k.ID] = append(x.byID[k.ID], k)
	if id := k.upload.id; id != k.ID {
		x.byID[id] = append(x.byID[id], k)
	}
	x.addByType(k)
	return k
}

// keysWithID returns the stored keys, and then the recovered ones.
func (s *Store) keysWithID(id ID) []*key {
	stored, recovered := s.files().byID.Get(id), s.index.byID[id]
	if len(stored) == 0 {
		return recovered
	}
	return append(slices.Clip(stored), recovered...)
}

// isCrowded reports whether more keys have an ID than are worth trying for everybody.
func (s *Store) isCrowded(id ID) bool { return len(s.files().byID.Get(id))+len(s.index.byID[id]) > few }

// keysOf returns the stored XPKs of a user.
func (s *Store) keysOf(user User) []*key {
	if user == "" {
		return nil
	}
	return s.files().byUser()[user.Canonical()]
}

// Warnings returns what was repaired or skipped while loading. A warning, like
// an error from Load, may have a method Hint() string.
func (s *Store) Warnings() []error { return s.files().warnings }

// Files returns the path of every key file that was read.
func (s *Store) Files() []string { return s.files().paths }

// Secrets is a set of TLS and IPsec keys, as package capture takes it.
type Secrets = secrets.Set

// Secrets returns the TLS and IPsec keys.
func (s *Store) Secrets() *Secrets { return s.files().secrets() }

// Empty reports whether the store has neither an MC key nor a KMS key set, so
// that nothing can be opened.
func (s *Store) Empty() bool {
	f := s.files()
	return len(f.keys) == 0 && len(f.kms.sets) == 0 && !s.recoveries.any.Load()
}

// Rewind prepares for reading the same capture again. It forgets counts and
// failures, and keeps what was learned.
func (s *Store) Rewind() {
	s.searches, s.needs = searches{}, needs{}
	for _, k := range slices.Concat(s.files().keys, s.index.recovered) {
		k.worked, k.failed = 0, 0
	}
}

// Replace puts the key files of a newly loaded store in place of this one's, while
// its Openers go on. Keys recovered from uploads stay, and the uploads that could
// not be opened get another try. The other store must not be used again.
func (s *Store) Replace(fresh *Store) {
	files := fresh.files()
	s.hasDropped = true
	old := map[digest]*key{}
	for _, k := range s.files().keys {
		k.dropped = true
		if k.proven {
			old[digestOf(k.secret.Octets(), k.ID, k.User)] = k
		}
	}
	for _, k := range files.keys {
		if same := old[digestOf(k.secret.Octets(), k.ID, k.User)]; same != nil {
			k.found, k.proven = same.found, true
		}
	}
	s.recoveries.announced = nil
	for _, u := range s.uploads {
		if u.key == nil {
			u.tried, u.start, u.ready, u.outcome = false, nil, nil, outcome{}
		}
	}
	s.searches = searches{}
	s.install(files)
	s.settled.prune(func(k *key) bool { return k.dropped })
}

// Withdrawn reports whether a result came from a key that the store has let go of since. An
// Opener that works ahead of the Searcher can give one; ask the Searcher for the final word.
func (s *Store) Withdrawn(r Result) bool {
	return s.hasDropped && r.Key != nil && r.Key.key != nil && r.Key.key.dropped
}
