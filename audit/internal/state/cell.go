package state

import (
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Cell is what is known of the handsets last seen in one cell.
type Cell struct {
	ID dissect.Cell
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
	byID map[dissect.Cell]*Cell
	// onTime counts all the services that are reporting on time, in a cell or not.
	onTime int
}

// Neighbourhood is how things stood around a handset when its report became late.
type Neighbourhood struct {
	// Cell is where it was last seen, or nil. Whoever is done with it calls Cells.Release.
	Cell *Cell
	// Quiet is the time around then in which nobody reported from the cell. It ends at Never while it lasts.
	Quiet *Interval
	// InCell and InFleet count the services that were reporting on time until then.
	InCell, InFleet int
}

func (cs *Cells) around(c *Cell) Neighbourhood {
	if c == nil {
		return Neighbourhood{InFleet: cs.onTime}
	}
	if c.quiet == nil {
		c.quiet = &Interval{c.lastReport, Never}
	}
	c.holders++
	return Neighbourhood{Cell: c, Quiet: c.quiet, InCell: c.onTime, InFleet: cs.onTime}
}

func (cs *Cells) get(id dissect.Cell) *Cell {
	if cs.byID == nil {
		cs.byID = map[dissect.Cell]*Cell{}
	}
	if cs.byID[id] == nil {
		cs.byID[id] = &Cell{ID: id}
	}
	return cs.byID[id]
}

// Release lets go of a cell, which may be nil. One that nothing holds is forgotten.
func (cs *Cells) Release(c *Cell) {
	if c == nil {
		return
	}
	c.holders--
	if c.holders == 0 {
		delete(cs.byID, c.ID)
	}
}

// count adds a step to the services that are on time.
func (cs *Cells) count(c *Cell, step int) {
	cs.onTime += step
	if c != nil {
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
	c := s.cell
	c.lastReport = r.Time
	if c.quiet != nil {
		c.quiet.Until = r.Time
		c.quiet = nil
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
	}
	cells.Release(s.cell)
	s.cell = c
}
