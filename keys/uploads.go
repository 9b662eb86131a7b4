package keys

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"locsniff/keys/internal/kdf"
	"locsniff/keys/internal/keyfile"
	"locsniff/keys/internal/mikey"
	"locsniff/keys/internal/sakke"
)

// ErrNotSAKKE is returned by AddMIKEY for a message of another MIKEY mode, such
// as ordinary SRTP calls use.
var ErrNotSAKKE = mikey.ErrNotSAKKE

// An upload is a MIKEY-SAKKE message: a key on its way to its responder.
type upload struct {
	mikey.Message
	id      ID
	digest  [sha256.Size]byte
	origin  string
	parties Parties

	tried    bool
	key      *key
	openedBy *keySet
	failedBy *keySet
	err      error // from failedBy
}

// AddMIKEY remembers a MIKEY message, which is binary, base64, or "mikey" and
// base64. It is opened only when its key is needed. The origin says where it
// was seen, such as "frame 12". A message that is damaged after its SAKKE
// payload is remembered, and gives an error too.
func (s *Store) AddMIKEY(msg []byte, origin string, p *Parties) error {
	m, err := mikey.Parse(msg)
	if m.SAKKE == nil {
		return err
	}
	if m.ParameterSet == 1 && len(m.SAKKE) != sakke.DataSize {
		return fmt.Errorf("the MIKEY message's SAKKE data has %d octets, not %d", len(m.SAKKE), sakke.DataSize)
	}
	s.AddIdentity(User(m.Initiator.URI))
	s.AddIdentity(User(m.Responder.URI))

	// The time and RAND are left out: a key that is sent again needs no second opening.
	digest := sha256.Sum256(fmt.Append(slices.Clip(m.SAKKE), m.KeyID, m.ParameterSet, m.Initiator, m.Responder))
	if u := s.index.byDigest[digest]; u != nil {
		s.index.addParties(u, p.orNobody())
		return err
	}
	if len(s.uploads) == maxUploads {
		s.dropUploads()
	}
	if m.ParameterSet != 1 || len(s.kms.sets) == 0 {
		m.SAKKE, m.SAKKEToSelf = nil, nil
	}
	for _, b := range []*[]byte{&m.SAKKE, &m.SAKKEToSelf, &m.Initiator.UID, &m.Responder.UID} {
		*b = bytes.Clone(*b)
	}
	u := &upload{Message: m, id: ID(m.KeyID), digest: digest, origin: strings.Clone(origin), parties: p.orNobody().kept()}
	s.uploads = append(s.uploads, u)
	s.index.addUpload(u)
	return err
}

func (x *index) addUpload(u *upload) {
	x.byDigest[u.digest], x.latest[u.id] = u, u
	x.addParties(u, u.parties)
	if !u.tried {
		x.pending[u.id] = append(x.pending[u.id], u)
		if u.id.Type() == GMK {
			x.pendingGMKs = append(x.pendingGMKs, u)
		}
	}
}

func (x *index) addParties(u *upload, p Parties) {
	if !u.id.Type().protectsXML() {
		return
	}
	for _, party := range [...]User{p.Sender, p.Recipient, p.SenderID, p.RecipientID, User(u.Initiator.URI)} {
		party = party.bounded().canonical()
		list, known := x.byParty[party]
		if party == "" || !known && len(x.byParty) >= 3*maxUploads {
			continue
		}
		list = slices.DeleteFunc(list, func(have *upload) bool { return have == u })
		x.byParty[party.kept()] = append(slices.Delete(list, 0, max(len(list)+1-few, 0)), u)
	}
}

// uploadsOf returns the latest uploads of the parties, newest first. A server is
// a party to everybody's, so a party whose uploads have more different ends
// comes later, or not at all.
func (x *index) uploadsOf(p Parties) (uploads []*upload) {
	const mostEnds = 4 // a handset has an MC ID for each service
	var byEnds [few + 1][]*upload
	for _, party := range p.all() {
		list := x.byParty[party.canonical()]
		ends := 0
		for i, u := range list {
			if !slices.ContainsFunc(list[:i], u.sameEnds) {
				ends++
			}
		}
		if ends > mostEnds {
			continue
		}
		for _, u := range slices.Backward(list) {
			if !slices.Contains(byEnds[ends], u) {
				byEnds[ends] = append(byEnds[ends], u)
			}
		}
	}
	return slices.Concat(byEnds[:]...)
}

