package state

import (
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Cell is what is known of the handsets last seen in one cell, or at all the cells of one base station.
type Cell struct {
	ID dissect.Cell
	// Station is the base station of a cell, and nil for a base station.
	Station *Cell
	// onTime counts the services there that are reporting on time.
	onTime int
	// holders counts the services and silences that point to it.
	holders    int
	lastReport instant.Time
	// quiet is the time since its last report. It is made when a silence needs it, and ended by the next report.
	quiet *Interval
}

// Cells holds those in which a handset was last seen.
type Cells struct {
	cells, stations map[dissect.Cell]*Cell
	// onTime counts all the services that are reporting on time, in a cell or not.
	onTime int
}

// BaseStation drops the sector from a cell's identity: 8 bits in LTE (TS 36.413 9.2.1.37). In NR the operator chooses, and 12 is usual.
func BaseStation(c dissect.Cell) dissect.Cell {
	if c.NR {
		c.ID >>= 12
	} else {
		c.ID >>= 8
	}
	return c
}

// Neighbourhood is how things stood around a handset when its report became late.
type Neighbourhood struct {
	// Areas holds the cell in which it was last seen, and that cell's base station.
	Areas [2]Area
	// InFleet counts the services that were reporting on time until then.
	InFleet int
}

// The places in Neighbourhood.Areas.
const (
	OwnCell = iota
	OwnStation
)

// Area is a cell or a base station at that time.
type Area struct {
	// Cell is nil where it is not known.
	Cell *Cell
	// Quiet is the time around then in which nobody reported from there. It ends at Never while it lasts.
	Quiet *Interval
	// OnTime counts the services there that were reporting on time until then.
	OnTime int
}

// around holds the cell. Whoever is done with it calls Release.
func (cs *Cells) around(c *Cell) Neighbourhood {
	n := Neighbourhood{InFleet: cs.onTime}
	for i := 0; c != nil; i, c = i+1, c.Station {
		if c.quiet == nil {
			c.quiet = &Interval{c.lastReport, Never}
		}
		c.holders++
		n.Areas[i] = Area{c, c.quiet, c.onTime}
	}
	return n
}

func (cs *Cells) get(id dissect.Cell) *Cell {
	if cs.cells == nil {
		cs.cells, cs.stations = map[dissect.Cell]*Cell{}, map[dissect.Cell]*Cell{}
	}
	station := BaseStation(id)
	if cs.stations[station] == nil {
		cs.stations[station] = &Cell{ID: station}
	}
	if cs.cells[id] == nil {
		cs.cells[id] = &Cell{ID: id, Station: cs.stations[station]}
	}
	return cs.cells[id]
}

// Release lets go of a cell, which may be nil, and of its base station. One that nothing holds is forgotten.
func (cs *Cells) Release(c *Cell) {
	if c == nil {
		return
	}
	c.holders--
	c.Station.holders--
	if c.holders == 0 {
		delete(cs.cells, c.ID)
	}
	if c.Station.holders == 0 {
		delete(cs.stations, c.Station.ID)
	}
}

// count adds a step to the services that are on time.
func (cs *Cells) count(c *Cell, step int) {
	cs.onTime += step
	for ; c != nil; c = c.Station {
		c.onTime += step
	}
}

// seenInCell moves the service to the cell of its latest report. One that names no cell leaves it where it was.
func (s *Service) seenInCell(r *Report) {
	id, known := r.Fix.ServingCell()
	if !known {
		return
	}
	if s.cell == nil || s.cell.ID != id {
		s.enterCell(s.Fleet().Cells.get(id))
	}
	if r.HeldUp && r.Delay > s.Tolerance() { // it says where the user was, and not that the cell works now
		return
	}
	for c := s.cell; c != nil; c = c.Station {
		c.lastReport = r.Time
		if c.quiet != nil {
			c.quiet.Until = r.Time
			c.quiet = nil
		}
	}
}

// enterCell takes nil for no cell.
func (s *Service) enterCell(c *Cell) {
	cells := &s.Fleet().Cells
	if s.Timer.onTime {
		cells.count(s.cell, -1)
		cells.count(c, 1)
	}
	if c != nil {
		c.holders++
		c.Station.holders++
	}
	cells.Release(s.cell)
	s.cell = c
}
