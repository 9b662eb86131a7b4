package audit

// spares holds lists and states that are empty again. Every user needs them for a moment, and few at any one time.
type spares[T any] []T

// take returns the zero value if there is none.
func (s *spares[T]) take() (item T) {
	if last := len(*s) - 1; last >= 0 {
		item, (*s)[last] = (*s)[last], item
		*s = (*s)[:last]
	}
	return item
}

func (s *spares[T]) put(item T) { *s = append(*s, item) }

func takeOrNew[T any](s *spares[*T]) *T {
	if item := s.take(); item != nil {
		return item
	}
	return new(T)
}
