package watch

import (
	"fmt"
	"slices"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/dustin/go-humanize"

	"locsniff/cmd/locsniff/internal/export"
)

// The screen has two lines of counts and source, a line of titles, the rows, two lines of detail, and a line of keys.
const headLines, detailLines, footLines = 2, 2, 1

func (m *model) fleetHeight() int { return max(1, m.pageHeight()-detailLines) }
func (m *model) pageHeight() int  { return max(1, m.height-headLines-1-footLines) }

// textWidth leaves a cell for the cursor's mark.
func (m *model) textWidth() int { return max(10, m.width-1) }

// inks are all plain where there is to be no colour. No meaning rests on them alone.
type inks struct {
	plain, bold, faint, titles, cursor, emergency, lost, notable lipgloss.Style
}

func inksFor(style export.Style) inks {
	if !style.Colour {
		return inks{}
	}
	s := lipgloss.NewStyle()
	return inks{
		bold: s.Bold(true), faint: s.Faint(true), titles: s.Foreground(lipgloss.Black).Background(lipgloss.Cyan), cursor: s.Reverse(true),
		emergency: s.Bold(true).Foreground(lipgloss.BrightWhite).Background(lipgloss.Red),
		lost:      s.Bold(true).Foreground(lipgloss.Red), notable: s.Foreground(lipgloss.Yellow),
	}
}

func (m *model) View() tea.View {
	lines := []string{m.inks.bold.Render(m.countsLine()), m.sourceLine()}
	var detail []string
	if p := m.top(); p != nil {
		lines = append(lines, m.pageLines(p)...)
	} else {
		lines, detail = append(lines, m.fleetLines()...), m.wrapDetail(m.detail())
	}
	if m.notice != "" {
		detail = m.wrapDetail(m.notice)
	}
	body := max(0, m.height-len(detail)-footLines)
	lines = append(lines, make([]string, body)...)[:body]
	lines = append(append(lines, detail...), m.footLine())
	for i := range lines {
		lines[i] = ansi.Truncate(lines[i], m.width, "…")
	}
	view := tea.NewView(strings.Join(lines[max(0, len(lines)-m.height):], "\n"))
	view.AltScreen = true
	if cursor := m.filter.Cursor(); cursor != nil {
		view.Cursor = tea.NewCursor(cursor.X, m.height-1)
	}
	return view
}

// line draws a row or a line of a page, with the cursor's mark before it.
func (m *model) line(text string, ink lipgloss.Style, hasCursor bool) string {
	if hasCursor {
		return m.inks.cursor.Inherit(ink).Render(pad(">"+ansi.Strip(text), m.width))
	}
	return ink.Render(" " + text)
}

// fitting returns the first text that fits the screen, or else the last.
func (m *model) fitting(texts ...string) string {
	i := slices.IndexFunc(texts, func(text string) bool { return ansi.StringWidth(text) <= m.width })
	return texts[(i+len(texts))%len(texts)]
}

func (m *model) countsLine() string {
	f := m.fleet
	n := func(count int) string { return humanize.Comma(int64(count)) }
	users := export.Count(len(f.users), "user", "users")
	urgent := fmt.Sprintf("%s, %s lost", export.Count(f.emergencies, "emergency", "emergencies"), n(f.counts[lost]))
	others := fmt.Sprintf("%s located, %s unobserved", n(f.counts[located]), n(f.counts[unobserved]))
	incidents := export.Count(f.openIncidents, "open incident", "open incidents")
	if f.ended {
		incidents = export.Count(f.endedIncidents, "incident", "incidents")
	}
	drops, keys := export.Count(f.drops, "drop", "drops"), export.Count(f.missingKeys, "key", "keys")+" missing"
	return m.fitting(
		fmt.Sprintf("%s: %s, %s | %s | %s | %s", users, urgent, others, incidents, drops, keys),
		fmt.Sprintf("%s: %s | %s | %s | %s", users, urgent, incidents, drops, keys),
		fmt.Sprintf("%s: %s, %s, %s, %s", users, urgent, incidents, drops, keys),
		fmt.Sprintf("%s: %s emerg, %s lost, %s incid, %s, %s", users, n(f.emergencies), n(f.counts[lost]), n(f.openIncidents), drops, keys),
	)
}

func (m *model) sourceLine() string {
	progress, ink := "reading", m.inks.faint
	switch {
	case m.paused:
		progress, ink = "PAUSED", m.inks.notable
	case m.fleet.ended:
		progress = "ended"
	case m.board.options.Endless:
		progress = "live"
	}
	parts := []string{progress}
	if m.fleet.now.Unix() > 0 {
		parts[0] += " " + m.fleet.now.In(m.style.Zone).Format(time.DateTime+" MST")
	}
	if text := m.filter.Value(); text != "" {
		parts = append(parts, fmt.Sprintf("filter %q keeps %s", text, humanize.Comma(int64(len(m.shown)))))
	}
	if m.style.Narrowing != nil && m.style.Narrowing() != "" {
		parts = append(parts, "narrowed to "+m.style.Narrowing())
	}
	parts = append(parts, m.board.options.Source, export.Count(m.fleet.messages, "message", "messages"))
	return ink.Render(export.Clean(strings.Join(parts, " | ")))
}

func (m *model) fleetLines() []string {
	lines := m.tableLines()
	switch {
	case len(m.shown) > 0:
		return lines
	case len(m.fleet.users) > 0:
		return append(lines, " No user matches the filter. Esc clears it.")
	case m.fleet.messages > 0:
		return append(lines, " No message so far is from or to a user to list. i lists what couldn't be read.")
	case m.fleet.ended:
		return append(lines, " The capture has no SIP that could be read. i lists what couldn't be.")
	}
	return append(lines, " Waiting for SIP.")
}

func (m *model) detail() string {
	if u := m.selected(); u != nil {
		return export.Clean(u.detail(m.style))
	}
	return ""
}

// wrapDetail breaks a text once. View cuts the second line.
func (m *model) wrapDetail(text string) []string {
	first, _, _ := strings.Cut(ansi.Wrap(text, max(1, m.width), ""), "\n")
	return []string{first, strings.TrimSpace(ansi.TruncateLeft(text, ansi.StringWidth(first), ""))}
}

func (m *model) pageLines(p *page) []string {
	title := " " + p.title
	if u := p.user; u != nil {
		title += fmt.Sprintf(" | %s | %s | %s", u.label, u.stateText(), u.findingsText())
	}
	place := fmt.Sprintf(" %d/%d ", min(p.cursor+1, len(p.lines)), len(p.lines))
	title = export.Clean(strings.TrimSuffix(title, " | "))
	lines := []string{m.inks.titles.Render(pad(title, max(0, m.width-len(place))) + place)}
	if p.content == nil {
		return append(lines, " Opening ...")
	}
	for i := p.top; i < min(len(p.lines), p.top+m.pageHeight()); i++ {
		lines = append(lines, m.line(p.lines[i].Text, m.inks.plain, i == p.cursor))
	}
	return lines
}

func (m *model) footLine() string {
	if m.filter.Focused() {
		return m.filter.View()
	}
	keys := "Enter story  / filter  Space pause  s save extract  i incidents  ? keys  q quit"
	switch p := m.top(); {
	case p == nil:
	case p.hasMessages():
		keys = "Esc back  Tab next message  Enter open it  s save extract  ? keys  q quit"
	default:
		keys = "Esc back  Up Down scroll  ? keys  q quit"
	}
	return m.inks.titles.Render(pad(m.fitting(keys, "? keys  q quit"), m.width))
}
