package fifo

import (
	"cmp"
	"slices"

	"locsniff/internal/instant"
)

// Agenda hands out items when their time has come: the soonest first, and for equal times the first added.
// It is a heap that keeps the times beside the items, which container/heap can't without allocating.
type Agenda[T any] struct {
	entries []entry[T]
	added   uint64
}

// branches is how many children an entry has. Four lie side by side in memory, so a large heap is waited for half as often as with two.
const branches = 4

type entry[T any] struct {
	due   instant.Time
	order uint64
	item  T
}

func (e *entry[T]) before(o *entry[T]) bool {
	return e.due < o.due || e.due == o.due && e.order < o.order
}

// Len returns the number of items.
func (a *Agenda[T]) Len() int { return len(a.entries) }

// Add schedules an item.
func (a *Agenda[T]) Add(due instant.Time, item T) {
	a.added++
	if len(a.entries) == cap(a.entries) { // append would grow a large one in small steps, and leave each behind
		a.entries = slices.Grow(a.entries, len(a.entries))
	}
	a.entries = append(a.entries, entry[T]{due, a.added, item})
	for i := len(a.entries) - 1; i > 0; {
		parent := (i - 1) / branches
		if !a.entries[i].before(&a.entries[parent]) {
			break
		}
		a.entries[i], a.entries[parent] = a.entries[parent], a.entries[i]
		i = parent
	}
}

// Next returns the soonest time, or 0 if the agenda is empty.
func (a *Agenda[T]) Next() instant.Time {
	if len(a.entries) == 0 {
		return 0
	}
	return a.entries[0].due
}

// Soonest returns the item that Pop would, or the zero value.
func (a *Agenda[T]) Soonest() (item T) {
	if len(a.entries) > 0 {
		return a.entries[0].item
	}
	return item
}

// DeleteFunc removes the items that are unwanted.
func (a *Agenda[T]) DeleteFunc(unwanted func(T) bool) {
	a.entries = slices.DeleteFunc(a.entries, func(e entry[T]) bool { return unwanted(e.item) })
	slices.SortFunc(a.entries, func(e, o entry[T]) int { // a sorted list is a heap
		return cmp.Or(cmp.Compare(e.due, o.due), cmp.Compare(e.order, o.order))
	})
}

// Due reports whether an item's time is before now.
func (a *Agenda[T]) Due(now instant.Time) bool { return len(a.entries) > 0 && a.entries[0].due < now }

// Pop removes the soonest item, and returns it with its time. The agenda must not be empty.
func (a *Agenda[T]) Pop() (instant.Time, T) {
	soonest, last := a.entries[0], len(a.entries)-1
	a.entries[0], a.entries[last] = a.entries[last], entry[T]{}
	a.entries = a.entries[:last]
	for i := 0; ; {
		child := branches*i + 1
		for other := child + 1; other < min(branches*(i+1)+1, last); other++ {
			if a.entries[other].before(&a.entries[child]) {
				child = other
			}
		}
		if child >= last || !a.entries[child].before(&a.entries[i]) {
			return soonest.due, soonest.item
		}
		a.entries[i], a.entries[child] = a.entries[child], a.entries[i]
		i = child
	}
}
