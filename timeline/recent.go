package timeline

import (
	"time"

	"locsniff/internal/instant"
)

// recent is a map that forgets by capture time, so that memory stays flat. An entry lasts at least
// one span from when it was put. A limit is only for spans of hours: that many newer entries push it out.
type recent[K comparable, V any] struct {
	span  time.Duration
	limit int

	current, previous map[K]V
	since             instant.Time
}

func (r *recent[K, V]) get(key K) (V, bool) {
	if v, ok := r.current[key]; ok {
		return v, true
	}
	v, ok := r.previous[key]
	return v, ok
}

func (r *recent[K, V]) put(key K, value V, now instant.Time) {
	if r.current == nil || now.Sub(r.since) > r.span || r.limit > 0 && len(r.current) >= r.limit {
		r.current, r.previous, r.since = make(map[K]V, len(r.current)), r.current, now
	}
	r.current[key] = value
}

func (r *recent[K, V]) delete(key K) {
	delete(r.current, key)
	delete(r.previous, key)
}

func (r *recent[K, V]) empty() bool { return len(r.current)+len(r.previous) == 0 }
