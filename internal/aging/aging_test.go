package aging

import (
	"testing"
	"time"
)

func TestAnEntryLastsASpanFromItsLastUse(t *testing.T) {
	m, now := Map[string, int]{Span: time.Minute}, time.Unix(0, 0)
	m.Advance(now)
	m.Put("used", 1)
	m.Put("read", 2)
	for step := 1; step <= 4; step++ {
		m.Advance(now.Add(time.Duration(step) * 45 * time.Second))
		_, used := m.Use("used")
		_, read := m.Get("read")
		if !used || read != (step < 4) {
			t.Errorf("step %d: got %v and %v", step, used, read)
		}
	}
}
