package basemap

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
)

const (
	metresPerDegree = 111_195
	// margin is the least map that is kept around each point of a track, in metres.
	margin = 3000
	// cityWidth is the size, in metres, up to which the gaps between the tracks are kept too.
	cityWidth = 40_000

	cellsPerDegree = 50
	columns        = 360 * cellsPerDegree
)

// cell is a square of a grid of longitude and latitude.
type cell struct{ column, row int }

func cellAt(p orb.Point) cell {
	return cell{int(math.Floor(p.Lon() * cellsPerDegree)), int(math.Floor(p.Lat() * cellsPerDegree))}
}

func (c cell) corner() orb.Point {
	return orb.Point{float64(c.column) / cellsPerDegree, float64(c.row) / cellsPerDegree}
}

// wrapped brings a cell from beyond the antimeridian back into the grid.
func (c cell) wrapped() cell {
	c.column = (c.column+columns+columns/2)%columns - columns/2
	return c
}

// area is the part of the world that is kept. It is made of cells, so that
// a long drive or two distant users don't bring in everything between them.
type area struct {
	cells map[cell]bool
	// boxes cover the same ground as the cells, in few pieces.
	boxes []orb.Bound
	bound orb.Bound
}

func newArea(tracks []orb.Point) *area {
	visited := map[cell]bool{}
	var all extent
	for _, p := range tracks {
		visited[cellAt(p)] = true
		all.add(p)
	}
	a := &area{cells: map[cell]bool{}}
	if all.known && all.widest() <= cityWidth {
		// A wide window that fits the tracks shows about as much again on each side.
		a.addAround(cellAt(all.Min), cellAt(all.Max), max(margin, min(all.widest(), (cityWidth-all.widest())/2)))
	} else {
		for c := range visited {
			a.addAround(c, c, margin)
		}
	}
	a.findBoxes()
	return a
}

// addAround adds the cells between two corners, and some metres around them.
func (a *area) addAround(low, high cell, metres float64) {
	rows := metres * cellsPerDegree / metresPerDegree
	up, across := int(math.Ceil(rows)), int(math.Ceil(rows/narrowing(low.corner())))
	for row := low.row - up; row <= high.row+up; row++ {
		for column := low.column - across; column <= high.column+across; column++ {
			a.cells[cell{column, row}.wrapped()] = true
		}
	}
}

// narrowing is the length of a degree of longitude against one of latitude. It is capped near the poles.
func narrowing(p orb.Point) float64 { return max(0.05, math.Cos(p.Lat()*math.Pi/180)) }

// findBoxes joins the cells of each row into runs, and equal runs of neighbouring rows into boxes.
func (a *area) findBoxes() {
	cells := slices.SortedFunc(maps.Keys(a.cells), func(x, y cell) int { return cmp.Or(x.row-y.row, x.column-y.column) })
	byTop := map[[2]cell]int{} // each box so far, by its two upper corners
	var all extent
	for _, west := range cells {
		if a.cells[cell{west.column - 1, west.row}] {
			continue
		}
		east := west
		for a.cells[east] {
			east.column++
		}
		i, continues := byTop[[2]cell{west, east}]
		if !continues {
			i = len(a.boxes)
			a.boxes = append(a.boxes, orb.Bound{Min: west.corner()})
		}
		west.row++
		east.row++
		a.boxes[i].Max, byTop[[2]cell{west, east}] = east.corner(), i
		all.add(a.boxes[i].Min)
		all.add(a.boxes[i].Max)
	}
	a.bound = all.Bound
}

func (a *area) contains(p orb.Point) bool { return a.bound.Contains(p) && a.cells[cellAt(p)] }

// clip returns the pieces of a line, or of a filled ring, that lie in the area.
func (a *area) clip(line orb.LineString, filled bool) (pieces []orb.LineString) {
	bound := line.Bound()
	if len(line) < 2 || !a.bound.Intersects(bound) {
		return nil
	}
	for _, box := range a.boxes {
		switch {
		case !box.Intersects(bound):
		case filled:
			if ring := clip.Ring(box, orb.Ring(line.Clone())); len(ring) > 3 {
				pieces = append(pieces, orb.LineString(ring))
			}
		default:
			pieces = append(pieces, clip.LineString(box, line)...)
		}
	}
	return pieces
}

// extent is the least box around some points. The zero value has none.
type extent struct {
	orb.Bound
	known bool
}

func (e *extent) add(p orb.Point) {
	if !e.known {
		e.Bound, e.known = p.Bound(), true
	}
	e.Bound = e.Extend(p)
}

// widest is the longer side, in metres.
func (e *extent) widest() float64 {
	return metresPerDegree * max(e.Top()-e.Bottom(), (e.Right()-e.Left())*narrowing(e.Center()))
}

func (e *extent) String() string {
	return fmt.Sprintf("latitude %.2f to %.2f, longitude %.2f to %.2f", e.Bottom(), e.Top(), e.Left(), e.Right())
}
