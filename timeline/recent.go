package timeline

import (
	"time"

	"locsniff/internal/instant"
	"locsniff/internal/lookup"
)

// recent is a map that forgets by capture time, so that memory stays flat. An entry lasts at least
// one span from when it was put. A limit is only for spans of hours: that many newer entries push it out.
type recent[K comparable, V any] struct {
	span  time.Duration
	limit int

	current, previous lookup.Table[K, V]
	since             instant.Time
}

func (r *recent[K, V]) get(key K) (V, bool) {
	if v, ok := r.current.Find(key); ok {
		return v, true
	}
	return r.previous.Find(key)
}

func (r *recent[K, V]) put(key K, value V, now instant.Time) {
	if now.Sub(r.since) > r.span || r.limit > 0 && r.current.Len() >= r.limit {
		r.current, r.previous, r.since = lookup.Table[K, V]{}, r.current, now
		r.current.Reserve(r.previous.Len() + r.previous.Len()/8)
	}
	r.current.Put(key, value)
}

func (r *recent[K, V]) delete(key K) {
	r.current.Delete(key)
	r.previous.Delete(key)
}

// deleteIf spares a newer entry under the same key.
func (r *recent[K, V]) deleteIf(key K, unwanted func(V) bool) {
	for _, generation := range [...]*lookup.Table[K, V]{&r.current, &r.previous} {
		if value, ok := generation.Find(key); ok && unwanted(value) {
			generation.Delete(key)
		}
	}
}

func (r *recent[K, V]) empty() bool { return r.current.Len()+r.previous.Len() == 0 }
