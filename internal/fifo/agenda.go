package fifo

import (
	"cmp"
	"slices"

	"locsniff/internal/instant"
)

// Agenda hands out items when their time has come: the soonest first, and for equal times the first added.
type Agenda[T any] struct {
	// Most items wait equally long, and so are added in the order of their times. Only the others need the heap.
	inOrder Queue[entry[T]]
	others  heap[T]
	added   uint64
}

type entry[T any] struct {
	due   instant.Time
	order uint64
	item  T
}

func (e *entry[T]) before(o *entry[T]) bool {
	return e.due < o.due || e.due == o.due && e.order < o.order
}

// Len returns the number of items.
func (a *Agenda[T]) Len() int { return a.inOrder.Len() + len(a.others.entries) }

// Add schedules an item.
func (a *Agenda[T]) Add(due instant.Time, item T) {
	a.added++
	e := entry[T]{due, a.added, item}
	if a.inOrder.Len() == 0 || a.inOrder.newest().due <= due {
		a.inOrder.Push(e)
	} else {
		a.others.push(e)
	}
}

// soonest returns nil if the agenda is empty.
func (a *Agenda[T]) soonest() (e *entry[T], inOrder bool) {
	if len(a.others.entries) > 0 {
		e = &a.others.entries[0]
	}
	if a.inOrder.Len() > 0 && (e == nil || a.inOrder.oldest().before(e)) {
		return a.inOrder.oldest(), true
	}
	return e, false
}

// DeleteFunc removes the items that are unwanted.
func (a *Agenda[T]) DeleteFunc(unwanted func(T) bool) {
	isUnwanted := func(e entry[T]) bool { return unwanted(e.item) }
	for range a.inOrder.Len() {
		if e := a.inOrder.Pop(); !isUnwanted(e) {
			a.inOrder.Push(e)
		}
	}
	a.others.entries = slices.DeleteFunc(a.others.entries, isUnwanted)
	slices.SortFunc(a.others.entries, func(e, o entry[T]) int { // a sorted list is a heap
		return cmp.Or(cmp.Compare(e.due, o.due), cmp.Compare(e.order, o.order))
	})
}

// Due reports whether an item's time is before now.
func (a *Agenda[T]) Due(now instant.Time) bool {
	e, _ := a.soonest()
	return e != nil && e.due < now
}

// Pop removes the soonest item, and returns it with its time. The agenda must not be empty.
func (a *Agenda[T]) Pop() (instant.Time, T) {
	var e entry[T]
	if _, inOrder := a.soonest(); inOrder {
		e = a.inOrder.Pop()
	} else {
		e = a.others.pop()
	}
	return e.due, e.item
}
