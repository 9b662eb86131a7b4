package keys

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"locsniff/keys/internal/mikey"
	"locsniff/keys/internal/sakke"
)

// ErrNotSAKKE is returned by AddMIKEY for a message of another MIKEY mode, such
// as ordinary SRTP calls use.
var ErrNotSAKKE = mikey.ErrNotSAKKE

// An upload is a MIKEY-SAKKE message: a key on its way to its responder.
type upload struct {
	id                   ID
	parameterSet         byte
	time                 uint64 // seconds since 1900, or 0
	initiator, responder mikey.Party
	rands                []string // of the latest messages that carried this key, oldest first
	message              []byte   // in binary; nil once it has given its key
	digest               digest
	size                 int64 // about what it costs in memory

	number  int
	origin  string
	parties Parties
	seen    time.Duration // on the store's clock
	ended   bool          // its key has been renewed, or its user has logged off

	tried bool
	start recovery // set once its opening has begun, until it is tried
	// ready is set by Recovering, and holds true once start would not wait.
	ready *atomic.Bool
	key   *key
	outcome
}

// uploadOverhead is about what an upload takes beside its message, with its key and its places in the index.
const uploadOverhead = 900

// A digest stands for values that only need to be compared.
type digest [16]byte

func digestOf(octets []byte, id ID, text User) digest {
	b := binary.BigEndian.AppendUint32(make([]byte, 0, 128), uint32(id))
	b = binary.BigEndian.AppendUint32(b, uint32(len(octets)))
	sum := sha256.Sum256(append(append(b, octets...), text...))
	return digest(sum[:len(digest{})])
}

// parseUpload returns nil for a message with no usable SAKKE data. One that is damaged
// after that data gives an upload, and an error too.
func parseUpload(msg []byte) (*upload, error) {
	msg, err := mikey.Binary(msg)
	if err != nil {
		return nil, err
	}
	m, err := mikey.Parse(msg)
	if m.SAKKE == nil {
		return nil, err
	}
	if m.ParameterSet == 1 && len(m.SAKKE) != sakke.DataSize {
		return nil, fmt.Errorf("the MIKEY message's SAKKE data has %d octets, not %d", len(m.SAKKE), sakke.DataSize)
	}
	u := &upload{
		id: ID(m.KeyID), parameterSet: m.ParameterSet, time: m.Time, initiator: m.Initiator, responder: m.Responder,
		message: bytes.Clone(msg), size: int64(len(msg)) + uploadOverhead,
	}
	u.initiator.UID, u.responder.UID = bytes.Clone(m.Initiator.UID), bytes.Clone(m.Responder.UID)
	if len(m.RAND) > 0 {
		u.rands = []string{string(m.RAND)}
	}
	// The time and RAND are left out: a key that is sent again needs no second opening.
	u.digest = digestOf(m.SAKKE, u.id, User(fmt.Sprintf("%d %q %q", m.ParameterSet, m.Initiator, m.Responder)))
	return u, err
}

// AddMIKEY remembers a MIKEY message, which is binary, base64, or "mikey" and
// base64. It is opened only when its key is needed. The origin says where it
// was seen, such as "frame 12". A message that is damaged after its SAKKE
// payload is remembered, and gives an error too.
func (s *Store) AddMIKEY(msg []byte, origin string, p *Parties) error {
	u, err := parseUpload(msg)
	if u == nil {
		return err
	}
	s.AddIdentity(User(u.initiator.URI))
	s.AddIdentity(User(u.responder.URI))
	if first := s.index.byDigest[u.digest]; first != nil {
		first.seen, first.ended = s.clock.elapsed, false
		for _, rand := range u.rands {
			first.rands = appendLatest(first.rands, rand)
		}
		s.index.addParties(first, p.orNobody())
		return err
	}
	if s.uploadBytes+u.size > s.maxUploadBytes() {
		s.makeRoom()
	}
	u.origin, u.parties, u.seen = strings.Clone(origin), p.orNobody().kept(), s.clock.elapsed
	s.recoveries.add(u)
	s.index.endRenewedBy(u)
	s.uploads = append(s.uploads, u)
	s.uploadBytes += u.size
	s.index.addUpload(u)
	return err
}

// appendLatest moves or adds a value to the end of a list, and keeps only the latest few.
func appendLatest[T comparable](list []T, value T) []T {
	list = slices.DeleteFunc(list, func(have T) bool { return have == value })
	return append(slices.Delete(list, 0, max(len(list)+1-few, 0)), value)
}

// endRenewedBy marks as renewed the earlier keys with the same initiator and responder.
func (x *index) endRenewedBy(u *upload) {
	for _, party := range [...]User{u.parties.Sender, User(u.initiator.URI)} {
		for _, earlier := range x.byParty[party.Canonical()] {
			earlier.ended = earlier.ended || earlier.id.Type() == u.id.Type() && earlier.sameEnds(u)
		}
	}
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
	for _, party := range [...]User{p.Sender, p.Recipient, p.SenderID, p.RecipientID, User(u.initiator.URI)} {
		party = party.bounded().Canonical()
		list, known := x.byParty[party]
		// This bounds the parties: each repeat of one message could name new ones.
		if party != "" && (known || len(x.byParty) < maxIdentities+3*len(x.byDigest)) {
			x.byParty[party.kept()] = appendLatest(list, u)
		}
	}
}

// uploadsOf returns the latest uploads of the parties, newest first. A server is a
// party to everybody's uploads, and shows by their many different initiators. So a
// party with fewer of those comes first, and one with too many is left out.
func (x *index) uploadsOf(p Parties) (uploads []*upload) {
	const mostEnds = 4 // a handset has an MC ID for each service
	var byEnds [few + 1][]*upload
	for _, party := range p.all() {
		list := x.byParty[party.Canonical()]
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
	return same(u.initiator, v.initiator) && same(u.responder, v.responder)
}