func (u *upload) sameEnds(v *upload) bool {
	same := func(a, b mikey.Party) bool { return a.URI == b.URI && bytes.Equal(a.UID, b.UID) }
	return same(u.Initiator, v.Initiator) && same(u.Responder, v.Responder)
}

// dropUploads forgets the older half, sparing those whose keys are in use.
func (s *Store) dropUploads() {
	excess := len(s.uploads) / 2
	s.forgotten += excess
	for _, spare := range []bool{true, false} {
		s.uploads = slices.DeleteFunc(s.uploads, func(u *upload) bool {
			if excess == 0 || spare && u.key != nil && u.key.inUse {
				return false
			}
			excess--
			return true
		})
	}
	s.unsettle()
	s.reindex()
	for _, k := range s.index.recovered {
		k.inUse = false
	}
}

// An attempt is SAKKE data and a key set that may open it.
type attempt struct {
	set  *keySet
	data []byte
}

func (s *Store) attempts(u *upload) (attempts []attempt) {
	add := func(to mikey.Party, data []byte) {
		if data == nil {
			return
		}
		for _, set := range s.kms.setsFor(to, u.Time) {
			if !set.usable() {
				continue
			}
			if set.receiver == nil && s.kms.receivers < maxReceivers {
				set.receiver, _ = set.newReceiver() // if this fails, so does decapsulate, with the cause
				s.kms.receivers++
			}
			attempts = append(attempts, attempt{set, data})
		}
	}
	add(u.Responder, u.SAKKE)
	add(u.Initiator, u.SAKKEToSelf)
	return attempts
}

// decapsulate is the slow part of opening an upload. It writes only to u.
func (u *upload) decapsulate(attempts []attempt) (secret []byte) {
	for _, a := range attempts {
		var err error
		receiver := a.set.receiver
		if receiver == nil {
			receiver, err = a.set.newReceiver()
		}
		if err == nil {
			secret, err = receiver.Recover(a.data)
		}
		if err == nil {
			u.openedBy = a.set
			return secret
		}
		if u.err == nil {
			u.failedBy, u.err = a.set, err
		}
	}
	return nil
}

// keyOf returns the key in an upload, or nil. It opens each at most once.
func (s *Store) keyOf(u *upload) *key {
	if !u.tried {
		s.adopt(u, u.decapsulate(s.attempts(u)))
	}
	return u.key
}

// recoverAll opens every upload that is left, on all cores.
func (s *Store) recoverAll() {
	pending := slices.DeleteFunc(slices.Clone(s.uploads), func(u *upload) bool { return u.tried })
	attempts, secrets := make([][]attempt, len(pending)), make([][]byte, len(pending))
	for i, u := range pending {
		attempts[i] = s.attempts(u)
	}
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := int(taken.Add(1)) - 1; i < len(pending); i = int(taken.Add(1)) - 1 {
				secrets[i] = pending[i].decapsulate(attempts[i])
			}
		})
	}
	workers.Wait()
	for i, u := range pending {
		s.adopt(u, secrets[i])
	}
}

// adopt makes a key of what an upload held, unless an earlier one held the same.
func (s *Store) adopt(u *upload, secret []byte) {
	u.tried, u.SAKKE, u.SAKKEToSelf = true, nil, nil
	if secret == nil {
		return
	}
	info := Info{Type: u.id.Type(), ID: u.id, Origin: "MIKEY in " + u.origin}
	if info.Type != GMK {
		info.User = s.name(u, u.Initiator)
	} else if to := cmp.Or(s.name(u, u.Responder), u.openedBy.user()); to != "" {
		info.ID ^= ID(kdf.UserSalt(secret, string(to))) // the CSB ID is the responder's GUK-ID
	}
	for _, k := range s.index.byID[info.ID] {
		if k.upload != nil && k.User == info.User && subtle.ConstantTimeCompare(k.secret(), secret) == 1 {
			u.key = k
			return
		}
	}
	u.key = newKey(info, keyfile.NewSecret(secret))
	u.key.upload = u
	s.index.addKey(u.key)
}

// A Field is one value of a MIKEY message, at its offset in the binary form.
type Field struct {
	Offset      int
	Name, Value string
}

// DescribeMIKEY lists the fields of a message in any form that AddMIKEY takes,
// and of any mode. With an error, it lists those before the fault. It never
// shows key material.
func DescribeMIKEY(msg []byte) ([]Field, error) {
	described, err := mikey.Describe(msg)
	var fields []Field
	for _, f := range described {
		fields = append(fields, Field(f))
	}
	return fields, err
}
