package city

import "math"

// Cell is a 28-bit E-UTRAN cell identity: an eNB, then a sector from 1 to 3.
type Cell uint32

// Site is a base station: an eNB, which serves three cells.
type Site uint32

// Site returns the cell's base station.
func (c Cell) Site() Site { return Site(c >> 8) }

// Radio is what a handset hears. The zero value has no serving cell yet.
type Radio struct {
	Serving    Cell
	Neighbours [2]Cell // strongest first
}

const (
	siteSpacing = 900 * Metre
	// siteRange is how many rows and columns of sites there are on each side of the origin.
	siteRange = 64
	// hysteresis is the percentage by which a neighbour must be better for a handover.
	hysteresis = 15
)

var sectorAzimuths = [...]Point{Bearing(0).unit(), Bearing(120).unit(), Bearing(240).unit()}

// signal ranks a cell by a loss that grows with distance, and doubles behind the antenna.
type signal struct {
	cell Cell
	loss Length
}

// Move returns what the handset hears after it moves to p.
func (r Radio) Move(p Point) Radio {
	best := [3]signal{{loss: math.MaxInt64}, {loss: math.MaxInt64}, {loss: math.MaxInt64}}
	column, row := nearestSite(p.East), nearestSite(p.North)
	for i := range Length(9) {
		enb, mast := site(column+i%3-1, row+i/3-1)
		distance := p.Distance(mast)
		for sector, azimuth := range sectorAzimuths {
			s := signal{enb<<8 | Cell(sector+1), 3*distance - p.sub(mast).dot(azimuth)/unitLength}
			if s.cell == r.Serving {
				s.loss -= s.loss * hysteresis / 100
			}
			for rank := range best {
				if s.loss < best[rank].loss {
					s, best[rank] = best[rank], s
				}
			}
		}
	}
	return Radio{best[0].cell, [2]Cell{best[1].cell, best[2].cell}}
}

// CellAt returns the cell that serves a handset which is switched on at p.
func CellAt(p Point) Cell { return Radio{}.Move(p).Serving }

func nearestSite(l Length) Length { return (l + siteRange*siteSpacing + siteSpacing/2) / siteSpacing }

// site places the masts in staggered rows, each a little off its ideal spot.
func site(column, row Length) (enb Cell, mast Point) {
	n := row*2*siteRange + column
	mast = Point{
		East:  (column-siteRange)*siteSpacing + row%2*siteSpacing/2 - siteSpacing/4 + (n*73%200-100)*Metre,
		North: (row-siteRange)*siteSpacing + (n*131%200-100)*Metre,
	}
	return Cell(n), mast
}
