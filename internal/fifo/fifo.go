// Package fifo has queues for state that is dealt with in order of time.
package fifo

import "iter"

// Queue is first in, first out. The zero value is empty.
type Queue[T any] struct {
	// The items lie in a chain of blocks, so that a long queue grows without leaving garbage.
	front, back *block[T]
	// head is the place of the oldest item in front.
	head, count int
	// spare is the block that was emptied last.
	spare *block[T]
}

type block[T any] struct {
	items []T
	next  *block[T]
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return q.count }

// Push adds an item at the back.
func (q *Queue[T]) Push(item T) {
	if q.back == nil || len(q.back.items) == cap(q.back.items) {
		q.extend()
	}
	q.back.items = append(q.back.items, item)
	q.count++
}

func (q *Queue[T]) extend() {
	const smallest, largest = 16, 4096
	b := q.spare
	if size := min(max(q.count, smallest), largest); b == nil || 2*cap(b.items) < size {
		b = &block[T]{items: make([]T, 0, size)}
	}
	if q.back == nil {
		q.front = b
	} else {
		q.back.next = b
	}
	q.back, q.spare = b, nil
}

// Front returns the oldest item. The queue must not be empty.
func (q *Queue[T]) Front() T { return *q.oldest() }

func (q *Queue[T]) oldest() *T { return &q.front.items[q.head] }

func (q *Queue[T]) newest() *T { return &q.back.items[len(q.back.items)-1] }

// Pop removes the oldest item and returns it. The queue must not be empty.
func (q *Queue[T]) Pop() (item T) {
	b := q.front
	item, b.items[q.head] = b.items[q.head], item
	q.head++
	q.count--
	if q.head == cap(b.items) {
		if b == q.back {
			q.back = nil
		}
		q.front, q.head, q.spare = b.next, 0, b
		*b = block[T]{items: b.items[:0]}
	}
	return item
}

// All yields the items, oldest first.
func (q *Queue[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for b, from := q.front, q.head; b != nil; b, from = b.next, 0 {
			for _, item := range b.items[from:] {
				if !yield(item) {
					return
				}
			}
		}
	}
}
