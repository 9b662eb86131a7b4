package watch

import (
	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"locsniff/cmd/locsniff/internal/export"
)

// press acts on the keys that mean the same everywhere.
func (m *model) press(k tea.KeyPressMsg) tea.Cmd {
	if !m.saving {
		m.notice = ""
	}
	switch {
	case m.filter.Focused() && k.String() != "ctrl+c":
		return m.pressInFilter(k)
	case key.Matches(k, keyQuit):
		return tea.Quit
	case key.Matches(k, keySuspend):
		return tea.Suspend
	case key.Matches(k, keyPause):
		m.paused = !m.paused
	case key.Matches(k, keyFilter):
		m.pages = nil
		return m.filter.Focus()
	case key.Matches(k, keyHelp):
		return m.open(&page{title: "Keys", load: func() content { return textContent(helpLines()) }})
	case key.Matches(k, keyTroubles):
		return m.open(&page{title: "Incidents, and what couldn't be read", isLive: true, load: func() content { return textContent(m.board.troubles()) }})
	case key.Matches(k, keySave, keyDecrypted):
		return m.startSaving(key.Matches(k, keyDecrypted))
	case m.top() != nil:
		return m.pressInPage(k, m.top())
	default:
		return m.pressInFleet(k)
	}
	return nil
}

func (m *model) pressInFilter(k tea.KeyPressMsg) tea.Cmd {
	switch k.String() {
	case "esc", "up", "down":
		m.filter.Blur()
		return m.pressInFleet(k)
	case "enter":
		m.filter.Blur()
		return nil
	}
	return m.editFilter(k)
}

func (m *model) pressInFleet(k tea.KeyPressMsg) tea.Cmd {
	switch {
	case key.Matches(k, keyBack):
		m.filter.Reset()
		m.applyFilter()
	case len(m.shown) == 0:
	case m.move(k, len(m.shown), m.fleetHeight()):
		m.fit(len(m.shown), m.fleetHeight())
		m.chosen = m.selected().name
		if key.Matches(k, keyFirst) {
			m.chosen = ""
		}
	case key.Matches(k, keyOpen):
		u := m.selected()
		m.chosen = u.name
		p := &page{title: "Story", user: u, isStory: true, isLive: true}
		m.aimStory(p)
		return m.open(p)
	}
	return nil
}

func (m *model) pressInPage(k tea.KeyPressMsg, p *page) tea.Cmd {
	switch {
	case key.Matches(k, keyBack):
		m.pages = m.pages[:len(m.pages)-1]
		return m.reload()
	case len(p.lines) == 0:
	case key.Matches(k, keyOpen) && p.lines[p.cursor].Payload != nil:
		message := p.lines[p.cursor].Payload
		return m.open(&page{title: "Message", user: p.user, load: func() content { return textContent(m.board.tree(message)) }})
	case key.Matches(k, keyOpen, keyNext):
		p.toMessage(+1, m.pageHeight())
	case key.Matches(k, keyPrevious):
		p.toMessage(-1, m.pageHeight())
	default:
		from := p.cursor
		p.move(k, len(p.lines), m.pageHeight())
		p.fit(len(p.lines), m.pageHeight())
		if key.Matches(k, keyUp, keyDown) && p.cursor != from {
			p.skipRemarks(p.cursor - from)
		}
	}
	p.fit(len(p.lines), m.pageHeight())
	return nil
}

func (m *model) startSaving(decrypted bool) tea.Cmd {
	u := m.selected()
	if u == nil || m.saving {
		return nil
	}
	m.saving, m.notice = true, "Saving the extract of "+export.Clean(string(u.name))+" ..."
	return func() tea.Msg {
		text, err := m.save(m.board.extract(u, decrypted))
		return savedMsg{text, err}
	}
}
