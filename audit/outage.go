package audit

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

// Users fell silent together if one instant lies between each one's last report and when the next was late. A sweep
// passes through those instants in order, far enough behind the capture to know every silence that began before them.
// Each silence enters it once and leaves it once, so an outage costs time in proportion to its users.
const (
	minTogether = 3
	// maxLag bounds how far the sweep stays behind. Silences with a longer period are not grouped.
	maxLag = 10 * time.Minute
	// wholeReport is how much later than due a report must be to count as missed, and not merely delayed.
	wholeReport = 8 * time.Second
)

// outages finds the silences that a cell or the network shares.
type outages struct {
	cells map[dissect.Cell]*cell
	// expected counts the subjects who are reporting on time.
	expected int
	lag      time.Duration

	byStart, byDue fifo.Agenda[*lapse]
	// everyone holds those in the sweep. Changed lists the cells that have gained some, and down the cells' outages.
	everyone    group
	silentCells int
	changed     []*cell
	down        []*outage
}

// group is the silences that the sweep's instant lies in: of one cell, or of all.
type group struct {
	size int
	// among is how many were reporting before the first of them fell silent, and peak the greatest size.
	among, peak int
	// unmarked holds those that no outage has claimed yet.
	unmarked fifo.Queue[*lapse]
	outage   *outage
}

// cell is what is known of the users last seen in one cell.
type cell struct {
	id       dissect.Cell
	expected int
	// holders counts the subjects and lapses that point to it.
	holders    int
	lastReport instant.Time
	// quiet is the time since its last report, made when a lapse needs it.
	quiet   *span
	silent  group
	changed bool
}

// outage is a group that was large enough.
type outage struct {
	cause Cause
	// cell and quiet are set for a cell's. It is part of network where several cells went together.
	cell    *cell
	quiet   *span
	network *outage
	// byCells is set for a network's that was found by its cells, and not by its share of the users.
	byCells            bool
	size, among, cells int
	period             time.Duration
	// firstEnd is when the first of its users came back, or 0.
	firstEnd instant.Time
	evidence []moment
	// lapses counts its silences, back those that have ended, and unwritten those whose finding is still to come.
	lapses, back, unwritten int
	ends                    []instant.Time
	incident                *incident
}

// company is a lapse's place among the others.
type company struct {
	cell *cell
	// quiet is the cell's when the report was late. The counts are of those who were reporting until then.
	quiet           *span
	inCell, inFleet int
	// The sweep sets the rest.
	withCell, withFleet       int
	cellOutage, networkOutage *outage
	inSweep, swept            bool
	isVoid                    bool
}

// distinctUsers tells whether there have been enough different users, since one may have several services and devices.
type distinctUsers []dissect.Identity

func (d *distinctUsers) add(s *subject) {
	if !d.enough() && !slices.Contains(*d, s.Handset.Identity) {
		*d = append(*d, s.Handset.Identity)
	}
}

func (d distinctUsers) enough() bool { return len(d) >= minTogether }

func (o *outages) add(l *lapse) {
	s := l.subject
	l.inFleet, l.cell = o.expected, s.cell
	if c := s.cell; c != nil {
		if c.quiet == nil {
			c.quiet = &span{c.lastReport, never}
		}
		c.holders++
		l.inCell, l.quiet = c.expected, c.quiet
	}
	o.byStart.Add(l.start.time, l)
	o.byDue.Add(l.due, l)
}

// sweep passes the instants that lie far enough before now.
func (o *outages) sweep(now instant.Time) {
	for o.byDue.Due(now.Add(-o.lag)) {
		at, leaving := o.byDue.Pop()
		for o.byStart.Due(at + 1) {
			_, l := o.byStart.Pop()
			o.enter(l)
		}
		for _, c := range o.changed {
			c.changed = false
			o.checkCell(c, now)
		}
		o.changed = o.changed[:0]
		if leaving.inSweep {
			o.checkNetwork(leaving)
			o.leave(leaving)
		}
		leaving.swept = true
		o.release(leaving.cell)
	}
}

// enter takes a lapse that missed a whole report while its tap was running.
func (o *outages) enter(l *lapse) {
	missed := max(l.overdue, l.due.Add(min(wholeReport, l.allowed.period/2)))
	if l.isVoid || l.end.time != 0 && l.end.time <= missed || l.gap != nil && (l.gap.open() || l.gap.incident != nil) {
		return
	}
	l.inSweep = true
	o.everyone.add(l, l.inFleet)
	c := l.cell
	if c == nil {
		return
	}
	if c.silent.size == 0 {
		o.silentCells++
	}
	c.silent.add(l, l.inCell)
	if !c.changed {
		c.changed = true
		o.changed = append(o.changed, c)
	}
}

