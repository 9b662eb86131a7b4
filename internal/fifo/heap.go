package fifo

import "slices"

// heap keeps its entries in place, which container/heap can't without allocating. The first is the soonest.
type heap[T any] struct {
	entries []entry[T]
}

// branches is how many children an entry has. Four lie side by side in memory, so a large heap is waited for half as often as with two.
const branches = 4

func (h *heap[T]) push(e entry[T]) {
	if len(h.entries) == cap(h.entries) { // append would grow a large one in small steps, and leave each behind
		h.entries = slices.Grow(h.entries, len(h.entries))
	}
	h.entries = append(h.entries, e)
	for i := len(h.entries) - 1; i > 0; {
		parent := (i - 1) / branches
		if !h.entries[i].before(&h.entries[parent]) {
			break
		}
		h.entries[i], h.entries[parent] = h.entries[parent], h.entries[i]
		i = parent
	}
}

func (h *heap[T]) pop() entry[T] {
	soonest, last := h.entries[0], len(h.entries)-1
	h.entries[0], h.entries[last] = h.entries[last], entry[T]{}
	h.entries = h.entries[:last]
	for i := 0; ; {
		child := branches*i + 1
		for other := child + 1; other < min(branches*(i+1)+1, last); other++ {
			if h.entries[other].before(&h.entries[child]) {
				child = other
			}
		}
		if child >= last || !h.entries[child].before(&h.entries[i]) {
			return soonest
		}
		h.entries[i], h.entries[child] = h.entries[child], h.entries[i]
		i = child
	}
}
