package esp

import (
	"slices"
	"time"

	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
)

// What an association costs with the map's slot, and what a key schedule adds.
const associationCost, keyCost = 320, 640

// inner is what a packet carried. Data is valid until the next open, which may be given a part of it.
type inner struct {
	Protocol uint8
	Data     []byte
	// oddPadding says that the padding was neither a count nor zeros.
	oddPadding bool
}

type associationKey struct {
	src, dst packet.Host
	spi      uint32
}

// association is what has been found out about one SPI. Forgetting it costs only time.
type association struct {
	memory.Timer
	opener *opener
	key    associationKey

	sas      []secrets.SA // the keys that match
	revision int          // of the secrets, when they were asked
	// ways are those to try. Once one is proven it stands alone, until it fails.
	ways   []way
	proven bool
	// padsOddly says that the first way was proven by a packet with odd padding.
	padsOddly bool

	// recurs says that packets with different sequence numbers have stayed closed.
	recurs, failed bool
	firstSequence  uint32
	failure        *anomaly.Note // made at first need
}

// opener opens packets, and remembers what worked.
type opener struct {
	secrets          *secrets.Set
	associations     map[associationKey]*association
	unproven, proven *memory.Queue
	plain            []byte
}

func newOpener(s *secrets.Set, m *memory.Keeper) *opener {
	o := &opener{secrets: s, associations: map[associationKey]*association{}}
	o.unproven, o.proven = m.NewQueue(time.Minute), m.NewQueue(memory.Idle)
	m.AddPool("ESP associations without keys", memory.Spare, o.unproven)
	m.AddPool("ESP associations", 1.0/4, o.proven)
	return o
}

func (o *opener) association(key associationKey) *association {
	a := o.associations[key]
	if a == nil {
		a = &association{opener: o, key: key, ways: nullWays, revision: -1}
		a.Owner, o.associations[key] = a, a
		o.unproven.Start(&a.Timer)
		a.Charge(associationCost)
	}
	if a.Waited() > time.Second {
		a.Queue().Start(&a.Timer)
	}
	if a.revision != secrets.SARevision(o.secrets) {
		a.findKeys()
	}
	return a
}

// findKeys starts afresh if the keys have changed, as when a handset registers again with the same SPI.
func (a *association) findKeys() {
	s := a.opener.secrets
	sas := s.SAs(a.key.src.Addr(), a.key.dst.Addr(), a.key.spi)
	a.revision = secrets.SARevision(s)
	if !slices.EqualFunc(sas, a.sas, secrets.SameKey) {
		a.sas, a.ways, a.proven, a.padsOddly, a.failure = sas, waysOf(sas), false, false, nil
		a.Resize(associationCost + keyCost*len(sas))
	}
}

func (a *association) Expire() {
	a.Stop()
	delete(a.opener.associations, a.key)
}

func (a *association) Evict() bool {
	a.Expire()
	return false
}

// open takes a packet from its SPI on, of at least headerLen bytes.
func (o *opener) open(a *association, b []byte) (in inner, opened bool) {
	// The packet may itself be in o.plain, if ESP is nested.
	if cap(o.plain) < len(b) || overlaps(o.plain, b) {
		o.plain = make([]byte, len(b))
	}
	in, opened = a.try(b[headerLen:], o.plain)
	if !opened && len(a.ways) == 1 {
		a.ways = slices.Concat(a.ways, waysOf(a.sas))
		in, opened = a.try(b[headerLen:], o.plain)
	}
	if sequence := peek.U32(b[4:]); !opened && !a.failed {
		a.failed, a.firstSequence = true, sequence
	} else if !opened {
		a.recurs = a.recurs || sequence != a.firstSequence
	}
	return in, opened
}

func (a *association) try(b, scratch []byte) (inner, bool) {
	padded, fallback := false, -1
	for i, w := range a.ways {
		in, ok := w.open(b, scratch)
		switch trusted := i == 0 && a.proven; {
		case !ok:
		case !in.oddPadding && plausible(in):
			a.prove(i)
			return in, true
		case trusted && (!in.oddPadding || a.padsOddly && (plausible(in) || isTrivial(in.Protocol))):
			return in, true
		case !in.oddPadding:
			padded = padded || isTrivial(in.Protocol)
		case fallback < 0 && exact(in):
			fallback = i
		}
	}
	if fallback >= 0 {
		in, _ := a.ways[fallback].open(b, scratch)
		a.prove(fallback)
		a.padsOddly = true
		return in, true
	}
	return inner{Protocol: protocolNone}, padded
}

// prove keeps only the way that worked.
func (a *association) prove(i int) {
	if len(a.ways) > 1 {
		a.ways, a.padsOddly, a.proven = []way{a.ways[i]}, a.padsOddly && i == 0, true
		a.opener.proven.Start(&a.Timer)
	}
}

// overlaps says whether two slices end in the same array.
func overlaps(a, b []byte) bool {
	return cap(a) > 0 && cap(b) > 0 && &a[:cap(a)][cap(a)-1] == &b[:cap(b)][cap(b)-1]
}
