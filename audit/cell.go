package audit

// setExpected counts the subject in or out of those who are reporting on time.
func (s *subject) setExpected(expected bool) {
	if s.expected == expected {
		return
	}
	step := -1
	if expected {
		step = 1
	}
	s.expected = expected
	s.auditor.outages.expected += step
	if s.cell != nil {
		s.cell.expected += step
	}
}

// seenInCell moves the subject to the cell of its latest report. One that names no cell leaves it where it was.
func (s *subject) seenInCell(r *report) {
	id, known := r.fix.ServingCell()
	if !known {
		return
	}
	if s.cell == nil || s.cell.id != id {
		cells := s.auditor.outages.cells
		if cells[id] == nil {
			cells[id] = &cell{id: id}
		}
		s.enterCell(cells[id])
	}
	// A report that was held up says where the user was, and not that the cell works now.
	if c := s.cell; !r.late || r.delay <= s.tolerance() {
		c.lastReport = r.time
		if c.quiet != nil {
			c.quiet.until, c.quiet = r.time, nil
		}
	}
}

// enterCell takes nil for no cell.
func (s *subject) enterCell(c *cell) {
	expected := s.expected
	s.setExpected(false)
	if c != nil {
		c.holders++
	}
	s.auditor.outages.release(s.cell)
	s.cell = c
	s.setExpected(expected)
}

func (o *outages) release(c *cell) {
	if c == nil {
		return
	}
	c.holders--
	if c.holders == 0 {
		delete(o.cells, c.id)
	}
}
