package watch

import (
	"slices"
	"strings"
	"time"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
)

const (
	// refreshEvery leaves room, within a second, for the pipeline's own third of a second.
	refreshEvery = 300 * time.Millisecond
	// reloadEvery is for pages. A story sums up the whole audit, and the pipeline pauses for that.
	reloadEvery = time.Second
)

// model is the screen's state. Whatever needs the board's lock runs as a command, so that no key waits for it.
type model struct {
	board         *Board
	save          Saver
	style         export.Style
	inks          inks
	width, height int

	fleet *fleet
	// shown holds the users whom the filter keeps.
	shown []*user
	scroll
	// chosen is the user whom the cursor stays on as rows move. With none, it stays at the top.
	chosen dissect.Identity
	filter textinput.Model
	// pages lie over the fleet, the last on top.
	pages  []*page
	paused bool
	// notice stands at the foot until the next key.
	notice string
	saving bool
}

type (
	// refreshMsg says that it is time to look at the board.
	refreshMsg struct{}
	// fleetMsg and contentMsg bring what was asked of the board.
	fleetMsg   struct{ *fleet }
	contentMsg struct {
		page    *page
		content content
	}
	savedMsg struct {
		text string
		err  error
	}
)

func newModel(board *Board, save Saver) *model {
	style := board.options.Story.Style
	m := &model{board: board, save: save, style: style, inks: inksFor(style), width: 80, height: 24, fleet: &fleet{}, filter: textinput.New()}
	m.filter.Prompt, m.filter.CharLimit = "/", 200
	m.filter.KeyMap.Paste.SetEnabled(false) // it would run a clipboard program; the terminal's own pasting works
	m.filter.SetStyles(textinput.Styles{})
	m.filter.SetVirtualCursor(false)
	return m
}

func (m *model) Init() tea.Cmd { return m.refresh() }

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.resize(msg.Width, msg.Height)
	case tea.KeyPressMsg:
		cmd = m.press(msg)
	case tea.PasteMsg:
		cmd = m.editFilter(msg)
	case refreshMsg:
		cmd = m.refresh()
	case fleetMsg:
		cmd = m.take(msg.fleet)
	case contentMsg:
		msg.page.content = msg.content
		msg.page.layOut(m.textWidth(), m.pageHeight())
	case savedMsg:
		m.saved(msg)
	}
	return m, cmd
}

func (m *model) resize(width, height int) {
	m.width, m.height = width, height
	m.filter.SetWidth(max(1, width-2))
	m.fit(len(m.shown), m.fleetHeight())
	for _, p := range m.pages {
		p.layOut(m.textWidth(), m.pageHeight())
	}
}

func later() tea.Cmd { return tea.Tick(refreshEvery, func(time.Time) tea.Msg { return refreshMsg{} }) }

// refresh and take call each other for as long as the capture lasts.
func (m *model) refresh() tea.Cmd {
	if m.paused {
		return later()
	}
	filtered := m.filter.Focused() || m.filter.Value() != ""
	return func() tea.Msg { return fleetMsg{m.board.fleet(filtered)} }
}

func (m *model) take(f *fleet) tea.Cmd {
	if m.paused {
		return later()
	}
	m.fleet = f
	m.applyFilter()
	var next tea.Cmd
	if !f.ended {
		next = later()
	}
	return tea.Sequence(m.reload(), next)
}

// reload gets the top page's content again, if that may have changed.
func (m *model) reload() tea.Cmd {
	p := m.top()
	if p == nil || !p.isLive || m.paused {
		return nil
	}
	if p.isStory {
		m.aimStory(p)
	}
	if time.Since(p.loaded) < reloadEvery && !m.fleet.ended {
		return nil
	}
	return fill(p)
}

func fill(p *page) tea.Cmd {
	load := p.load
	p.loaded = time.Now()
	return func() tea.Msg { return contentMsg{p, load()} }
}

// aimStory has a story tell of its user as they are now. They may have been given their MC ID meanwhile.
func (m *model) aimStory(p *page) {
	isSame := func(u *user) bool {
		return u.name == p.user.name || len(p.user.handsets) > 0 && slices.Contains(u.handsets, p.user.handsets[0])
	}
	if i := slices.IndexFunc(m.fleet.users, isSame); i >= 0 {
		p.user = m.fleet.users[i]
	}
	u, style := p.user, m.style
	p.load = func() content { return storyContent(style, m.board.story(u)) }
}

func (m *model) top() *page {
	if len(m.pages) == 0 {
		return nil
	}
	return m.pages[len(m.pages)-1]
}

func (m *model) open(p *page) tea.Cmd {
	if top := m.top(); top != nil && top.title == p.title {
		return nil
	}
	m.pages = append(m.pages, p)
	return fill(p)
}

// selected returns the user whom a key is about, or nil.
func (m *model) selected() *user {
	if p := m.top(); p != nil {
		return p.user
	}
	if len(m.shown) == 0 {
		return nil
	}
	return m.shown[m.cursor]
}

func (m *model) applyFilter() {
	m.shown = m.fleet.users
	if words := strings.Fields(strings.ToLower(m.filter.Value())); len(words) > 0 {
		m.shown = slices.DeleteFunc(slices.Clone(m.shown), func(u *user) bool { return !u.has(words, m.style) })
	}
	m.cursor = max(0, slices.IndexFunc(m.shown, func(u *user) bool { return u.name == m.chosen }))
	m.fit(len(m.shown), m.fleetHeight())
}

func (m *model) editFilter(msg tea.Msg) (cmd tea.Cmd) {
	m.filter, cmd = m.filter.Update(msg)
	m.applyFilter()
	return cmd
}

func (m *model) saved(msg savedMsg) {
	m.saving, m.notice = false, export.Clean(msg.text)
	if msg.err == nil {
		return
	}
	var lines []string
	for line := range strings.Lines(msg.err.Error()) {
		lines = append(lines, export.Clean(line))
	}
	p := &page{title: "The extract was not saved", user: m.selected(), content: textContent(lines)}
	p.layOut(m.textWidth(), m.pageHeight())
	m.pages = append(m.pages, p)
}
