package causes

import (
	"cmp"
	"slices"

	"locsniff/audit/internal/state"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

// sweep finds the silences that a cell or the network shares.
//
// Users fell silent together if one instant lies between each one's last report and when the next was due. The sweep
// passes through those instants in order, far enough behind the capture to know every silence that began before them.
// Each silence enters it once and leaves it once, so an outage costs time in proportion to its users.
type sweep struct {
	fleet          *state.Fleet
	byStart, byDue fifo.Agenda[*inquiry]
	// everyone holds the silences that the instant lies in, and cells the same by cell and by base station.
	everyone group
	cells    map[*state.Cell]*group
	// stations counts the base stations among those.
	stations int
	// grown lists the cells that have gained some since they were last looked at.
	grown []*state.Cell
	// down lists the latest outages of base stations.
	down []*outage
}

// group is the silences that the sweep's instant lies in: those of one cell, or all.
type group struct {
	// among is how many were reporting before the first of them fell silent, and peak the greatest size.
	size, among, peak int
	// unclaimed holds those that are in no outage yet.
	unclaimed fifo.Queue[*inquiry]
	outage    *outage
	grown     bool
}

func (w *sweep) add(s *state.Silence) *inquiry {
	q := &inquiry{Silence: s, inCell: company{among: s.Around.Areas[state.OwnCell].OnTime}, inFleet: company{among: s.Around.InFleet}}
	w.byStart.Add(s.Start.Time, q)
	w.byDue.Add(s.Due, q)
	return q
}

// advance passes the instants that lie far enough before now.
func (w *sweep) advance(now instant.Time) {
	for w.byDue.Due(now.Add(-w.fleet.Lag())) {
		at, leaving := w.byDue.Pop()
		for w.byStart.Due(at + 1) {
			_, entering := w.byStart.Pop()
			w.enter(entering)
		}
		for _, c := range w.grown {
			w.checkArea(c, now)
		}
		w.grown = w.grown[:0]
		if leaving.inSweep {
			w.checkFleet(leaving)
			w.leave(leaving)
		}
		w.fleet.Cells.Release(leaving.Around.Areas[state.OwnCell].Cell)
	}
}

// enter takes a silence that missed a whole report while its tap was running.
func (w *sweep) enter(q *inquiry) {
	missed := max(q.Overdue, q.Due.Add(min(state.WholeReport, q.Allowed.Period/2)))
	tapDown := q.Unwatched || q.Blackout != nil && (q.Blackout.Lasts() || q.Blackout.Confirmed)
	if q.CalledOff || q.HasEnded() && q.End.Time <= missed || tapDown {
		return
	}
	q.inSweep = true
	w.everyone.add(q, q.inFleet.among)
	for _, area := range q.Around.Areas {
		if area.Cell != nil {
			w.enterArea(q, area)
		}
	}
}

func (w *sweep) enterArea(q *inquiry, area state.Area) {
	c := area.Cell
	if w.cells[c] == nil {
		w.cells[c] = new(group)
		if c.Station == nil {
			w.stations++
		}
	}
	g := w.cells[c]
	g.add(q, area.OnTime)
	if !g.grown {
		g.grown = true
		w.grown = append(w.grown, c)
	}
}

func (w *sweep) leave(q *inquiry) {
	q.inSweep, q.inFleet = false, company{w.everyone.size, w.everyone.among}
	w.everyone.remove()
	for level, area := range q.Around.Areas {
		g := w.cells[area.Cell]
		if g == nil {
			continue
		}
		if level == state.OwnCell {
			q.inCell = company{g.peak, g.among}
		}
		g.remove()
		if g.size > 0 {
			continue
		}
		delete(w.cells, area.Cell)
		if level == state.OwnStation {
			w.stations--
		}
	}
}

// checkArea looks for four fifths of the users of a cell or a base station, and several at least.
func (w *sweep) checkArea(c *state.Cell, now instant.Time) {
	g, level := w.cells[c], state.OwnCell
	if c.Station == nil {
		level = state.OwnStation
	}
	g.grown = false
	if !isFourFifths(g.size, g.among) || !g.hasSeveralUsers() {
		return
	}
	isNew := g.outage == nil
	if isNew {
		g.outage = &outage{cell: c, quiet: g.unclaimed.Front().Around.Areas[level].Quiet}
	}
	g.claim(func(q *inquiry) { q.areaOutages[level] = g.outage })
	if isNew && level == state.OwnStation && g.outage.wasQuiet(now) {
		w.addDown(g.outage)
	}
}

// addDown makes one outage of several base stations that are down together.
func (w *sweep) addDown(u *outage) {
	isOver := func(u *outage) bool { return w.cells[u.cell] == nil || w.cells[u.cell].outage != u }
	if n := len(w.down); n > 0 && w.down[0].partOf != nil && !isOver(w.down[n-1]) {
		w.down = append(w.down[:1], u)
	} else {
		w.down = append(slices.DeleteFunc(w.down, isOver), u)
		if len(w.down) < state.Several {
			return
		}
	}
	whole := cmp.Or(w.down[0].partOf, new(outage))
	for _, part := range w.down {
		if part.partOf != nil {
			continue
		}
		part.partOf = whole
		whole.stations++
		if whole.stations <= state.Several {
			whole.evidence = append(whole.evidence, part.evidence[0])
		}
	}
}

// checkFleet looks for more than half of all users, several at least and at more than one base station.
func (w *sweep) checkFleet(leaving *inquiry) {
	g := &w.everyone
	if 2*g.size <= leaving.inFleet.among || w.stations < 2 || !g.hasSeveralUsers() || g.outage != nil && 2*g.size <= g.among {
		return
	}
	if g.outage == nil {
		g.outage, g.among = new(outage), max(leaving.inFleet.among, g.size)
	}
	g.outage.stations = max(g.outage.stations, w.stations)
	g.claim(func(q *inquiry) { q.fleetOutage = g.outage })
}

func (g *group) add(q *inquiry, among int) {
	g.size++
	g.among, g.peak = max(g.among, among, g.size), max(g.peak, g.size)
	g.unclaimed.Push(q)
}

func (g *group) remove() {
	g.size--
	if g.size == 0 {
		*g = group{}
	}
	for g.unclaimed.Len() > 0 && !g.unclaimed.Front().inSweep {
		g.unclaimed.Pop()
	}
}

func (g *group) hasSeveralUsers() bool {
	if g.outage != nil {
		return true
	}
	var users state.SeveralUsers
	for q := range g.unclaimed.All() {
		if q.inSweep {
			users.Add(q.Service)
		}
		if users.Enough() {
			return true
		}
	}
	return false
}

// claim gives the group's outage the silences that it doesn't have yet.
func (g *group) claim(mark func(*inquiry)) {
	u := g.outage
	u.size, u.among = max(u.size, g.size), max(u.among, g.among)
	for g.unclaimed.Len() > 0 {
		q := g.unclaimed.Pop()
		if q.inSweep {
			mark(q)
			u.add(q)
		}
	}
}
