package keys

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"locsniff/keys/internal/kdf"
	"locsniff/keys/internal/keyfile"
	"locsniff/keys/internal/mikey"
	"locsniff/keys/internal/sakke"
)

// Opening an upload takes milliseconds, a thousand times what a message does. So it is done only
// when the key is needed; but then the other cores start on the uploads that come next. What they
// find is not looked at until it is needed too, so no result depends on their timing.
type recoveries struct {
	announced []*upload // not yet added
	added     int       // the number of uploads so far, which numbers them
	running   atomic.Int32
	any       atomic.Bool // a key has been recovered
	// cores lets one recovery of Recovering run on each core.
	cores chan struct{}
}

// An outcome is how the opening of an upload ended.
type outcome struct {
	openedBy  *keySet
	failedBy  *keySet
	err       error // from failedBy
	signature mikeySignature
}

// A recovery is the slow part of opening an upload. It runs once, on whichever
// goroutine calls it first; the others wait for it. It touches nothing in the store.
type recovery func() (secret []byte, how outcome)

// An attempt is SAKKE data and a key set that may open it.
type attempt struct {
	set      *keySet
	receiver *sakke.Receiver // nil beyond maxReceivers
	data     []byte
}

// attempts lists the ways in which a message may be opened.
func (m *kms) attempts(msg *mikey.Message) (attempts []attempt) {
	add := func(to mikey.Party, data []byte) {
		if data == nil || msg.ParameterSet != 1 {
			return
		}
		for _, set := range m.setsFor(to, msg.Time) {
			if !set.usable() {
				continue
			}
			if set.receiver == nil && m.receivers < maxReceivers {
				set.receiver, _ = set.newReceiver() // if this fails, so does the attempt, with the cause
				m.receivers++
			}
			attempts = append(attempts, attempt{set, set.receiver, data})
		}
	}
	add(msg.Responder, msg.SAKKE)
	add(msg.Initiator, msg.SAKKEToSelf)
	return attempts
}

func (a attempt) run() (secret []byte, err error) {
	if a.receiver == nil {
		a.receiver, err = a.set.newReceiver()
		if err != nil {
			return nil, err
		}
	}
	return a.receiver.Recover(a.data)
}

func (m *kms) newRecovery(u *upload) recovery {
	msg, _ := mikey.Parse(u.message) // AddMIKEY has reported any fault
	attempts := m.attempts(&msg)
	return sync.OnceValues(func() ([]byte, outcome) {
		var how outcome
		for _, a := range attempts {
			secret, err := a.run()
			if err == nil {
				return secret, outcome{openedBy: a.set, signature: m.verify(&msg)}
			}
			if how.err == nil {
				how = outcome{failedBy: a.set, err: err}
			}
		}
		return nil, how
	})
}

// AnnounceMIKEY names the MIKEY messages that AddMIKEY is about to be given, in place of those
// announced before. It changes no result, but lets idle cores open them before they are needed.
func (s *Store) AnnounceMIKEY(msgs [][]byte) {
	s.recoveries.announced = nil
	if len(s.kms().sets) == 0 {
		return
	}
	for _, msg := range msgs {
		if u, _ := parseUpload(msg); u != nil && s.index.byDigest[u.digest] == nil {
			s.recoveries.announced = append(s.recoveries.announced, u)
		}
	}
}

// add numbers a new upload, and hands it the recovery that may have begun when it was announced.
func (r *recoveries) add(u *upload) {
	r.added++
	u.number = r.added
	if i := slices.IndexFunc(r.announced, func(e *upload) bool { return e.digest == u.digest }); i >= 0 {
		u.start = r.announced[i].start
		r.announced = slices.Delete(r.announced, i, i+1)
	}
}

// keyOf returns the key in an upload, or nil. It opens each at most once.
func (s *Store) keyOf(u *upload) *key {
	if u.tried {
		return u.key
	}
	if u.start == nil {
		u.start = s.kms().newRecovery(u)
	}
	s.workAhead(u)
	var secret []byte
	secret, u.outcome = u.start()
	u.tried, u.start = true, nil
	if secret != nil {
		s.adopt(u, secret)
	}
	return u.key
}

// workAhead starts on the uploads after u, or failing those, on the ones before it.
func (s *Store) workAhead(u *upload) {
	ahead := 4 * (runtime.GOMAXPROCS(0) - 1) // enough that no core runs out while the searcher uses a key
	at, _ := slices.BinarySearchFunc(s.uploads, u.number, func(v *upload, number int) int { return v.number - number })
	before := slices.Clone(s.uploads[max(at-ahead, 0):at])
	slices.Reverse(before)
	expected := s.recoveries.announced
	next := slices.Concat(s.uploads[min(at+1, len(s.uploads)):min(at+1+ahead, len(s.uploads))], expected[:min(ahead, len(expected))], before)
	for _, v := range next[:min(ahead, len(next))] {
		if v.tried || v.start != nil || int(s.recoveries.running.Load()) >= ahead {
			continue
		}
		start := s.kms().newRecovery(v)
		v.start = start
		s.recoveries.running.Add(1)
		go func() {
			defer s.recoveries.running.Add(-1)
			start()
		}()
	}
}

// Recovering starts to open the uploads that a user has sent, in the background, and reports whether any is unfinished.
// It changes no result: it lets a caller do other work first. It starts none beyond some seconds' worth for each core.
func (s *Store) Recovering(sender User) (unfinished bool) {
	const queuedPerCore = 1024
	if len(s.kms().sets) == 0 {
		return false
	}
	r, sender := &s.recoveries, sender.Canonical()
	if r.cores == nil {
		r.cores = make(chan struct{}, runtime.GOMAXPROCS(0))
	}
	for _, u := range s.index.byParty[sender] {
		if u.tried || u.parties.Sender.Canonical() != sender {
			continue
		}
		if u.ready == nil && int(r.running.Load()) < queuedPerCore*cap(r.cores) {
			s.queue(u)
		}
		unfinished = unfinished || u.ready != nil && !u.ready.Load()
	}
	return unfinished
}

func (s *Store) queue(u *upload) {
	if u.start == nil {
		u.start = s.kms().newRecovery(u)
	}
	u.ready = new(atomic.Bool)
	r, start, ready := &s.recoveries, u.start, u.ready
	r.running.Add(1)
	go func() {
		r.cores <- struct{}{}
		start()
		ready.Store(true)
		<-r.cores
		r.running.Add(-1)
	}()
}

// adopt makes a key of what an upload held, unless an earlier one held the same.
func (s *Store) adopt(u *upload, secret []byte) {
	info := Info{Type: u.id.Type(), ID: u.id, Origin: "MIKEY in " + u.origin}
	if info.Type != GMK {
		info.User = s.name(u, u.initiator)
	} else if to := cmp.Or(s.name(u, u.responder), u.openedBy.user()); to != "" {
		info.ID ^= ID(kdf.UserSalt(secret, string(to))) // the CSB ID is the responder's GUK-ID
	}
	k := new(key)
	k.set(info, keyfile.NewSecret(secret))
	k.upload = u
	u.key = s.index.addRecovered(k)
	u.key.upload.signature = max(u.key.upload.signature, u.signature)
	u.message = nil
	s.recoveries.any.Store(true)
}
