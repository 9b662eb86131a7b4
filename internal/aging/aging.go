// Package aging has a map that forgets by capture time, so that memory stays flat at any rate of traffic.
package aging

import (
	"maps"
	"time"
)

// Map keeps an entry for at least one Span after it was last put or used. No entry is ever searched for to be dropped.
type Map[K comparable, V any] struct {
	Span time.Duration

	current, previous map[K]V
	since             time.Time
}

// Advance moves to a time, and forgets what is old enough.
func (m *Map[K, V]) Advance(now time.Time) {
	if now.Sub(m.since).Abs() > m.Span {
		m.current, m.previous, m.since = nil, m.current, now
	}
}

// Put adds or replaces an entry.
func (m *Map[K, V]) Put(key K, value V) {
	if m.current == nil {
		m.current = map[K]V{}
	}
	m.current[key] = value
	delete(m.previous, key)
}

// Get returns an entry.
func (m *Map[K, V]) Get(key K) (V, bool) {
	value, ok := m.current[key]
	if !ok {
		value, ok = m.previous[key]
	}
	return value, ok
}

// Use is Get, and keeps the entry for another Span.
func (m *Map[K, V]) Use(key K) (V, bool) {
	if value, ok := m.previous[key]; ok {
		m.Put(key, value)
	}
	return m.Get(key)
}

// Clone returns a shallow copy. That of nil is nil.
func (m *Map[K, V]) Clone() *Map[K, V] {
	if m == nil {
		return nil
	}
	return &Map[K, V]{m.Span, maps.Clone(m.current), maps.Clone(m.previous), m.since}
}
