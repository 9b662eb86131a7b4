package watch

import (
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
)

// The columns of the fleet.
const (
	columnUser = iota
	columnState
	columnAge
	columnCell
	columnTrigger
	columnFindings
	columnCount
)

type cells [columnCount]string

var titles = cells{"USER", "STATE", "AGE", "CELL", "TRIGGER", "FINDINGS"}

// squeezes says, in order, which column gives way on a narrow screen, and down to what width.
var squeezes = []struct{ column, width int }{
	{columnUser, 24}, {columnCell, 20}, {columnTrigger, 12}, {columnFindings, 28}, {columnTrigger, 8}, {columnUser, 15},
	{columnCell, 9}, {columnTrigger, 7}, {columnUser, 10}, {columnFindings, 20}, {columnTrigger, 0}, {columnCell, 0},
}

// tableLines draws the titles and the rows that are in sight.
func (m *model) tableLines() []string {
	users := m.shown[m.scroll.top:min(len(m.shown), m.scroll.top+m.fleetHeight())]
	rows := make([]cells, len(users))
	for i, u := range users {
		rows[i] = cells{u.label, u.stateText(), age(u.lastFix, m.fleet.now), u.cellText(m.style), u.trigger, u.findingsText()}
		for column, text := range rows[i] {
			rows[i][column] = export.Clean(text)
		}
	}
	layout := layOutColumns(rows, m.textWidth())
	lines := []string{m.inks.titles.Render(pad(" "+layout.line(titles), m.width))}
	for i, u := range users {
		lines = append(lines, m.line(layout.line(rows[i]), m.inkOf(u), m.scroll.top+i == m.cursor))
	}
	return lines
}

func (m *model) inkOf(u *user) lipgloss.Style {
	switch tally := u.findings.tally; {
	case u.emergency:
		return m.inks.emergency
	case u.state == lost:
		return m.inks.lost
	case u.pending != "" || tally[audit.Error]+tally[audit.Warning] > 0:
		return m.inks.notable
	case u.state != located:
		return m.inks.faint
	}
	return m.inks.plain
}

// columns is the layout of the table. A column of width 0 is left out.
type columns struct {
	widths [columnCount]int
	gutter int
}

func layOutColumns(rows []cells, room int) columns {
	// These least widths keep the columns from moving as states and ages change.
	c := columns{widths: [columnCount]int{len("USER"), len("unobserved"), len("1m00s"), len("CELL"), len("TRIGGER"), len("overdue, " + notJudged)}, gutter: 2}
	for _, row := range rows {
		for column, text := range row {
			c.widths[column] = max(c.widths[column], ansi.StringWidth(text))
		}
	}
	if c.total() > room {
		c.gutter = 1
	}
	for _, s := range squeezes {
		if excess := c.total() - room; excess > 0 && c.widths[s.column] > s.width {
			c.widths[s.column] = max(s.width, c.widths[s.column]-excess)
			if s.width == 0 {
				c.widths[s.column] = 0
			}
		}
	}
	c.widths[columnFindings] += max(0, room-c.total())
	return c
}

func (c columns) total() (sum int) {
	for _, width := range c.widths {
		if width > 0 {
			sum += width + c.gutter
		}
	}
	return sum - c.gutter
}

func (c columns) line(row cells) string {
	var parts []string
	for column, text := range row {
		width := c.widths[column]
		excess := ansi.StringWidth(text) - width
		switch {
		case width == 0:
			continue
		case column == columnAge:
			text = strings.Repeat(" ", -excess) + text
		case excess > 0 && (column == columnUser || column == columnCell) && isDigit(text[len(text)-1]):
			text = ansi.TruncateLeft(text, excess+1, "…") // numbers differ at their ends
		}
		parts = append(parts, pad(text, width))
	}
	return strings.Join(parts, strings.Repeat(" ", c.gutter))
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// pad cuts or fills clean text to a width.
func pad(text string, width int) string {
	text = ansi.Truncate(text, width, "…")
	return text + strings.Repeat(" ", max(0, width-ansi.StringWidth(text)))
}
