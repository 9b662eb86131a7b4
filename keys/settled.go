package keys

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
)

// A link is the head of a list of bindings that searches found. It never changes, so it needs no lock.
type link struct {
	binding
	info *Info
	next *link
}

// isFull reports whether a slot's list has all the bindings that are tried for anybody.
// Further ones go on the list of their leg, since many users may share one key ID.
func (l *link) isFull() bool { return l != nil && l.next != nil }

// settled holds what searches found, so that every Opener finds it with no search. There is a
// list for each slot, and one for each slot on each leg. Only the searcher writes to it.
type settled struct {
	lists sync.Map // from a listID to a *link
	links int
	// era goes up whenever a key is removed, which tells each Opener to drop its caches.
	era atomic.Uint32
}

// A listID is a hash. A collision joins two lists, which costs only time.
type listID uint64

var hashSeed = maphash.MakeSeed()

func slotList(u use, c *ciphertext) listID { return listID(u.slot(c.id)) }

func legList(u use, c *ciphertext) listID {
	a, b := c.parties.leg()
	sum := maphash.String(hashSeed, string(a)) + maphash.String(hashSeed, string(b)) // the same in both directions
	return slotList(u, c) ^ listID(sum|1<<63)
}

func (s *settled) list(id listID) *link {
	list, _ := s.lists.Load(id)
	head, _ := list.(*link)
	return head
}

func (s *settled) inSlot(c *ciphertext) *link {
	if !c.named {
		return nil
	}
	return s.list(slotList(c.use, c))
}

// onLeg returns what has worked for a use between the parties of c, under its key ID.
func (s *settled) onLeg(u use, c *ciphertext) *link { return s.list(legList(u, c)) }

// add notes that b opens c. Crowded says that many keys are known to have c's ID.
func (s *settled) add(c *ciphertext, b binding, crowded bool) *link {
	id := legList(c.use, c)
	if c.named && !crowded && !s.inSlot(c).isFull() {
		id = slotList(c.use, c)
	}
	head := &link{b, b.info(), s.list(id)}
	s.lists.Store(id, head)
	s.links++
	return head
}

// prune removes the bindings of some keys. A new search finds any that is needed later.
func (s *settled) prune(unwanted func(*key) bool) {
	defer s.era.Add(1)
	var without func(*link) *link
	without = func(l *link) *link {
		if l == nil {
			return nil
		}
		rest := without(l.next)
		switch {
		case unwanted(l.key):
			s.links--
			return rest
		case rest == l.next:
			return l
		}
		return &link{l.binding, l.info, rest}
	}
	for id, list := range s.lists.Range {
		head, _ := list.(*link)
		if rest := without(head); rest == nil {
			s.lists.Delete(id)
		} else if rest != head {
			s.lists.Store(id, rest)
		}
	}
}
