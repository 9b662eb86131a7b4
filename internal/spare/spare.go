// Package spare keeps things that are no longer in use, so that the next need makes no garbage.
// Every user needs them for a moment, and few at any one time.
package spare

// List is for one goroutine. The zero value is empty.
type List[T any] []T

// Take returns the item that was put last, or the zero value if there is none.
func (l *List[T]) Take() (item T) {
	if last := len(*l) - 1; last >= 0 {
		item, (*l)[last] = (*l)[last], item
		*l = (*l)[:last]
	}
	return item
}

// Put keeps an item as it is.
func (l *List[T]) Put(item T) { *l = append(*l, item) }

// TakeOrNew is Take, but makes an item if there is none.
func TakeOrNew[T any](l *List[*T]) *T {
	if item := l.Take(); item != nil {
		return item
	}
	return new(T)
}