func (g *group) add(l *lapse, among int) {
	g.size++
	g.among, g.peak = max(g.among, among, g.size), max(g.peak, g.size)
	g.unmarked.Push(l)
}

func (o *outages) leave(l *lapse) {
	l.inSweep, l.withFleet, l.inFleet = false, o.everyone.size, o.everyone.among
	o.everyone.remove()
	if c := l.cell; c != nil {
		l.withCell, l.inCell = c.silent.peak, c.silent.among
		c.silent.remove()
		if c.silent.size == 0 {
			o.silentCells--
		}
	}
}

func (g *group) remove() {
	g.size--
	if g.size == 0 {
		*g = group{}
	}
	for g.unmarked.Len() > 0 && !g.unmarked.Front().inSweep {
		g.unmarked.Pop()
	}
}

// hasEnoughUsers reports whether the group's silences are those of several different users.
func (g *group) hasEnoughUsers() bool {
	if g.outage != nil {
		return true
	}
	var users distinctUsers
	for l := range g.unmarked.All() {
		if l.inSweep {
			users.add(l.subject)
		}
		if users.enough() {
			return true
		}
	}
	return false
}

// checkCell looks for four fifths of a cell's users, and three at least. Three such cells are the network.
func (o *outages) checkCell(c *cell, now instant.Time) {
	g := &c.silent
	if 5*g.size < 4*g.among || !g.hasEnoughUsers() {
		return
	}
	isNew := g.outage == nil
	if isNew {
		g.outage = &outage{cause: CauseCell, cell: c, quiet: g.unmarked.Front().quiet}
	}
	g.claim(func(l *lapse) { l.cellOutage = g.outage })
	if !isNew || !g.outage.wasQuiet(now) {
		return
	}
	if len(o.down) > 0 && o.down[0].network != nil && o.down[len(o.down)-1].isInSweep() {
		o.down = append(o.down[:0], o.down[0], g.outage)
	} else {
		o.down = append(slices.DeleteFunc(o.down, func(d *outage) bool { return !d.isInSweep() }), g.outage)
		if len(o.down) < minTogether {
			return
		}
	}
	network := cmp.Or(o.down[0].network, &outage{cause: CauseNetwork, byCells: true})
	for _, d := range o.down {
		if d.network == nil {
			d.network = network
			network.cells++
			network.size += d.size
			network.evidence = append(network.evidence, d.evidence[0])[:min(network.cells, minTogether)]
		}
	}
}

func (u *outage) isInSweep() bool { return u.cell.silent.outage == u }

// checkNetwork looks for more than half of all users, three at least and in more than one cell.
func (o *outages) checkNetwork(leaving *lapse) {
	g := &o.everyone
	if 2*g.size <= leaving.inFleet || o.silentCells < 2 || !g.hasEnoughUsers() || g.outage != nil && 2*g.size <= g.among {
		return
	}
	if g.outage == nil {
		g.outage, g.among = &outage{cause: CauseNetwork}, max(leaving.inFleet, g.size)
	}
	g.outage.cells = max(g.outage.cells, o.silentCells)
	g.claim(func(l *lapse) { l.networkOutage = g.outage })
}

// claim gives the group's outage the lapses that it doesn't have yet.
func (g *group) claim(mark func(*lapse)) {
	u := g.outage
	u.size, u.among = max(u.size, g.size), max(u.among, g.among)
	for g.unmarked.Len() > 0 {
		l := g.unmarked.Pop()
		if !l.inSweep {
			continue
		}
		mark(l)
		u.lapses++
		u.period = max(u.period, l.allowed.period+l.subject.tolerance())
		if len(u.evidence) < minTogether {
			u.evidence = append(u.evidence, l.start)
		}
		if !l.decided {
			u.unwritten++
		}
		if l.end.time != 0 {
			u.returned(l)
		}
	}
}

func (u *outage) returned(l *lapse) {
	u.back++
	u.firstEnd, u.ends = instant.Earliest(u.firstEnd, l.end.time), append(u.ends, l.end.time)
}

// wasQuiet reports whether nobody reported from the cell while all of its users were silent.
// They come back one by one, so another's report in the last period before the first of them doesn't count.
func (u *outage) wasQuiet(now instant.Time) bool {
	return u.quiet.until.Sub(u.quiet.from) > u.period && u.quiet.until >= cmp.Or(u.firstEnd, now).Add(-u.period)
}

func (l *lapse) tellOutagesEnded() {
	for _, u := range [...]*outage{l.cellOutage, l.networkOutage} {
		if u != nil {
			u.returned(l)
		}
	}
}

func (l *lapse) tellOutagesDecided() {
	for _, u := range [...]*outage{l.cellOutage, l.networkOutage} {
		if u != nil {
			u.unwritten--
		}
	}
}
