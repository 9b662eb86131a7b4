package export

import (
	"bytes"
	"io"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

// summary is a short table that is known in full, so that its columns can be as wide as their values.
type summary struct {
	columns []column // their widths are measured
	rows    [][]cell
}

func (s *summary) add(cells ...cell) { s.rows = append(s.rows, cells) }

func (s *summary) write(w io.Writer, style Style) error {
	for i := range s.columns {
		c := &s.columns[i]
		c.width = width(c.title)
		for _, row := range s.rows {
			row[i].text = Clean(row[i].text)
			c.width = max(c.width, width(row[i].text))
		}
	}
	s.columns = style.fit(0, s.columns)
	if totalWidth(s.columns) > style.lineWidth() {
		return s.writeWrapped(w, style)
	}
	var alignment []tw.Align
	var titles []string
	for _, c := range s.columns {
		if c.hidden {
			continue
		}
		align := tw.AlignLeft
		if c.right {
			align = tw.AlignRight
		}
		alignment, titles = append(alignment, align), append(titles, style.paint(faint, c.title))
	}
	var rendered bytes.Buffer
	table := tablewriter.NewTable(&rendered,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
			Borders: tw.BorderNone, Settings: tw.Settings{Separators: tw.SeparatorsNone, Lines: tw.LinesNone},
		})),
		tablewriter.WithPadding(tw.Padding{Right: strings.Repeat(" ", gutter), Overwrite: true}),
		tablewriter.WithAlignment(alignment), tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithEastAsian(tw.Off),
	)
	table.Header(titles)
	for _, row := range s.rows {
		var texts []string
		for i, c := range row {
			if !s.columns[i].hidden {
				texts = append(texts, style.paint(c.ink, c.text))
			}
		}
		if err := table.Append(texts); err != nil {
			return err
		}
	}
	if err := table.Render(); err != nil {
		return err
	}
	for line := range strings.Lines(rendered.String()) {
		line, painted := strings.CutSuffix(strings.TrimRight(line, " \n"), plainInk) // the padding may be inside the colour
		line = strings.TrimRight(line, " ")
		if painted {
			line += plainInk
		}
		if _, err := io.WriteString(w, line+"\n"); err != nil {
			return err
		}
	}
	return nil
}

// writeWrapped is for values that are too long for one line, which tablewriter would break or cut.
func (s *summary) writeWrapped(w io.Writer, style Style) error {
	g := grid{w: w, style: style, columns: s.columns, fitted: true}
	g.measure(s.rows)
	err := g.header()
	for i := 0; i < len(s.rows) && err == nil; i++ {
		err = g.row(s.rows[i]...)
	}
	return err
}
