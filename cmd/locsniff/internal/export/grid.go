package export

import (
	"io"
	"strings"
)

const (
	gutter = 2
	// hangingIndent is where a word goes that is too long for its own column.
	hangingIndent = 4
	// widest is the most that a column is widened for a value.
	widest = 40
)

type column struct {
	title string
	width int // for the last column, which has the rest of the line, the least that it needs
	right bool
	// spare ranks the columns that a narrow terminal does without: 1 goes first, equals go together, and 0 always stays.
	spare  int
	hidden bool
}

type cell struct {
	text string
	ink  ink
}

// grid writes rows one at a time, at columns that are set beforehand. It never cuts a value:
// one that is too wide pushes its neighbours along, and what passes the margin goes on the next line.
type grid struct {
	w       io.Writer
	style   Style
	indent  int
	columns []column

	fitted bool
	line   strings.Builder
	at     int
}

// measure sets each column's width to that of its widest value. One long value is left to push its neighbours along.
func (g *grid) measure(rows [][]cell) {
	for i := range g.columns {
		c := &g.columns[i]
		c.width = width(c.title)
		for _, row := range rows {
			c.width = max(c.width, min(width(Clean(row[i].text)), widest))
		}
	}
}

// fit hides the columns that the terminal has no room for, once.
func (g *grid) fit() {
	if !g.fitted {
		g.fitted, g.columns = true, g.style.fit(g.indent, g.columns)
	}
}

func (g *grid) header() error {
	cells := make([]cell, len(g.columns))
	for i, c := range g.columns {
		cells[i] = cell{c.title, faint}
	}
	return g.row(cells...)
}

func (g *grid) row(cells ...cell) error {
	g.fit()
	start := g.indent
	for i, c := range cells {
		if g.columns[i].hidden {
			continue
		}
		text, at := Clean(c.text), start
		if g.columns[i].right {
			at += max(0, g.columns[i].width-width(text))
		}
		if g.at > 0 {
			at = max(at, g.at+gutter)
		}
		if g.style.Width == 0 && width(text) <= widest { // a pipe has no margin that is worth breaking a row for
			g.put(cell{text, c.ink}, at)
		} else {
			g.flow(cell{text, c.ink}, at, start)
		}
		start += g.columns[i].width + gutter
	}
	return g.endLine()
}

// paragraph writes text across the whole line.
func (g *grid) paragraph(indent int, c cell) error {
	g.flow(cell{Clean(c.text), c.ink}, indent, max(indent, gutter))
	return g.endLine()
}

func (g *grid) blank() error { return g.endLine() }

// flow places clean text at a position, and the words that don't fit on further lines at the indent.
func (g *grid) flow(c cell, at, indent int) {
	lineWidth := g.style.lineWidth()
	if at+width(c.text) <= lineWidth {
		g.put(c, at)
		return
	}
	for word := range strings.FieldsSeq(c.text) {
		if at+width(word) > lineWidth {
			if g.at > 0 {
				g.newLine()
			}
			at = indent
			if at+width(word) > lineWidth {
				at = max(0, min(hangingIndent, lineWidth-width(word)))
			}
		}
		for at+width(word) > lineWidth { // longer than any line
			head := cellWidths.Truncate(word, lineWidth-at, "")
			g.put(cell{head, c.ink}, at)
			g.newLine()
			word = word[len(head):]
		}
		g.put(cell{word, c.ink}, at)
		at = g.at + 1
	}
}

func (g *grid) put(c cell, at int) {
	if c.text != "" {
		g.line.WriteString(strings.Repeat(" ", at-g.at))
		g.line.WriteString(g.style.paint(c.ink, c.text))
		g.at = at + width(c.text)
	}
}

func (g *grid) newLine() {
	g.line.WriteByte('\n')
	g.at = 0
}

func (g *grid) endLine() error {
	g.newLine()
	_, err := io.WriteString(g.w, g.line.String())
	g.line.Reset()
	return err
}

// dayGrid is a grid whose rows show only the time of day, under a line that names the day.
type dayGrid struct {
	grid
	day string
}

// startDay writes the day and the column titles, if the day is not the one shown last.
func (g *dayGrid) startDay(day string) error {
	if day == g.day {
		return nil
	}
	g.fit()
	g.day, g.columns[0].title = day, day
	return g.header()
}

// startGroup writes a heading, after which the day and column titles are shown again.
func (g *dayGrid) startGroup(title string) error {
	if g.day != "" {
		g.newLine()
	}
	g.day = ""
	return g.paragraph(0, cell{title, bold})
}
