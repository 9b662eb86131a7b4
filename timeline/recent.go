package timeline

import "time"

// recent is a map that forgets, so that memory stays flat. An entry lasts
// at least one span from when it was put, unless limit newer ones push it out.
type recent[K comparable, V any] struct {
	span  time.Duration
	limit int

	current, previous map[K]V
	since             time.Time
}

func (r *recent[K, V]) get(key K) (V, bool) {
	if v, ok := r.current[key]; ok {
		return v, true
	}
	v, ok := r.previous[key]
	return v, ok
}

func (r *recent[K, V]) put(key K, value V, now time.Time) {
	if r.current == nil || now.Sub(r.since).Abs() > r.span || len(r.current) >= r.limit {
		r.current, r.previous, r.since = r.previous, r.current, now
		if clear(r.current); r.current == nil {
			r.current = map[K]V{}
		}
	}
	r.current[key] = value
}
