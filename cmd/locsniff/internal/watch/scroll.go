package watch

import (
	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"
)

// scroll is a cursor in a list of lines, and the first line that is in sight.
type scroll struct{ cursor, top int }

// move acts on a key that moves the cursor, and reports whether it was one. Call fit afterwards.
func (s *scroll) move(k tea.KeyPressMsg, lines, height int) bool {
	switch {
	case key.Matches(k, keyUp):
		s.cursor--
	case key.Matches(k, keyDown):
		s.cursor++
	case key.Matches(k, keyPageUp):
		s.cursor, s.top = s.cursor-height, s.top-height
	case key.Matches(k, keyPageDown):
		s.cursor, s.top = s.cursor+height, s.top+height
	case key.Matches(k, keyFirst):
		s.cursor = 0
	case key.Matches(k, keyLast):
		s.cursor = lines - 1
	default:
		return false
	}
	return true
}

// fit keeps the cursor on a line and in sight, and the screen full.
func (s *scroll) fit(lines, height int) {
	s.cursor = max(0, min(s.cursor, lines-1))
	s.top = max(0, min(max(s.top, s.cursor-height+1), s.cursor, lines-height))
}
