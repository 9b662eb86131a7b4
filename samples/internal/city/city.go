package city

// Angle is a latitude or longitude in units of a ten-millionth of a degree.
type Angle int64

// Degree is the unit to write angles in.
const Degree Angle = 10_000_000

// Degrees converts for display and comparison.
func (a Angle) Degrees() float64 { return float64(a) / float64(Degree) }

// Position is a place on the globe.
type Position struct{ Latitude, Longitude Angle }

// City ties the plane and a street grid to the globe.
type City struct {
	origin Position
	degree Point   // the length of a degree of longitude and of latitude at the origin
	grid   Bearing // of the grid's x axis; its y axis is a right angle anticlockwise
	block  Length
	// The ground is at elevation at the origin, and rises by rise a block along the y axis.
	elevation, rise Length
}

// Barcelona is an idealised Eixample. The origin is Plaça de Tetuan, x runs north-east along
// the Gran Via, and the Diagonal is the line y = 5 - x/2.
func Barcelona() City {
	return City{
		origin: Position{413_949_000, 21_755_000}, degree: Point{83_630 * Metre, 111_061 * Metre},
		grid: 45, block: 13_330, elevation: 18 * Metre, rise: 3 * Metre,
	}
}

// Phoenix is an idealised quarter-mile grid, with land for tens of kilometres all round.
func Phoenix() City {
	return City{
		origin: Position{334_950_000, -1_120_738_000}, degree: Point{92_930 * Metre, 110_913 * Metre},
		grid: 90, block: 40_234, elevation: 345 * Metre, rise: Metre,
	}
}

// Corner returns the crossing x and y blocks from the origin.
func (c City) Corner(x, y int) Point { return c.Tenths(10*x, 10*y) }

// Tenths is Corner in tenths of a block.
func (c City) Tenths(x, y int) Point {
	return Point{}.Towards(c.grid, c.block*Length(x)/10).Towards(c.grid-90, c.block*Length(y)/10)
}

// Position puts a point on the globe.
func (c City) Position(p Point) Position {
	return Position{
		Latitude:  c.origin.Latitude + Angle(p.North)*Degree/Angle(c.degree.North),
		Longitude: c.origin.Longitude + Angle(p.East)*Degree/Angle(c.degree.East),
	}
}

// Elevation is the height of the ground above the sea.
func (c City) Elevation(p Point) Length {
	return c.elevation + p.dot((c.grid-90).unit())/unitLength*c.rise/c.block
}
