package lookup

import "math/bits"

// part holds the entries of one range of hashes. An entry lies in its home slot,
// or in the first free one after that (Knuth, TAOCP 6.4, algorithms L and R).
type part[V any] struct {
	slots []slot[V]
	count int
	// stretch is the table's number of parts. Multiplying by it drops the bits of a hash that chose this one.
	stretch hash
}

type slot[V any] struct {
	value V
	hash  hash
}

// newPart uses the spare slots if they are enough.
func newPart[V any](spare []slot[V], size, parts int) part[V] {
	if len(spare) < size {
		return part[V]{slots: make([]slot[V], size), stretch: hash(parts)}
	}
	clear(spare)
	return part[V]{slots: spare, stretch: hash(parts)}
}

func (p *part[V]) home(h hash) int {
	i, _ := bits.Mul64(uint64(h*p.stretch), uint64(len(p.slots)))
	return int(i)
}

func (p *part[V]) after(i int) int {
	if i+1 == len(p.slots) {
		return 0
	}
	return i + 1
}

// steps counts forwards from one slot to another, round the end if need be.
func (p *part[V]) steps(from, to int) int {
	if to < from {
		return to + len(p.slots) - from
	}
	return to - from
}

// find returns the slot that has the hash, or else the free one where it belongs.
func (p *part[V]) find(h hash) int {
	i := p.home(h)
	for p.slots[i].hash != h && p.slots[i].hash != free {
		i = p.after(i)
	}
	return i
}

func (p *part[V]) put(entry slot[V]) (added bool) {
	if 8*(p.count+1) > 7*len(p.slots) { // it has had far more than its share, and a search must end at a free slot
		p.enlarge()
	}
	s := &p.slots[p.find(entry.hash)]
	if added = s.hash == free; added {
		p.count++
	}
	*s = entry
	return added
}

func (p *part[V]) enlarge() {
	old := *p
	p.slots = make([]slot[V], 2*len(old.slots))
	for s := range old.all {
		p.slots[p.find(s.hash)] = s
	}
}

func (p *part[V]) delete(h hash) (found bool) {
	gap := p.find(h)
	if p.slots[gap].hash == free {
		return false
	}
	// A search stops at a free slot, so the entries that had to pass this one move up.
	for i := p.after(gap); p.slots[i].hash != free; i = p.after(i) {
		if p.steps(p.home(p.slots[i].hash), i) >= p.steps(gap, i) {
			p.slots[gap], gap = p.slots[i], i
		}
	}
	p.slots[gap] = slot[V]{}
	p.count--
	return true
}

func (p *part[V]) all(yield func(slot[V]) bool) {
	for _, s := range p.slots {
		if s.hash != free && !yield(s) {
			return
		}
	}
}
