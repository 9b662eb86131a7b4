package lookup

import "slices"

// Lists is a Table from a key to several values, where nearly every key has just one. The zero value is empty.
type Lists[K, V comparable] struct {
	one  Table[K, [1]V]
	many Table[K, []V]
}

// Get returns the values of a key in the order in which they were added. They are valid until the next change.
func (l *Lists[K, V]) Get(key K) []V {
	if s := l.one.entry(key); s != nil {
		return s.value[:]
	}
	return l.many.Get(key)
}

// Reserve makes room for so many keys in all.
func (l *Lists[K, V]) Reserve(keys int) { l.one.Reserve(keys) }

// Add appends a value to those of a key.
func (l *Lists[K, V]) Add(key K, value V) {
	list := l.Get(key)
	if len(list) == 0 {
		l.one.Put(key, [1]V{value})
		return
	}
	l.many.Put(key, append(list, value))
	l.one.Delete(key)
}

// Remove takes a value from those of a key, if it is there.
func (l *Lists[K, V]) Remove(key K, value V) {
	list := l.Get(key)
	switch i := slices.Index(list, value); {
	case i < 0:
	case len(list) == 1:
		l.Delete(key)
	default:
		l.many.Put(key, slices.Delete(list, i, i+1))
	}
}

// Delete removes a key with all its values.
func (l *Lists[K, V]) Delete(key K) {
	l.one.Delete(key)
	l.many.Delete(key)
}
