package export

import (
	"cmp"
	"slices"
)

// defaultWidth is where lines wrap when the output is no terminal.
const defaultWidth = 120

// lineWidth is the most cells that a line of a table may take.
func (s Style) lineWidth() int { return cmp.Or(s.Width, defaultWidth) }

// fit returns the columns with as few spare ones hidden as will make them fit the terminal, and tells OnLeftOut which.
func (s Style) fit(indent int, columns []column) []column {
	columns = slices.Clone(columns)
	if s.Width == 0 {
		return columns
	}
	var spares []*column
	for i := range columns {
		if columns[i].spare > 0 {
			columns[i].hidden = true
			spares = append(spares, &columns[i])
		}
	}
	slices.SortStableFunc(spares, func(a, b *column) int { return cmp.Compare(b.spare, a.spare) })
	for _, c := range spares { // the most useful is the first to come back
		setHidden(columns, c.spare, false)
		setHidden(columns, c.spare, indent+totalWidth(columns) > s.Width)
	}
	var leftOut []string
	for _, c := range columns {
		if c.hidden {
			leftOut = append(leftOut, c.title)
		}
	}
	if leftOut != nil && s.OnLeftOut != nil {
		s.OnLeftOut(leftOut)
	}
	return columns
}

// setHidden acts on all the columns of a rank, since a latitude is of no use without its longitude.
func setHidden(columns []column, spare int, hidden bool) {
	for i := range columns {
		if columns[i].spare == spare {
			columns[i].hidden = hidden
		}
	}
}

// totalWidth is the width of the columns that are shown.
func totalWidth(columns []column) int {
	total := -gutter
	for _, c := range columns {
		if !c.hidden {
			total += c.leastWidth() + gutter
		}
	}
	return total
}

func (c column) leastWidth() int { return max(c.width, width(c.title)) }
