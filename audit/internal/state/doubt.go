package state

// Doubt is a reason why a finding may be wrong, with the event that shows it. The zero value is no doubt.
type Doubt struct {
	Moment
	// Reason is a clause: "the capture may lack a message".
	Reason string
}

// Because returns a doubt that rests on an event, or on none if that is zero.
func Because(evidence Moment, reason string) Doubt { return Doubt{evidence, reason} }

// Holds reports whether there is a doubt.
func (d Doubt) Holds() bool { return d.Reason != "" }

// Or returns the first of the two that holds.
func (d Doubt) Or(other Doubt) Doubt {
	if d.Holds() {
		return d
	}
	return other
}

// orNone reads a doubt that is kept behind a pointer, because it seldom holds.
func (d *Doubt) orNone() Doubt {
	if d == nil {
		return Doubt{}
	}
	return *d
}

// Streak counts the faults of one kind, while the handset gives no sign that it can do it right. Nil is none.
type Streak struct{ count int }

// Extend counts one more fault, and returns the streak.
func (s *Streak) Extend() *Streak {
	if s == nil {
		s = new(Streak)
	}
	s.count++
	return s
}

// IsLone reports whether there is a fault, and no second one so far.
func (s *Streak) IsLone() bool { return s != nil && s.count < 2 }
