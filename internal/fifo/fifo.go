// Package fifo has queues for state that is dealt with in order of time.
package fifo

import (
	"iter"
	"slices"
)

// Queue is first in, first out. The zero value is empty.
type Queue[T any] struct {
	items []T
	head  int
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return len(q.items) - q.head }

// Push adds an item at the back.
func (q *Queue[T]) Push(item T) {
	if len(q.items) == cap(q.items) && q.head > len(q.items)/2 { // reuse the room that Pop has left
		n := copy(q.items, q.items[q.head:])
		clear(q.items[n:])
		q.items, q.head = q.items[:n], 0
	}
	q.items = append(q.items, item)
}

// Front returns the oldest item. The queue must not be empty.
func (q *Queue[T]) Front() T { return q.items[q.head] }

// Soon returns an item that is a few places from the front, for a caller to prefetch, or the zero value.
func (q *Queue[T]) Soon() (item T) {
	const places = 4
	if q.Len() > places {
		return q.items[q.head+places]
	}
	return item
}

// Pop removes the oldest item and returns it.
func (q *Queue[T]) Pop() T {
	item := q.items[q.head]
	clear(q.items[q.head : q.head+1])
	q.head++
	return item
}

// All yields the items, oldest first.
func (q *Queue[T]) All() iter.Seq[T] { return slices.Values(q.items[q.head:]) }
