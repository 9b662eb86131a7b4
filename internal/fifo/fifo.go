// Package fifo has queues for state that is dealt with in order of time.
package fifo

import "iter"

// Queue is first in, first out. The zero value is empty.
type Queue[T any] struct {
	// ring has a length that is a power of two. The items begin at head, and may go round its end.
	ring        []T
	head, count int
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return q.count }

func (q *Queue[T]) at(i int) *T { return &q.ring[(q.head+i)&(len(q.ring)-1)] }

// Push adds an item at the back.
func (q *Queue[T]) Push(item T) {
	if q.count == len(q.ring) {
		larger := make([]T, max(2*q.count, 1))
		copy(larger[copy(larger, q.ring[q.head:]):], q.ring[:q.head])
		q.ring, q.head = larger, 0
	}
	*q.at(q.count) = item
	q.count++
}

// Front returns the oldest item. The queue must not be empty.
func (q *Queue[T]) Front() T { return q.ring[q.head] }

// Soon returns an item that is a few places from the front, for a caller to prefetch, or the zero value.
func (q *Queue[T]) Soon() (item T) {
	const places = 4
	if q.count > places {
		return *q.at(places)
	}
	return item
}

// Pop removes the oldest item and returns it. The queue must not be empty.
func (q *Queue[T]) Pop() (item T) {
	item, q.ring[q.head] = q.ring[q.head], item
	q.head, q.count = (q.head+1)&(len(q.ring)-1), q.count-1
	return item
}

// All yields the items, oldest first.
func (q *Queue[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for i := range q.count {
			if !yield(*q.at(i)) {
				return
			}
		}
	}
}
